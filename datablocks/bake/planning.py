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
from . import baked, freezing, scratch_scene, tiling, uv_maps
from .shader_inputs import is_plain
from .tiling import Verdict

_MOST_UV_MAPS = 8
_MAP_NAME = "Baked"


@dataclass(frozen=True, eq=False)
class Plan:
    target: Ref
    checksum: int
    worn: dict[Ref, Verdict]  # The materials to replace.
    plain: tuple[str, ...]  # The names of those that need no bake.
    has_instances: bool  # With Texton materials, which a bake cannot reach.
    uvs: Array | None = None  # Of the UV map to add, if any.
    map_name: str = _MAP_NAME
    frozen: tuple[str, ...] = ()  # The names of the modifiers that go into the mesh.

    def checked_target(self) -> Any:
        target = self.target.get()
        if target.mode != "OBJECT" or _checksum(target) != self.checksum:
            raise TextonError(
                f"'{target.name}' was edited during the bake, so nothing was changed."
            )
        return target


def plan_for(target: Any, shape: Shape, layout: str) -> Plan:
    """`shape` is that of a unique image, and `layout` is "auto", "tiled" or "unique"."""
    ref, checksum = Ref.to(target), _checksum(target)
    with scratch_scene.stand_in(target) as twin:
        shown = scratch_scene.evaluated(twin)
        own = {m: faces for m, faces in _faces_by_material(shown).items() if baked.original_of(m)}
        worn = {
            Ref.to(material): tiling.judge(
                baked.original_of(material),
                shown,
                faces,
                original_uvs(shown, material),
                shape,
                layout,
            )
            for material, faces in own.items()
            if _needs_bake(material, shown, faces, layout)
        }
        plain = tuple(each.name for each in own if Ref.to(each) not in worn)
        instanced = scratch_scene.instanced_materials(twin)
    plan = Plan(ref, checksum, worn, plain, any(map(is_texton, instanced)))
    return _with_uvs(plan, shape, bool(instanced)) if worn else plan


def _with_uvs(plan: Plan, shape: Shape, has_instances: bool) -> Plan:
    """The plan with UVs that hold after the modifiers, and the fewest of those frozen."""
    target, gap = plan.target.get(), min(max(3 / min(shape), 0.004), 0.02)
    stages = freezing.stages(target)
    most, refusal = stages[-1], None
    if has_instances and most:  # A frozen mesh would lose them.
        stages = stages[:1]
        refusal = TextonError(
            f"'{target.name}' has instances. End its nodes with Realize Instances."
        )
    elif target.data.shape_keys:  # Exporters write either shape keys or modifiers, never both.
        stages = [most, *stages[:-1]]
    for names in stages:
        try:
            with _frozen_twin(replace(plan, frozen=names)) as twin:
                is_final = names == most
                if found := _laid_out(replace(plan, frozen=names), twin, gap, is_final):
                    return found
        except freezing.ShapeKeysLostError as error:
            refusal = error
    assert refusal is not None
    raise refusal


def _laid_out(plan: Plan, twin: Any, gap: float, is_final: bool) -> Plan | None:
    """`is_final` says that at most subdivision is left among the modifiers, which keeps UVs."""
    if not is_final and not _come_from_slots(twin, [each.get() for each in plan.worn]):
        return None
    first = twin.data.uv_layers[:1]
    if first and first[0].active_render and _serves(plan, twin, first[0].name):
        return plan
    for reuse in (True, False):
        uvs = _layout(plan, twin, gap, reuse)
        name = uv_maps.add_map(twin.data, uvs, _MAP_NAME)
        if is_final or _serves(plan, twin, name):
            return replace(plan, uvs=uvs)
        twin.data.uv_layers.remove(twin.data.uv_layers[name])
    return None


