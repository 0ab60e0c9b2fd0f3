"""Keeping materials right while the scene is edited.

A projection needs no help when its object is moved, turned, resized, copied or posed, since the
shader reads the object's anchor and rest pose. This module does the two things that remain:

- It keeps those two current: an object that is given a material gets them, and Apply does not
  move them.
- It keeps a material's fit that of its objects. UVs are a shortcut for exporters, taken only while
  they give the true size on all the objects. From then on the material is projected.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ..bake.scratch_scene import is_scratch
from ..materials import building, finishing, materials
from ..materials.assignment import targets_using
from . import anchors, rest_pose, shapes
from .anchors import Anchor
from .fitting import fit_of
from .meshes import evaluated_triangles
from .placement import BOX, FACES, UV, MeshFit, Placement
from .scene_changes import Snapshot, snapshot

_MOST_LIVE_POINTS = 20_000  # Measuring more at every step of a drag would slow it down.
_EDITING_MODES = ("EDIT", "SCULPT")


@dataclass
class _Memory:
    """What is known of the scene from earlier updates."""

    snapshots: dict[int, Snapshot] = field(default_factory=dict)  # By session_uid.
    scenes: dict[int, tuple[float, int]] = field(default_factory=dict)  # Unit scale, object count.
    # Blender records an undo step before it tells us of the edit. Undoing to that step brings the
    # old anchor back, with the applied mesh: so this remembers what each such pair became.
    carried: dict[tuple[int, Anchor, bytes], Anchor] = field(default_factory=dict)
    needed_fits: dict[tuple[int, int], MeshFit] = field(
        default_factory=dict
    )  # By object and material.
    is_paused: bool = False


_memory = _Memory()


def register() -> None:
    for handlers, handler in _handlers():
        handlers.append(handler)
    if hasattr(bpy.data, "scenes"):  # Not while Blender starts, or an extension is enabled.
        _note_file()


def unregister() -> None:
    for handlers, handler in _handlers():
        handlers.remove(handler)
    vars(_memory).update(vars(_Memory()))


def needed_fit(obj: Any, material: Any) -> MeshFit | None:
    """The fit that an object would need, where its material could not be given it."""
    return _memory.needed_fits.get((obj.session_uid, material.session_uid))


def _handlers() -> list[tuple[Any, Any]]:
    lists = bpy.app.handlers
    return [
        (lists.load_pre, _pause),
        (lists.load_post, _note_file),
        (lists.load_post_fail, _note_file),
        (lists.undo_post, _follow_undo),
        (lists.redo_post, _follow_undo),
        (lists.depsgraph_update_post, _follow_update),
    ]


@bpy.app.handlers.persistent
def _pause(*_: Any) -> None:
    _memory.is_paused = True


@bpy.app.handlers.persistent
def _note_file(*_: Any) -> None:
    """Take snapshots of a newly loaded file, so that only later edits are measured."""
    vars(_memory).update(vars(_Memory(is_paused=True)))
    try:
        _note_scene(bpy.context.evaluated_depsgraph_get(), ())
    finally:
        _memory.is_paused = False


def _note_scene(depsgraph: Any, but_for: Iterable[Any]) -> None:
    scene = depsgraph.scene
    _memory.scenes[scene.session_uid] = scene.unit_settings.scale_length, len(scene.objects)
    for obj in set(scene.objects) - set(but_for):
        if any(placed := _placed_materials(obj)):
            _memory.snapshots[obj.session_uid] = snapshot(obj.evaluated_get(depsgraph), placed)


@bpy.app.handlers.persistent
def _follow_undo(*_: Any) -> None:
    _follow(bpy.context.evaluated_depsgraph_get(), bpy.context.scene.objects)


@bpy.app.handlers.persistent
def _follow_update(scene: Any, depsgraph: Any) -> None:
    if _memory.is_paused or is_scratch(scene):
        return
    changed = [each.id.original for each in depsgraph.updates if each.id.id_type == "OBJECT"]
    if scene.session_uid not in _memory.scenes:
        _note_scene(depsgraph, changed)
    unit_scale, object_count = _memory.scenes[scene.session_uid]
    now = _memory.scenes[scene.session_uid] = scene.unit_settings.scale_length, len(scene.objects)
    _follow(depsgraph, changed if now[0] == unit_scale else scene.objects, now[1] < object_count)


def _follow(depsgraph: Any, objects: Iterable[Any], lost_objects: bool = False) -> None:
    """`lost_objects` says that the scene has fewer than before, as after Join."""
    fits: dict[Any, dict[Any, MeshFit]] = defaultdict(dict)  # By material and object.
    objects = list(objects)
    finishing.update_subdivision(objects, depsgraph)
    seen = [(each, placed) for each in objects if any(placed := _placed_materials(each))]
    for obj, placed in seen:
        evaluated = obj.evaluated_get(depsgraph)
        for material in filter(None, placed):
            _convert_units(material, depsgraph.scene)
        before, now = _memory.snapshots.get(obj.session_uid), snapshot(evaluated, placed)
        if not np.linalg.det(now.matrix):
            continue
        _keep_anchor(obj, placed, evaluated, before, now, lost_objects)
        is_busy = obj.mode in _EDITING_MODES and now.point_count > _MOST_LIVE_POINTS
        if is_busy or (before is not None and not now.is_reshaped_since(before)):
            continue
        is_resized = before is None or now.is_resized_since(before)
        for slot, material in enumerate(placed):
            if material and (fit := _fit(evaluated, slot, material, is_resized)):
                fits[material][obj] = fit
    for material, by_object in fits.items():
        _refit(material, by_object)
    for obj, placed in seen:
        placements = [materials.placement_of(each) for each in placed if each]
        is_measured = any(obj in each for each in fits.values())
        if is_measured and any(each.fit.is_deforming for each in placements):
            rest_pose.update(obj)
        _memory.snapshots[obj.session_uid] = snapshot(obj.evaluated_get(depsgraph), placed)


def _placed_materials(obj: Any) -> list[Any]:
    """For each slot, its material if that is followed, and else None."""

    def is_followed(material: Any) -> bool:
        if not (materials.is_texton(material) and materials.is_current(material)):
            return False
        return not materials.is_laid_out(material) and materials.built_in_anchor(material) is None

    found = [slot.material for slot in obj.material_slots]
    return [each if is_followed(each) else None for each in found]


def _convert_units(material: Any, scene: Any) -> None:
    """A projection has its size in any scene. The depth of relief, and UVs, need this."""
    placement = materials.placement_of(material)
    is_foreign = placement.unit_scale not in (0, scene.unit_settings.scale_length)
    if placement.width and is_foreign and material.is_editable:
        building.place(material, placement.in_units_of(scene))


def _keep_anchor(
    obj: Any,
    placed: list[Any],
    evaluated: Any,
    before: Snapshot | None,
    now: Snapshot,
    lost_objects: bool,
) -> None:
    """Give the object an anchor if it needs one, and keep it in place through Apply."""
    anchor = now.anchor
    # Other meshes that are joined to a tipped one must not be tipped with it.
    is_joined = before is not None and lost_objects and now.point_count > before.point_count
    if anchor is None or (is_joined and not anchor.is_level(now.matrix[:3, :3])):
        if any(materials.placement_of(each).width for each in placed if each):
            triangles = evaluated_triangles(evaluated, None)
            anchor = shapes.with_cylinder(shapes.new_anchor(triangles, now.matrix), triangles)
            anchors.set_anchor(obj, anchor)
        return
    key = obj.session_uid, anchor, now.points.tobytes()
    if before is not None and before.anchor == anchor and now.is_applied_since(before):
        _memory.carried[key] = anchor.carried(before.matrix, now.matrix)
    anchors.set_anchor(obj, _memory.carried.get(key, anchor))


def _fit(evaluated: Any, slot: int, material: Any, is_resized: bool) -> MeshFit | None:
    """The fit that an object needs now, or None if no face uses the slot."""
    placement, obj = materials.placement_of(material), evaluated.original
    triangles = evaluated_triangles(evaluated, slot)
    if not triangles.areas.any():
        return None
    anchor = anchors.anchor_of(obj) or Anchor()
    setting = materials.settings_of(material).projection
    projection = "triplanar" if placement.is_projected else setting
    fit = fit_of(obj, triangles, anchor, projection, true_size=bool(placement.width))
    if fit.projection == FACES and any(anchor.radius) and not is_resized:
        rounder = shapes.with_cylinder(anchor, triangles)  # It may have been edited.
        anchors.set_anchor(obj, rounder if any(rounder.radius) else anchor)
    if not placement.width:  # One tile goes on spanning what it spanned.
        return replace(placement.fit, projection=fit.projection, is_deforming=fit.is_deforming)
    if fit.projection == UV and setting == "uv" and not is_resized:
        return placement.fit  # The artist has chosen to rule the size by the UVs.
    return fit if placement.fit.uv_origin else replace(fit, uv_origin=None)


def _refit(material: Any, fits: dict[Any, MeshFit]) -> None:
    """Give a material the fit of the objects that changed, as far as its other objects allow."""
    placement = materials.placement_of(material)
    if material.is_editable and not all(_suits(placement, each) for each in fits.values()):
        targets = {each.ref.get() for each in targets_using(material)}
        placement = _changed(material, placement, list(fits.values()), targets)
    for obj, fit in fits.items():
        _memory.needed_fits.pop((obj.session_uid, material.session_uid), None)
        if not _suits(placement, fit):
            _memory.needed_fits[obj.session_uid, material.session_uid] = fit


def _changed(
    material: Any, placement: Placement, fits: list[MeshFit], targets: set[Any]
) -> Placement:
    """Place or reproject a material to suit its objects. Returns its placement afterwards."""
    wanted = replace(placement, fit=fits[0])
    is_agreed = len(fits) == len(targets) and all(_suits(wanted, each) for each in fits)
    if is_agreed and not wanted.is_projected:
        building.place(material, wanted)
        return wanted
    projections = {each.projection for each in fits} - {UV}
    if placement.is_projected:
        # An asset is meant for other shapes than the one that it is on.
        projection = fits[0].projection if is_agreed and not material.asset_data else None
    elif any(each.mode in _EDITING_MODES for each in targets):
        return placement  # The UVs may be true again when the edit is done.
    elif projections or materials.settings_of(material).projection == "auto":
        projection = BOX if projections == {BOX} and (is_agreed or not placement.width) else FACES
    else:
        return placement
    fit = replace(
        placement.fit,
        projection=projection or placement.fit.projection,
        uv_origin=None,
        is_deforming=placement.fit.is_deforming or any(map(rest_pose.is_deforming, targets)),
        has_cylinder=placement.fit.has_cylinder or any(each.has_cylinder for each in fits),
    )
    changed = replace(placement, fit=fit)
    return changed if fit != placement.fit and building.reproject(material, changed) else placement


def _suits(placement: Placement, fit: MeshFit) -> bool:
    """A material for a rest pose or a cylinder also suits an object that has none."""
    if fit.projection == FACES and fit.has_cylinder and not placement.fit.has_cylinder:
        return False
    needed = replace(fit, is_deforming=fit.is_deforming or placement.fit.is_deforming)
    is_as_true = placement.is_projected or fit.uvs_are_true == placement.fit.uvs_are_true
    return is_as_true and placement.can_share_with(replace(placement, fit=needed))
