"""What baking an object takes: which materials, on which UVs, and what must change for that."""

import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.pixels import Array
from . import baked, stand_ins, uv_maps
from .feeds import is_plain, tiling_of
from .materials import is_texton
from .meshes import read_attribute
from .references import Ref

_MOST_UV_MAPS = 8


@dataclass(frozen=True, eq=False)
class Plan:
    target: Ref
    checksum: int
    worn: tuple[Ref, ...]  # The materials to replace.
    tiled: tuple[Ref, ...]  # Those of them whose images stay, as UVs can take over the tiling.
    plain: tuple[str, ...]  # The names of those that need no bake.
    has_instances: bool  # With Texton materials, which a bake cannot reach.
    uvs: Array | None = None  # Of the UV map to add, if any.
    is_frozen: bool = False  # Whether the modifiers go into the mesh.

    def checked_target(self) -> Any:
        target = self.target.get()
        if target.mode != "OBJECT" or _checksum(target) != self.checksum:
            raise TextonError(
                f"'{target.name}' was edited during the bake, so nothing was changed."
            )
        return target


def plan_for(target: Any, gap: float) -> Plan:
    """`gap` is the room around new UV islands, as a share of the image."""
    ref, checksum = Ref.to(target), _checksum(target)
    with stand_ins.stand_in(target) as twin:
        shown = stand_ins.evaluated(twin)
        own = [each for each in _faces_by_material(shown) if baked.original_of(each)]
        worn = [each for each in own if _needs_bake(each, shown)]
        tiled = tuple(Ref.to(each) for each in worn if _tiled_uvs(shown, each) is not None)
        plain = tuple(each.name for each in own if each not in worn)
        instanced = stand_ins.instanced_materials(twin)
        has_instances = any(map(is_texton, instanced))
        plan = Plan(ref, checksum, tuple(map(Ref.to, worn)), tiled, plain, has_instances)
        if not worn:
            return plan
        is_modified = bool(stand_ins.shaping_modifiers(twin))
        if not is_modified or _come_from_slots(twin, worn):
            first = twin.data.uv_layers[:1]
            if first and first[0].active_render and _serves(twin, first[0].name, worn):
                return plan
            for reuse in (True, False):
                uvs = _layout(twin, worn, gap, reuse)
                name = uv_maps.add_map(twin.data, uvs)
                if not is_modified or _serves(twin, name, worn):
                    return replace(plan, uvs=uvs)
                twin.data.uv_layers.remove(twin.data.uv_layers[name])
        if instanced:  # A frozen mesh would lose them.
            raise TextonError(f"'{ref.name}' has instances. End its nodes with Realize Instances.")
        stand_ins.freeze(twin, stand_ins.frozen_mesh(twin))
        return replace(plan, uvs=_layout(twin, worn, gap, True), is_frozen=True)


@contextmanager
def prepared(plan: Plan) -> Iterator[Any]:
    """A stand-in whose active UV map is the one to bake on."""
    with stand_ins.stand_in(plan.checked_target()) as twin:
        if plan.is_frozen:
            stand_ins.freeze(twin, stand_ins.frozen_mesh(twin))
        mesh = twin.data
        if plan.uvs is not None and len(plan.uvs) != len(mesh.loops):
            raise TextonError(f"'{twin.name}' changed during the bake, so nothing was changed.")
        name = uv_maps.render_map(mesh) if plan.uvs is None else uv_maps.add_map(mesh, plan.uvs)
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
    if plan.is_frozen:
        old, mesh = target.data, _lasting_frozen_mesh(target)
        old.use_fake_user, mesh.name = True, f"{old.name} Baked"
        stand_ins.freeze(target, mesh)
        keys = " and shape keys" * bool(old.shape_keys)
        notes.append(
            f"The modifiers{keys} of '{target.name}' are now in a new mesh, as it had to be "
            f"unwrapped with them. They are turned off, and the mesh '{old.name}' is kept"
        )
    elif plan.uvs is not None and is_shared:
        target.data = target.data.copy()
        notes.append(f"'{target.name}' now has a mesh of its own")
    if plan.uvs is None:
        target.data.uv_layers.active_index = 0
    else:
        uv_maps.lead_with(target.data, uv_maps.add_map(target.data, plan.uvs))
    for slot in target.material_slots:
        if (successor := successors.get(slot.material)) is not None:
            if is_shared and plan.uvs is None:
                slot.link = "OBJECT"
            slot.material = successor
    return notes


def _needs_bake(material: Any, shown: Any) -> bool:
    if baked.is_baked(material) or not (shown.data.uv_layers and is_plain(material)):
        return True
    return baked.local_relief(material, shown) is not None


def _lasting_frozen_mesh(target: Any) -> Any:
    kept: list[Any] = []
    with stand_ins.stand_in(target, kept) as twin:
        kept.append(stand_ins.frozen_mesh(twin))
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
    left = _faces_by_material(stand_ins.evaluated(twin))
    for slot, material in slots:
        slot.material = material
    return not any(each in left for each in worn)


def _serves(twin: Any, name: str, worn: Sequence[Any]) -> bool:
    """Whether a UV map will do after the modifiers. Each material has images of its own."""
    shown = stand_ins.evaluated(twin)
    uvs, faces = uv_maps.uvs_of(shown.data, name), _faces_by_material(shown)

    def serves(material: Any) -> bool:
        if (tiled := _tiled_uvs(shown, material)) is None:
            return uv_maps.will_do(shown.data, uvs, faces[material])
        corners = uv_maps.corners_of(shown.data, faces[material])
        return np.allclose(uvs[corners], tiled[corners], atol=1e-3)

    return all(map(serves, worn))


def _tiled_uvs(thing: Any, worn: Any) -> Array | None:
    """The UVs after the original's Mapping node, if that is all that keeps it from being plain."""
    matrix, name = tiling_of(baked.original_of(worn)), original_uvs(thing, worn)
    if matrix is None or not name:
        return None
    return uv_maps.uvs_of(thing.data, name) @ matrix[:, :2].T + matrix[:, 2]


def _layout(twin: Any, worn: Sequence[Any], gap: float, reuse: bool) -> Array:
    """UVs for a new map. Faces that are not baked keep theirs, and so their look."""
    mesh, rendered = twin.data, uv_maps.render_map(twin.data)
    if len(mesh.uv_layers) >= _MOST_UV_MAPS:
        raise TextonError(f"'{twin.name}' needs a new UV map and has no room for one. Remove one.")
    names = sorted(mesh.uv_layers.keys(), key=lambda name: name != rendered) if reuse else []
    known = [uv_maps.uvs_of(mesh, name) for name in names]
    uvs = uv_maps.uvs_of(mesh, rendered)
    for material, faces in _faces_by_material(twin).items():
        if material in worn:
            corners = uv_maps.corners_of(mesh, faces)
            good = _tiled_uvs(twin, material)
            if good is None:
                good = next((each for each in known if uv_maps.will_do(mesh, each, faces)), None)
            uvs[corners] = uv_maps.unwrapped(twin, faces, gap) if good is None else good[corners]
    return uvs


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
