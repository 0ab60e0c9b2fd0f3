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
from ..materials import materials
from ..materials.assignment import wearers_of
from . import anchors, rest_pose, shapes
from .anchors import Anchor
from .fitting import fit_of
from .meshes import evaluated_triangles
from .placement import BOX, FACES, UV, Fit, Look
from .scene_changes import Snapshot, snapshot

_MOST_LIVE_POINTS = 20_000  # Measuring more at every step of a drag would slow it down.
_EDITING_MODES = ("EDIT", "SCULPT")


@dataclass
class _Memory:
    snapshots: dict[int, Snapshot] = field(default_factory=dict)  # By session_uid.
    scenes: dict[int, tuple[float, int]] = field(default_factory=dict)  # Unit scale, object count.
    # Blender records an undo step before it tells us of the edit. Undoing to that step brings the
    # old anchor back, with the applied mesh: so this remembers what each such pair became.
    carried: dict[tuple[int, Anchor, bytes], Anchor] = field(default_factory=dict)
    misfits: dict[tuple[int, int], Fit] = field(default_factory=dict)  # By object and material.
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


def misfit(target: Any, material: Any) -> Fit | None:
    """The fit that an object would need, where its material could not be given it."""
    return _memory.misfits.get((target.session_uid, material.session_uid))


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
    """Take a file as it is: only what is edited from now on is measured."""
    vars(_memory).update(vars(_Memory(is_paused=True)))
    try:
        _note_scene(bpy.context.evaluated_depsgraph_get(), ())
    finally:
        _memory.is_paused = False


def _note_scene(depsgraph: Any, but_for: Iterable[Any]) -> None:
    scene = depsgraph.scene
    _memory.scenes[scene.session_uid] = scene.unit_settings.scale_length, len(scene.objects)
    for target in set(scene.objects) - set(but_for):
        if any(placed := _placed_materials(target)):
            _memory.snapshots[target.session_uid] = snapshot(
                target.evaluated_get(depsgraph), placed
            )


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


def _follow(depsgraph: Any, targets: Iterable[Any], lost_objects: bool = False) -> None:
    """`lost_objects` says that the scene has fewer than before, as after Join."""
    fits: dict[Any, dict[Any, Fit]] = defaultdict(dict)  # By material and object.
    seen = [(each, placed) for each in targets if any(placed := _placed_materials(each))]
    for target, placed in seen:
        evaluated = target.evaluated_get(depsgraph)
        for material in filter(None, placed):
            _convert_units(material, depsgraph.scene)
        before, now = _memory.snapshots.get(target.session_uid), snapshot(evaluated, placed)
        if not np.linalg.det(now.matrix):
            continue
        _keep_anchor(target, placed, evaluated, before, now, lost_objects)
        is_busy = target.mode in _EDITING_MODES and now.point_count > _MOST_LIVE_POINTS
        if is_busy or (before is not None and not now.is_reshaped_since(before)):
            continue
        is_resized = before is None or now.is_resized_since(before)
        for slot, material in enumerate(placed):
            if material and (fit := _fit(evaluated, slot, material, is_resized)):
                fits[material][target] = fit
    for material, by_object in fits.items():
        _refit(material, by_object)
    for target, placed in seen:
        looks = [materials.look_of(each) for each in placed if each]
        is_measured = any(target in each for each in fits.values())
        if is_measured and any(each.fit.is_deforming for each in looks):
            rest_pose.update(target)
        _memory.snapshots[target.session_uid] = snapshot(target.evaluated_get(depsgraph), placed)


def _placed_materials(target: Any) -> list[Any]:
    """For each slot, its material if that is followed, and else None."""

    def is_followed(material: Any) -> bool:
        if not (materials.is_texton(material) and materials.is_current(material)):
            return False
        return not material["texton"]["tiles"] and materials.built_in_anchor(material) is None

    found = [slot.material for slot in target.material_slots]
    return [each if is_followed(each) else None for each in found]


def _convert_units(material: Any, scene: Any) -> None:
    """A projection has its size in any scene. The depth of relief, and UVs, need this."""
    look = materials.look_of(material)
    is_foreign = look.unit_scale not in (0, scene.unit_settings.scale_length)
    if look.width and is_foreign and material.is_editable:
        materials.place(material, look.in_units_of(scene))


