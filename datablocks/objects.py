"""The object that wears a material."""

from typing import Any

import bpy
import numpy as np

from ..core import udim
from ..core.errors import TextonError
from ..core.settings import Settings
from .wiring import Look


def check_can_wear(target: Any) -> None:
    if target is None:
        raise TextonError("There is no active object. Select the object to texture.")
    if not hasattr(target.data, "materials") or target.type in ("GPENCIL", "GREASEPENCIL"):
        raise TextonError(f"'{target.name}' cannot have a material. Select a mesh.")
    if not (target.is_editable and target.data.is_editable):
        raise TextonError(f"'{target.name}' is linked from another file. Make it local first.")


def wear(target: Any, material: Any) -> None:
    """Put a material in the object's active slot."""
    displaced = target.active_material
    target.active_material = material
    if displaced is not None and not (displaced.use_fake_user or _is_worn(displaced)):
        # Blender drops an unused material on saving. A spare slot keeps it, unchanged.
        target.data.materials.append(displaced)


def _is_worn(material: Any) -> bool:
    """Its count of users will not do: that includes the meshes of deleted objects."""
    objects = (each for scene in bpy.data.scenes for each in scene.objects)
    return any(slot.material == material for each in objects for slot in each.material_slots)


def has_uvs(target: Any) -> bool:
    return bool(getattr(target.data, "uv_layers", None))


def size_of(target: Any) -> float:
    """The longest side of the object's box, in its own units."""
    return float(np.ptp(np.array(target.bound_box), axis=0).max()) or 1.0


def look_for(settings: Settings, can_shuffle: bool, uvs: bool, size: float) -> Look:
    if settings.udim != "off":
        return Look(False, False, (1.0, 1.0, 1.0), size)
    triplanar = settings.projection == "triplanar" or (settings.projection == "auto" and not uvs)
    no_repeat = settings.no_repeat == "on" or (settings.no_repeat == "auto" and can_shuffle)
    # One tile spans the object. Where the tile is not square, its pixels still are.
    across = 1 / size if triplanar else 1.0
    up = across if triplanar else across * settings.width / settings.height
    return Look(triplanar, no_repeat, (across, up, across), size)


def udim_tiles(settings: Settings, target: Any) -> tuple[int, ...]:
    if settings.udim == "off":
        return ()
    if settings.udim == "range":
        return udim.tile_range(settings.udim_columns, settings.udim_rows)
    if target is None or not has_uvs(target):
        raise TextonError("UDIM tiles under the UVs need a mesh with a UV map. Unwrap it first.")
    # In Edit Mode only an evaluated copy has readable UVs.
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        mesh = evaluated.to_mesh()
        tiles = udim.tiles_touched(corner_uvs(mesh)[triangle_corners(mesh)])
    finally:
        evaluated.to_mesh_clear()
    if not tiles:
        raise TextonError(f"The UVs of '{target.name}' cover no area. Unwrap it first.")
    return tiles


def triangle_corners(mesh: Any) -> Any:
    """The indices of each triangle's three face corners."""
    return read_attribute(mesh.loop_triangles, "loops", 3, np.int32)


def corner_uvs(mesh: Any) -> Any:
    layer = next((each for each in mesh.uv_layers if each.active_render), mesh.uv_layers.active)
    return read_attribute(layer.uv, "vector", 2, np.float32)


def read_attribute(items: Any, name: str, width: int, dtype: type) -> Any:
    values: Any = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)
