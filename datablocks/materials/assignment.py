"""The objects and faces that wear a material."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import bpy

# isort: split
import bmesh  # In the bpy module, it exists only after bpy.
import numpy as np

from ...core.base.errors import TextonError
from ...core.pipeline import udim
from ...core.pipeline.settings import Settings
from ..placement.meshes import Triangles, read_attribute, triangles_of
from ..references import Ref
from . import materials


@dataclass(frozen=True)
class Wearer:
    """An object's slot, and in Edit Mode the faces that are to be put in it."""

    ref: Ref
    slot: int | None  # None for a new one.
    faces: tuple[int, ...] = ()
    face_count: int = 0

    def get(self) -> Any:
        target = self.ref.get()
        if self.faces and len(_face_slots(target)) != self.face_count:
            raise TextonError(f"The faces of '{target.name}' changed meanwhile. Try again.")
        return target

    def material(self) -> Any:
        slots = self.ref.get().material_slots
        return slots[self.slot].material if self.slot in range(len(slots)) else None

    def triangles(self) -> Triangles:
        return triangles_of(self.ref.get(), self.slot, selected=bool(self.faces))


def wearers_among(targets: Sequence[Any]) -> tuple[list[Wearer], list[str]]:
    """Those that can be dressed, and notes on the others."""
    if not targets:
        raise TextonError("There is no active object. Select the object to texture.")
    able = [each for each in targets if not _refusal(each)]
    if not able:
        raise TextonError(_refusal(targets[0]))
    left = [f"'{each.name}'" for each in targets if each not in able]
    notes = [f"Left out, as linked or without a surface: {', '.join(left)}"] if left else []
    edited = [each for each in able if each.type == "MESH" and each.mode == "EDIT"]
    if parts := [part for each in edited if (part := _selected_part(each))]:
        return parts, notes
    if edited:
        notes.append("No face is selected, so it went into the active slot")
    return [Wearer(Ref.to(each), each.active_material_index) for each in able], notes


def _refusal(target: Any) -> str:
    if not hasattr(target.data, "materials") or target.type in ("GPENCIL", "GREASEPENCIL"):
        return f"'{target.name}' cannot have a material. Select a mesh."
    if not (target.is_editable and target.data.is_editable):
        return f"'{target.name}' is linked from another file. Make it local first."
    return ""


def _selected_part(target: Any) -> Wearer | None:
    """It takes over a slot that has no other faces."""
    chosen = np.array([face.select for face in bmesh.from_edit_mesh(target.data).faces], bool)
    if not chosen.any():
        return None
    slots = _face_slots(target)
    slot = min({*slots[chosen].tolist()} - {*slots[~chosen].tolist()}, default=None)
    return Wearer(Ref.to(target), slot, tuple(np.flatnonzero(chosen).tolist()), len(slots))


def _face_slots(target: Any) -> Any:
    if target.data.is_editmode:
        return np.array([f.material_index for f in bmesh.from_edit_mesh(target.data).faces], int)
    return read_attribute(target.data.polygons, "material_index", 1, np.int32)[:, 0]


def wear(outfits: Sequence[tuple[Wearer, Any]]) -> None:
    """Put materials on. Of those they displace, only Texton's own untouched ones are let go."""
    displaced = {wearer.material(): wearer.get() for wearer, _ in outfits}
    dressed: dict[Any, int] = {}  # The slot, by mesh. Objects may share one.
    for wearer, material in outfits:
        target = wearer.get()
        slots, is_shared = target.material_slots, target.data in dressed
        index = wearer.slot
        if index is None:
            index = dressed.get(target.data, max(len(slots), 1))
        while len(target.material_slots) <= index:
            target.data.materials.append(None)
        slot = target.material_slots[index]
        if is_shared and slot.material != material:
            slot.link = "OBJECT"
        slot.material, target.active_material_index = material, index
        if slot.link == "DATA":
            dressed[target.data] = index
        _assign(target, wearer.faces, index)
    for material, target in displaced.items():
        if material is None or material.use_fake_user or wearers_of(material):
            continue
        if materials.is_untouched(material):
            materials.discard(material)
        else:  # Blender drops an unused material on saving. A spare slot keeps it, unchanged.
            target.data.materials.append(material)