def with_one_map_name(plans: Sequence[Plan]) -> list[Plan]:
    """Join matches UV maps by name, so objects that are baked together must lead with one."""
    plans, targets = list(plans), [each.target.get() for each in plans]
    own = [index for index, each in enumerate(plans) if each.worn or each.plain]
    names = {uv_maps.render_map(targets[index].data) for index in own}
    if len(names) < 2 and all(plans[index].uvs is None for index in own):
        return plans
    numbered = (f"{_MAP_NAME}.{number:03}" for number in itertools.count(1))
    name = next(
        each
        for each in itertools.chain([_MAP_NAME], numbered)
        if all(_may_write(plans[index], each) for index in own)
    )
    for index in own:
        plan, mesh = replace(plans[index], map_name=name), targets[index].data
        if plan.uvs is None and uv_maps.render_map(mesh) != name:
            with _frozen_twin(plan) as twin:
                _check_room(twin)
                plan = replace(plan, uvs=uv_maps.uvs_of(twin.data, uv_maps.render_map(twin.data)))
        plans[index] = plan
    return plans


def _may_write(plan: Plan, name: str) -> bool:
    """Whether the object lacks that UV map, or leads with it and has no other use for it."""
    mesh = plan.target.get().data
    if name not in mesh.uv_layers:
        return True
    if not (mesh.uv_layers.find(name) == 0 and uv_maps.render_map(mesh) == name):
        return False
    worn = [each.get() for each in plan.worn]
    is_spare = all(baked.is_baked(each) and baked.original_uvs(each) != name for each in worn)
    return plan.uvs is None or is_spare


@contextmanager
def _frozen_twin(plan: Plan) -> Iterator[Any]:
    target = plan.checked_target()
    with scratch_scene.stand_in(target) as twin:
        if plan.frozen:
            freezing.freeze(twin, freezing.frozen_mesh(twin, target, plan.frozen), plan.frozen)
        yield twin


@contextmanager
def prepared(plan: Plan) -> Iterator[Any]:
    """A stand-in whose active UV map is the one to bake on."""
    with _frozen_twin(plan) as twin:
        mesh, name = twin.data, uv_maps.render_map(twin.data)
        if plan.uvs is not None:
            if len(plan.uvs) != len(mesh.loops):
                raise TextonError(f"'{twin.name}' changed during the bake, so nothing was changed.")
            name = uv_maps.add_map(mesh, plan.uvs, _MAP_NAME)
        mesh.uv_layers.active = mesh.uv_layers[name]
        yield twin


def original_uvs(thing: Any, worn: Any) -> str:
    """The UV map that a worn material's original is to be rendered with."""
    name = baked.original_uvs(worn)
    return name if name in thing.data.uv_layers else uv_maps.render_map(thing.data)


def carry_out(plan: Plan, successors: Mapping[Any, Any]) -> list[str]:
    """Give the object its UV map and baked materials. Returns notes for the artist."""
    target, notes = plan.target.get(), []
    is_shared = target.data.users - target.data.use_fake_user > 1 or not target.data.is_editable
    if plan.frozen:
        old, mesh = target.data, _lasting_frozen_mesh(target, plan.frozen)
        old.use_fake_user, mesh.name = True, f"{old.name} Baked"
        freezing.freeze(target, mesh, plan.frozen)
        notes.append(
            f"'{target.name}' has a new mesh of {len(mesh.polygons)} faces with "
            f"{', '.join(plan.frozen)} applied. Those modifiers are turned off, and the mesh "
            f"'{old.name}' is kept"
        )
    elif plan.uvs is not None and is_shared:
        target.data = target.data.copy()
        notes.append(f"'{target.name}' now has a mesh of its own")
    if plan.uvs is None:
        target.data.uv_layers.active_index = 0
    else:
        uv_maps.lead_with(target.data, plan.uvs, plan.map_name)
    for slot in target.material_slots:
        if (successor := successors.get(slot.material)) is not None:
            if is_shared and plan.uvs is None and not plan.frozen:
                slot.link = "OBJECT"
            slot.material = successor
    return notes


def _needs_bake(material: Any, shown: Any, faces: Array, layout: str) -> bool:
    mesh = shown.data
    if baked.is_baked(material) or not (mesh.uv_layers and is_plain(material)):
        return True
    if layout == "unique":
        return not uv_maps.will_do(mesh, uv_maps.uvs_of(mesh, uv_maps.render_map(mesh)), faces)
    return baked.local_relief(material, shown) is not None


