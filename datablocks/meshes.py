"""An object's triangles as they are rendered: after its modifiers, and with its scale."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import bpy
import numpy as np

from ..core.base.pixels import Array


@dataclass(frozen=True)
class Triangles:
    matrix: Array  # From the object to the world, without translation.
    local: Array  # (triangles, 3 corners, 3), in the object's own units.
    uvs: Array | None
    corners: Array  # Their indices among the mesh's face corners.

    @cached_property
    def points(self) -> Array:
        return self.local @ self.matrix.T

    @cached_property
    def areas(self) -> Array:
        return np.linalg.norm(self._crossed, axis=1) / 2

    @cached_property
    def normals(self) -> Array:
        return unit(self._crossed) * (-1 if np.linalg.det(self.matrix) < 0 else 1)

    @cached_property
    def _crossed(self) -> Array:
        first, second, third = self.points.swapaxes(0, 1)
        return np.cross(second - first, third - first)


def triangles_of(target: Any, slot: int | None = None, *, selected: bool = False) -> Triangles:
    """Those in a slot, or the selected ones. Where there is no such face, all of them."""
    # In Edit Mode only an evaluated copy is readable.
    evaluated = target.evaluated_get(bpy.context.evaluated_depsgraph_get())
    try:
        mesh = evaluated.to_mesh() if target.type in _WITH_FACES else None
        return read_triangles(mesh, evaluated.matrix_world, _chosen(mesh, slot, selected))
    finally:
        evaluated.to_mesh_clear()


_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")


def _chosen(mesh: Any, slot: int | None, selected: bool) -> Any:
    if mesh is None or (slot is None and not selected):
        return slice(None)
    if selected:
        faces = read_attribute(mesh.loop_triangles, "polygon_index", 1, np.int32)[:, 0]
        chosen = read_attribute(mesh.polygons, "select", 1, bool)[faces, 0]
    else:
        chosen = triangle_slots(mesh) == slot
    return chosen if chosen.any() else slice(None)


def read_triangles(mesh: Any, matrix_world: Any, chosen: Any) -> Triangles:
    matrix = np.array(matrix_world)[:3, :3]
    if mesh is None:
        return Triangles(matrix, np.empty((0, 3, 3)), None, np.empty((0, 3), int))
    corners = read_attribute(mesh.loop_triangles, "loops", 3, np.int32)[chosen]
    vertices = read_attribute(mesh.loops, "vertex_index", 1, np.int32)[corners, 0]
    local = read_attribute(mesh.vertices, "co", 3, np.float32)[vertices]
    layer = next((each for each in mesh.uv_layers if each.active_render), mesh.uv_layers.active)
    uvs = layer and read_attribute(layer.uv, "vector", 2, np.float32)[corners]
    return Triangles(matrix, local, uvs, corners)


def triangle_slots(mesh: Any) -> Any:
    return read_attribute(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]


def read_attribute(items: Any, name: str, width: int, dtype: type) -> Any:
    values: Any = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)


def unit(vectors: Array) -> Array:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-30)


def own_axes(matrix: Array) -> Array:
    """An object's axes in the world, as rows at right angles, as the shaders find them."""
    z = unit(matrix[:, 2])
    y = unit(np.cross(z, matrix[:, 0]))
    return np.array([np.cross(y, z), y, z])