def _keep_anchor(
    target: Any,
    placed: list[Any],
    evaluated: Any,
    before: Snapshot | None,
    now: Snapshot,
    lost_objects: bool,
) -> None:
    anchor = now.anchor
    # Other meshes that are joined to a tipped one must not be tipped with it.
    is_joined = before is not None and lost_objects and now.point_count > before.point_count
    if anchor is None or (is_joined and not anchor.is_level(now.matrix[:3, :3])):
        if any(materials.look_of(each).width for each in placed if each):
            triangles = evaluated_triangles(evaluated, None)
            anchor = shapes.with_cylinder(shapes.new_anchor(triangles, now.matrix), triangles)
            anchors.set_anchor(target, anchor)
        return
    key = target.session_uid, anchor, now.points.tobytes()
    if before is not None and before.anchor == anchor and now.is_applied_since(before):
        _memory.carried[key] = anchor.carried(before.matrix, now.matrix)
    anchors.set_anchor(target, _memory.carried.get(key, anchor))


def _fit(evaluated: Any, slot: int, material: Any, is_resized: bool) -> Fit | None:
    """The fit that an object needs now, or None if no face uses the slot."""
    look, target = materials.look_of(material), evaluated.original
    triangles = evaluated_triangles(evaluated, slot)
    if not triangles.areas.any():
        return None
    anchor = anchors.anchor_of(target) or Anchor()
    setting = materials.settings_of(material).projection
    projection = "triplanar" if look.triplanar else setting
    fit = fit_of(target, triangles, anchor, projection, true_size=bool(look.width))
    if fit.projection == FACES and any(anchor.radius) and not is_resized:
        rounder = shapes.with_cylinder(anchor, triangles)  # It may have been edited.
        anchors.set_anchor(target, rounder if any(rounder.radius) else anchor)
    if not look.width:  # One tile goes on spanning what it spanned.
        return replace(look.fit, projection=fit.projection, is_deforming=fit.is_deforming)
    if fit.projection == UV and setting == "uv" and not is_resized:
        return look.fit  # The artist has chosen to rule the size by the UVs.
    return fit if look.fit.uv_origin else replace(fit, uv_origin=None)


def _refit(material: Any, fits: dict[Any, Fit]) -> None:
    """Give a material the fit of the objects that changed, as far as its other objects allow."""
    look = materials.look_of(material)
    if material.is_editable and not all(_suits(look, each) for each in fits.values()):
        wearers = {each.ref.get() for each in wearers_of(material)}
        look = _changed(material, look, list(fits.values()), wearers)
    for target, fit in fits.items():
        _memory.misfits.pop((target.session_uid, material.session_uid), None)
        if not _suits(look, fit):
            _memory.misfits[target.session_uid, material.session_uid] = fit


def _changed(material: Any, look: Look, fits: list[Fit], wearers: set[Any]) -> Look:
    """Returns the look that the material has afterwards."""
    wanted = replace(look, fit=fits[0])
    is_agreed = len(fits) == len(wearers) and all(_suits(wanted, each) for each in fits)
    if is_agreed and not wanted.triplanar:
        materials.place(material, wanted)
        return wanted
    projections = {each.projection for each in fits} - {UV}
    if look.triplanar:
        # An asset is meant for other shapes than the one that it is on.
        projection = fits[0].projection if is_agreed and not material.asset_data else None
    elif any(each.mode in _EDITING_MODES for each in wearers):
        return look  # The UVs may be true again when the edit is done.
    elif projections or materials.settings_of(material).projection == "auto":
        projection = BOX if projections == {BOX} and (is_agreed or not look.width) else FACES
    else:
        return look
    fit = replace(
        look.fit,
        projection=projection or look.fit.projection,
        uv_origin=None,
        is_deforming=look.fit.is_deforming or any(map(rest_pose.is_deforming, wearers)),
    )
    changed = replace(look, fit=fit)
    return changed if fit != look.fit and materials.reproject(material, changed) else look


def _suits(look: Look, fit: Fit) -> bool:
    """A material that goes by the rest pose also suits an object that has none."""
    needed = replace(fit, is_deforming=fit.is_deforming or look.fit.is_deforming)
    is_as_true = look.triplanar or fit.uvs_are_true == look.fit.uvs_are_true
    return is_as_true and look.can_share_with(replace(look, fit=needed))