def _lasting_frozen_mesh(target: Any, names: Sequence[str]) -> Any:
    kept: list[Any] = []
    with scratch_scene.stand_in(target, kept) as twin:
        kept.append(freezing.frozen_mesh(twin, target, names))
    return kept[0]


def _faces_by_material(thing: Any) -> dict[Any, Array]:
    """Which faces wear each material that any wears."""
    slots = [slot.material and slot.material.original for slot in thing.material_slots]
    indices = read_attribute(thing.data.polygons, "material_index", 1, np.int32).ravel()
    found: dict[Any, Array] = {}
    for index, material in enumerate(slots):
        faces = indices.clip(0, len(slots) - 1) == index
        if material is not None and faces.any():
            found[material] = found.get(material, False) | faces
    return found


def _come_from_slots(twin: Any, worn: Sequence[Any]) -> bool:
    """Whether no modifier sets these materials itself, as Geometry Nodes and Boolean can."""
    slots = [(slot, slot.material) for slot in twin.material_slots if slot.material in worn]
    for slot, _ in slots:
        slot.material = None
    left = _faces_by_material(scratch_scene.evaluated(twin))
    for slot, material in slots:
        slot.material = material
    return not any(each in left for each in worn)


def _serves(plan: Plan, twin: Any, name: str) -> bool:
    """Whether a UV map will do after the modifiers. Each material has images of its own."""
    shown = scratch_scene.evaluated(twin)
    uvs = uv_maps.uvs_of(shown.data, name)
    for material, faces in _faces_by_material(shown).items():
        if (verdict := plan.worn.get(Ref.to(material))) is None:
            continue
        if verdict.is_tiled:
            serves = tiling.agree(uvs, _tiled_uvs(shown, material, faces), shown.data, faces)
        else:
            serves = uv_maps.will_do(shown.data, uvs, faces)
        if not serves:
            return False
    return True


def _tiled_uvs(thing: Any, worn: Any, faces: Array) -> Array:
    return tiling.tiled_uvs(baked.original_of(worn), thing, faces, original_uvs(thing, worn))


def _layout(plan: Plan, twin: Any, gap: float, reuse: bool) -> Array:
    """UVs for a new map. Faces that are not baked keep theirs, and so their look."""
    _check_room(twin)
    mesh, rendered = twin.data, uv_maps.render_map(twin.data)
    names = sorted(mesh.uv_layers.keys(), key=lambda name: name != rendered) if reuse else []
    known = [uv_maps.uvs_of(mesh, name) for name in names]
    uvs = uv_maps.uvs_of(mesh, rendered)
    for material, faces in _faces_by_material(twin).items():
        if (verdict := plan.worn.get(Ref.to(material))) is None:
            continue
        corners = uv_maps.corners_of(mesh, faces)
        if verdict.is_tiled:
            uvs[corners] = _tiled_uvs(twin, material, faces)[corners]
        else:
            good = next((each for each in known if uv_maps.will_do(mesh, each, faces)), None)
            uvs[corners] = uv_maps.unwrapped(twin, faces, gap) if good is None else good[corners]
    return uvs


def _check_room(twin: Any) -> None:
    if len(twin.data.uv_layers) >= _MOST_UV_MAPS:
        raise TextonError(f"'{twin.name}' needs a new UV map and has no room for one. Remove one.")


def _checksum(target: Any) -> int:
    """It changes with whatever a plan rests on, and with what would put maps out of register."""
    mesh = target.data
    arrays = [
        read_attribute(mesh.vertices, "co", 3, np.float32),
        read_attribute(mesh.loops, "vertex_index", 1, np.int32),
        read_attribute(mesh.polygons, "material_index", 1, np.int32),
        *(uv_maps.uvs_of(mesh, layer.name) for layer in mesh.uv_layers),
    ]
    slots = [slot.material and slot.material.session_uid for slot in target.material_slots]
    modifiers = [(each.name, each.show_render) for each in target.modifiers]
    state = repr((slots, modifiers, target.scale[:])).encode()
    return zlib.crc32(b"".join([state, *(each.tobytes() for each in arrays)]))
