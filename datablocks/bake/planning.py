"""What baking an object takes: which materials, on which UVs, and what must change for that."""

import itertools
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...core.base.errors import TextonError
from ...core.base.limits import Shape
from ...core.base.pixels import Array
from ..materials.materials import is_texton
from ..placement.meshes import read_attribute
from ..references import Ref
from . import baked, modifiers, scratch_scene, tiling, uv_maps
from .shader_inputs import is_plain
from .tiling import LayoutChoice

_MAP_NAME = "Baked"


@dataclass(frozen=True, eq=False)
class BakePlan:
    """The changes that baking one object needs. Nothing has been changed yet."""

    obj: Ref
    checksum: int
    assigned: dict[Ref, LayoutChoice]  # The materials to replace.
    plain: tuple[str, ...]  # The names of those that need no bake.
    has_instances: bool  # With Texton materials, which a bake cannot reach.
    uvs: Array | None = None  # Of the UV map to add, if any.
    map_name: str = _MAP_NAME
    applied: tuple[str, ...] = ()  # The names of the modifiers that go into the mesh.

    def checked_target(self) -> Any:
        obj = self.obj.get()
        if obj.mode != "OBJECT" or checksum_of(obj) != self.checksum:
            raise TextonError(f"'{obj.name}' was edited during the bake, so nothing was changed.")
        return obj


def plan_for(obj: Any, shape: Shape, layout: str, forced: Sequence[Ref] = ()) -> BakePlan:
    """`shape` is that of a unique image, and `layout` is "auto", "tiled" or "unique".

    The `forced` materials are baked even if they are plain now.
    """
    ref, checksum = Ref.to(obj), checksum_of(obj)
    with scratch_scene.scratch_copy(obj) as scratch:
        shown = scratch_scene.evaluated(scratch)
        own = {m: faces for m, faces in faces_by_material(shown).items() if baked.original_of(m)}
        assigned = {
            Ref.to(material): tiling.choose_layout(
                baked.original_of(material),
                shown,
                faces,
                original_uvs(shown, material),
                shape,
                layout,
            )
            for material, faces in own.items()
            if Ref.to(material) in forced or _needs_bake(material, shown, faces, layout)
        }
        plain = tuple(each.name for each in own if Ref.to(each) not in assigned)
        instanced = scratch_scene.instanced_materials(scratch)
    plan = BakePlan(ref, checksum, assigned, plain, any(map(is_texton, instanced)))
    return _with_uvs(plan, shape, bool(instanced)) if assigned else plan


def _with_uvs(plan: BakePlan, shape: Shape, has_instances: bool) -> BakePlan:
    """Add UVs that hold after the modifiers to a plan, applying as few modifiers as possible."""
    obj, gap = plan.obj.get(), uv_maps.gap_for(shape)
    stages = modifiers.stages(obj)
    most, refusal = stages[-1], None
    if has_instances and most:  # Applying the modifiers would lose them.
        stages = stages[:1]
        refusal = TextonError(f"'{obj.name}' has instances. End its nodes with Realize Instances.")
    elif obj.data.shape_keys:  # Exporters write either shape keys or modifiers, never both.
        stages = [most, *stages[:-1]]
    for names in stages:
        try:
            with _applied_copy(replace(plan, applied=names)) as scratch:
                is_final = names == most
                if found := _with_uv_map(replace(plan, applied=names), scratch, gap, is_final):
                    return found
        except modifiers.ShapeKeysLostError as error:
            refusal = error
    assert refusal is not None
    raise refusal


def _with_uv_map(plan: BakePlan, scratch: Any, gap: float, is_final: bool) -> BakePlan | None:
    """The plan with a UV map that can be baked on, or None if more modifiers must be applied.

    `is_final` says that at most subdivision is left among the modifiers, which keeps UVs.
    """
    if not is_final and not _are_set_by_slots(scratch, [each.get() for each in plan.assigned]):
        return None
    first = scratch.data.uv_layers[:1]
    if first and first[0].active_render and _uvs_suffice(plan, scratch, first[0].name):
        return plan
    for reuse in (True, False):
        uvs = _layout(plan, scratch, gap, reuse)
        name = uv_maps.add_map(scratch.data, uvs, _MAP_NAME)
        if is_final or _uvs_suffice(plan, scratch, name):
            return replace(plan, uvs=uvs)
        scratch.data.uv_layers.remove(scratch.data.uv_layers[name])
    return None


