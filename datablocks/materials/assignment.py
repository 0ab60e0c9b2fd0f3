"""Assigning materials to objects and faces."""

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
from ..placement import rest_pose
from ..placement.meshes import Triangles, read_attribute, triangles_of
from ..references import Ref
from . import building, materials


@dataclass(frozen=True)
class MaterialTarget:
    """Where a material goes: an object's slot, and in Edit Mode the faces to put in it."""

    ref: Ref
    slot: int | None  # None for a new one.
    faces: tuple[int, ...] = ()
    face_count: int = 0

    def get(self) -> Any:
        obj = self.ref.get()
        if self.faces and len(_face_slots(obj)) != self.face_count:
            raise TextonError(f"The faces of '{obj.name}' changed meanwhile. Try again.")
        return obj

    def material(self) -> Any:
        slots = self.ref.get().material_slots
        return slots[self.slot].material if self.slot in range(len(slots)) else None

    def triangles(self) -> Triangles:
        return triangles_of(self.ref.get(), self.slot, selected=bool(self.faces))


def material_targets(objects: Sequence[Any]) -> tuple[list[MaterialTarget], list[str]]:
    """A target for each object that can have a material, and notes on those that cannot."""
    if not objects:
        raise TextonError("There is no active object. Select the object to texture.")
    able = [each for each in objects if not _refusal(each)]
    if not able:
        raise TextonError(_refusal(objects[0]))
    left = [f"'{each.name}'" for each in objects if each not in able]
    notes = [f"Left out, as linked or without a surface: {', '.join(left)}"] if left else []
    edited = [each for each in able if each.type == "MESH" and each.mode == "EDIT"]
    if parts := [part for each in edited if (part := _selected_part(each))]:
        return parts, notes
    if edited:
        notes.append("No face is selected, so it went into the active slot")
    return [MaterialTarget(Ref.to(each), each.active_material_index) for each in able], notes


def _refusal(obj: Any) -> str:
    if not hasattr(obj.data, "materials") or obj.type in ("GPENCIL", "GREASEPENCIL"):
        return f"'{obj.name}' cannot have a material. Select a mesh."
    if not (obj.is_editable and obj.data.is_editable):
        return f"'{obj.name}' is linked from another file. Make it local first."
    return ""


def _selected_part(obj: Any) -> MaterialTarget | None:
    """The target for an object's selected faces. It reuses a slot that has no other faces."""
    chosen = np.array([face.select for face in bmesh.from_edit_mesh(obj.data).faces], bool)
    if not chosen.any():
        return None
    slots = _face_slots(obj)
    slot = min({*slots[chosen].tolist()} - {*slots[~chosen].tolist()}, default=None)
    return MaterialTarget(Ref.to(obj), slot, tuple(np.flatnonzero(chosen).tolist()), len(slots))


def _face_slots(obj: Any) -> Any:
    if obj.data.is_editmode:
        return np.array([f.material_index for f in bmesh.from_edit_mesh(obj.data).faces], int)
    return read_attribute(obj.data.polygons, "material_index", 1, np.int32)[:, 0]


def assign_materials(assignments: Sequence[tuple[MaterialTarget, Any]]) -> None:
    """Put materials into their slots. A replaced one is removed only if Texton's and unedited."""
    displaced = {target.material(): target.get() for target, _ in assignments}
    slot_of_mesh: dict[Any, int] = {}  # The slot, by mesh. Objects may share one.
    for target, material in assignments:
        obj = target.get()
        slots, is_shared = obj.material_slots, obj.data in slot_of_mesh
        index = target.slot
        if index is None:
            index = slot_of_mesh.get(obj.data, max(len(slots), 1))
        while len(obj.material_slots) <= index:
            obj.data.materials.append(None)
        slot = obj.material_slots[index]
        if is_shared and slot.material != material:
            slot.link = "OBJECT"
        slot.material, obj.active_material_index = material, index
        if slot.link == "DATA":
            slot_of_mesh[obj.data] = index
        _assign(obj, target.faces, index)
    for material, obj in displaced.items():
        if material is None or material.use_fake_user or targets_using(material):
            continue
        if materials.is_untouched(material):
            building.discard(material)
        else:  # Blender drops an unused material on saving. A spare slot keeps it, unchanged.
            obj.data.materials.append(material)


def _assign(obj: Any, faces: Sequence[int], slot: int) -> None:
    if not faces:
        return
    if obj.data.is_editmode:
        mesh = bmesh.from_edit_mesh(obj.data)
        mesh.faces.ensure_lookup_table()
        for index in faces:
            mesh.faces[index].material_index = slot
        bmesh.update_edit_mesh(obj.data)
    else:
        slots = _face_slots(obj)
        slots[list(faces)] = slot
        obj.data.polygons.foreach_set("material_index", slots)
        obj.data.update()


def targets_using(material: Any) -> list[MaterialTarget]:
    """The slots that hold a material, in all scenes. `users` would also count deleted objects."""
    objects = dict.fromkeys(each for scene in bpy.data.scenes for each in scene.objects)
    return [
        MaterialTarget(Ref.to(each), index)
        for each in objects
        for index, slot in enumerate(each.material_slots)
        if slot.material == material
    ]


def is_used_only_by(material: Any, targets: Sequence[MaterialTarget]) -> bool:
    holders = set()
    for target in targets:
        if target.material() == material:
            obj = target.get()
            is_own = obj.material_slots[target.slot].link == "OBJECT"
            holders.add(obj if is_own else obj.data)
    return bool(material.users == len(holders))


def why_invisible(obj: Any, material: Any) -> str:
    """A note for the artist if no face shows the material, or else an empty string."""
    others = (each for each in obj.modifiers if not rest_pose.is_texton_modifier(each))
    has_nodes = any(each.type == "NODES" and each.show_viewport for each in others)
    if not (has_nodes or (obj.type == "MESH" and len(obj.material_slots) > 1)):
        return ""
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        source = instance.parent if instance.is_instance else instance.object
        if source.original == obj and _shows(instance.object, material):
            return ""
    if has_nodes:
        return f"Geometry Nodes hide it on '{obj.name}': add a Set Material node there"
    return f"No face of '{obj.name}' uses its slot: assign some in Edit Mode"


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


def has_uvs(obj: Any) -> bool:
    return bool(getattr(obj.data, "uv_layers", None))


def check_uvs(obj: Any) -> None:
    """Refuse an object on which UDIM tiles would show as one flat color."""
    if not has_uvs(obj):
        raise TextonError(f"UDIM tiles need a UV map, and '{obj.name}' has none. Unwrap it.")
    triangles = triangles_of(obj)
    if triangles.uvs is None and len(triangles.local):
        raise TextonError(
            f"UDIM tiles need UVs, and a modifier of '{obj.name}' drops them. Apply it, then "
            "unwrap the mesh."
        )


def udim_tiles(settings: Settings, objects: Sequence[Any]) -> tuple[int, ...]:
    if settings.udim == "off":
        return ()
    if settings.udim == "range":
        return udim.tile_range(settings.udim_columns, settings.udim_rows)
    if not objects or not all(each and has_uvs(each) for each in objects):
        raise TextonError("UDIM tiles under the UVs need a mesh with a UV map. Unwrap it first.")
    tiles: set[int] = set()
    for obj in objects:
        uvs = triangles_of(obj).uvs
        if uvs is None or not (touched := udim.tiles_touched(uvs)):
            raise TextonError(f"The UVs of '{obj.name}' cover no area. Unwrap it first.")
        tiles.update(touched)
    return tuple(sorted(tiles))