def _assign(target: Any, faces: Sequence[int], slot: int) -> None:
    if not faces:
        return
    if target.data.is_editmode:
        mesh = bmesh.from_edit_mesh(target.data)
        mesh.faces.ensure_lookup_table()
        for index in faces:
            mesh.faces[index].material_index = slot
        bmesh.update_edit_mesh(target.data)
    else:
        slots = _face_slots(target)
        slots[list(faces)] = slot
        target.data.polygons.foreach_set("material_index", slots)
        target.data.update()


def wearers_of(material: Any) -> list[Wearer]:
    """Its count of users will not do: that includes the meshes of deleted objects."""
    objects = dict.fromkeys(each for scene in bpy.data.scenes for each in scene.objects)
    return [
        Wearer(Ref.to(each), index)
        for each in objects
        for index, slot in enumerate(each.material_slots)
        if slot.material == material
    ]


def is_worn_only_by(material: Any, wearers: Sequence[Wearer]) -> bool:
    holders = set()
    for wearer in wearers:
        if wearer.material() == material:
            target = wearer.get()
            is_own = target.material_slots[wearer.slot].link == "OBJECT"
            holders.add(target if is_own else target.data)
    return bool(material.users == len(holders))


def why_unseen(target: Any, material: Any) -> str:
    """A note if no face shows the material, or else nothing."""
    has_nodes = any(each.type == "NODES" and each.show_viewport for each in target.modifiers)
    if not (has_nodes or (target.type == "MESH" and len(target.material_slots) > 1)):
        return ""
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        source = instance.parent if instance.is_instance else instance.object
        if source.original == target and _shows(instance.object, material):
            return ""
    if has_nodes:
        return f"Geometry Nodes hide it on '{target.name}': add a Set Material node there"
    return f"No face of '{target.name}' uses its slot: assign some in Edit Mode"


def _shows(evaluated: Any, material: Any) -> bool:
    slots = evaluated.material_slots
    own = [
        i for i, slot in enumerate(slots) if slot.material and slot.material.original == material
    ]
    if not own or evaluated.type != "MESH":
        return bool(own)
    try:
        used = read_attribute(evaluated.to_mesh().polygons, "material_index", 1, np.int32)
    finally:
        evaluated.to_mesh_clear()
    return bool(np.isin(used, own).any())


def has_uvs(target: Any) -> bool:
    return bool(getattr(target.data, "uv_layers", None))


def check_uvs(target: Any) -> None:
    """Refuse an object on which UDIM tiles would show as one flat color."""
    if not has_uvs(target):
        raise TextonError(f"UDIM tiles need a UV map, and '{target.name}' has none. Unwrap it.")
    triangles = triangles_of(target)
    if triangles.uvs is None and len(triangles.local):
        raise TextonError(
            f"UDIM tiles need UVs, and a modifier of '{target.name}' drops them. Apply it, then "
            "unwrap the mesh."
        )


def udim_tiles(settings: Settings, targets: Sequence[Any]) -> tuple[int, ...]:
    if settings.udim == "off":
        return ()
    if settings.udim == "range":
        return udim.tile_range(settings.udim_columns, settings.udim_rows)
    if not targets or not all(each and has_uvs(each) for each in targets):
        raise TextonError("UDIM tiles under the UVs need a mesh with a UV map. Unwrap it first.")
    tiles: set[int] = set()
    for target in targets:
        uvs = triangles_of(target).uvs
        if uvs is None or not (touched := udim.tiles_touched(uvs)):
            raise TextonError(f"The UVs of '{target.name}' cover no area. Unwrap it first.")
        tiles.update(touched)
    return tuple(sorted(tiles))