def with_one_map_name(plans: Sequence[BakePlan]) -> list[BakePlan]:
    """Give every object's first UV map the same name, since Join matches UV maps by name."""
    plans, objects = list(plans), [each.obj.get() for each in plans]
    own = [index for index, each in enumerate(plans) if each.assigned or each.plain]
    names = {uv_maps.render_map(objects[index].data) for index in own}
    if len(names) < 2 and all(plans[index].uvs is None for index in own):
        return plans
    numbered = (f"{_MAP_NAME}.{number:03}" for number in itertools.count(1))
    name = next(
        each
        for each in itertools.chain([_MAP_NAME], numbered)
        if all(_may_write(plans[index], each) for index in own)
    )
    for index in own:
        plan, mesh = replace(plans[index], map_name=name), objects[index].data
        if plan.uvs is None and uv_maps.render_map(mesh) != name:
            with _applied_copy(plan) as scratch:
                _check_room(scratch)
                plan = replace(
                    plan, uvs=uv_maps.uvs_of(scratch.data, uv_maps.render_map(scratch.data))
                )
        plans[index] = plan
    return plans


def _may_write(plan: BakePlan, name: str) -> bool:
    """Whether the object lacks that UV map, or has it as its first and can spare it."""
    mesh = plan.obj.get().data
    if name not in mesh.uv_layers:
        return True
    if not (mesh.uv_layers.find(name) == 0 and uv_maps.render_map(mesh) == name):
        return False
    assigned = [each.get() for each in plan.assigned]
    is_spare = all(baked.is_baked(each) and baked.original_uvs(each) != name for each in assigned)
    return plan.uvs is None or is_spare


@contextmanager
def _applied_copy(plan: BakePlan) -> Iterator[Any]:
    obj = plan.checked_target()
    with scratch_scene.scratch_copy(obj) as scratch:
        if plan.applied:
            modifiers.replace_mesh(
                scratch, modifiers.applied_mesh(scratch, obj, plan.applied), plan.applied
            )
        yield scratch


@contextmanager
def prepared(plan: BakePlan) -> Iterator[Any]:
    """A scratch copy of the object, whose active UV map is the one to bake on."""
    with _applied_copy(plan) as scratch:
        mesh, name = scratch.data, uv_maps.render_map(scratch.data)
        if plan.uvs is not None:
            if len(plan.uvs) != len(mesh.loops):
                raise TextonError(
                    f"'{scratch.name}' changed during the bake, so nothing was changed."
                )
            name = uv_maps.add_map(mesh, plan.uvs, _MAP_NAME)
        mesh.uv_layers.active = mesh.uv_layers[name]
        yield scratch


def original_uvs(obj: Any, assigned: Any) -> str:
    """The name of the UV map that an assigned material's original is to be rendered with."""
    name = baked.original_uvs(assigned)
    return name if name in obj.data.uv_layers else uv_maps.render_map(obj.data)


def apply_plan(plan: BakePlan, successors: Mapping[Any, Any]) -> list[str]:
    """Give the object its UV map and baked materials. Returns notes for the artist."""
    obj, notes = plan.obj.get(), []
    is_shared = obj.data.users - obj.data.use_fake_user > 1 or not obj.data.is_editable
    if plan.applied:
        notes.append(modifiers.apply_to_object(obj, plan.applied, "Baked"))
    elif plan.uvs is not None and is_shared:
        obj.data = obj.data.copy()
        notes.append(f"'{obj.name}' now has a mesh of its own")
    if plan.uvs is None:
        obj.data.uv_layers.active_index = 0
    else:
        uv_maps.set_first_map(obj.data, plan.uvs, plan.map_name)
    for slot in obj.material_slots:
        if (successor := successors.get(slot.material)) is not None:
            if is_shared and plan.uvs is None and not plan.applied:
                slot.link = "OBJECT"
            slot.material = successor
    return notes


def _needs_bake(material: Any, shown: Any, faces: Array, layout: str) -> bool:
    mesh = shown.data
    if baked.is_baked(material) or not (mesh.uv_layers and is_plain(material)):
        return True
    if layout == "unique":
        return not uv_maps.can_hold_bake(
            mesh, uv_maps.uvs_of(mesh, uv_maps.render_map(mesh)), faces
        )
    return baked.local_relief(material, shown) is not None


def faces_by_material(obj: Any) -> dict[Any, Array]:
    """For each material that is in use, a boolean mask of the faces that have it."""
    slots = [slot.material and slot.material.original for slot in obj.material_slots]
    indices = read_attribute(obj.data.polygons, "material_index", 1, np.int32).ravel()
    found: dict[Any, Array] = {}
    for index, material in enumerate(slots):
        faces = indices.clip(0, len(slots) - 1) == index
        if material is not None and faces.any():
            found[material] = found.get(material, False) | faces
    return found


def _are_set_by_slots(scratch: Any, assigned: Sequence[Any]) -> bool:
    """Whether no modifier sets these materials itself, as Geometry Nodes and Boolean can."""
    slots = [(slot, slot.material) for slot in scratch.material_slots if slot.material in assigned]
    for slot, _ in slots:
        slot.material = None
    left = faces_by_material(scratch_scene.evaluated(scratch))
    for slot, material in slots:
        slot.material = material
    return not any(each in left for each in assigned)


def _uvs_suffice(plan: BakePlan, scratch: Any, name: str) -> bool:
    """Whether a UV map can be baked on after the modifiers, for each material on its own."""
    shown = scratch_scene.evaluated(scratch)
    uvs = uv_maps.uvs_of(shown.data, name)
    for material, faces in faces_by_material(shown).items():
        if (choice := plan.assigned.get(Ref.to(material))) is None:
            continue
        if choice.is_tiled:
            serves = tiling.agree(uvs, _tiled_uvs(shown, material, faces), shown.data, faces)
        else:
            serves = uv_maps.can_hold_bake(shown.data, uvs, faces)
        if not serves:
            return False
    return True


def _tiled_uvs(obj: Any, assigned: Any, faces: Array) -> Array:
    return tiling.tiled_uvs(baked.original_of(assigned), obj, faces, original_uvs(obj, assigned))


def _layout(plan: BakePlan, scratch: Any, gap: float, reuse: bool) -> Array:
    """(corners, 2) UVs for a new map. Faces that are not baked keep their own."""
    _check_room(scratch)
    mesh, rendered = scratch.data, uv_maps.render_map(scratch.data)
    names = sorted(mesh.uv_layers.keys(), key=lambda name: name != rendered) if reuse else []
    known = [uv_maps.uvs_of(mesh, name) for name in names]
    uvs = uv_maps.uvs_of(mesh, rendered)
    for material, faces in faces_by_material(scratch).items():
        if (choice := plan.assigned.get(Ref.to(material))) is None:
            continue
        corners = uv_maps.corners_of(mesh, faces)
        if choice.is_tiled:
            uvs[corners] = _tiled_uvs(scratch, material, faces)[corners]
        else:
            good = next((each for each in known if uv_maps.can_hold_bake(mesh, each, faces)), None)
            uvs[corners] = uv_maps.unwrapped(scratch, faces, gap) if good is None else good[corners]
    return uvs


def _check_room(scratch: Any) -> None:
    if len(scratch.data.uv_layers) >= uv_maps.MOST_MAPS:
        raise TextonError(
            f"'{scratch.name}' needs a new UV map and has no room for one. Remove one."
        )


def checksum_of(obj: Any) -> int:
    """A checksum of the mesh, slots, modifiers and scale, to notice edits during a bake."""
    mesh = obj.data
    arrays = [
        read_attribute(mesh.vertices, "co", 3, np.float32),
        read_attribute(mesh.loops, "vertex_index", 1, np.int32),
        read_attribute(mesh.polygons, "material_index", 1, np.int32),
        *(uv_maps.uvs_of(mesh, layer.name) for layer in mesh.uv_layers),
    ]
    slots = [slot.material and slot.material.session_uid for slot in obj.material_slots]
    stack = [(each.name, each.show_render) for each in obj.modifiers]
    state = repr((slots, stack, obj.scale[:])).encode()
    return zlib.crc32(b"".join([state, *(each.tobytes() for each in arrays)]))
