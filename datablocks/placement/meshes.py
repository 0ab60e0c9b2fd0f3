"""An object's triangles as its material sees them: after modifiers, and in the rest pose."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import bpy
import numpy as np

from ...core.base.pixels import Array
from . import rest_pose
from .anchors import Anchor, unit

_WITH_FACES = ("MESH", "CURVE", "SURFACE", "FONT", "META")
_DROPPING_UVS = ("REMESH", "SKIN", "VOLUME_TO_MESH")


@dataclass(frozen=True)
class Triangles:
    """A mesh's triangles, with the matrix that takes them to the world or to texture space."""

    matrix: Array  # The 3x3 matrix from the object to the world, or to texture space.
    local: Array  # (triangles, 3 corners, 3), in the object's coordinates.
    uvs: Array | None  # (triangles, 3 corners, 2).
    corners: Array  # Their indices among the mesh's face corners.
    faces: Array  # The index of each one's face.
    origin: Array = field(default_factory=lambda: np.zeros(3))  # Added after the matrix.

    def in_texture_space(self, anchor: Anchor) -> Self:
        return replace(self.transformed(anchor.axes(self.matrix)), origin=np.array(anchor.origin))

    def transformed(self, matrix: Array) -> Self:
        return replace(self, matrix=matrix @ self.matrix)

    def subset(self, kept: Array) -> Self:
        uvs = None if self.uvs is None else self.uvs[kept]
        arrays = {name: getattr(self, name)[kept] for name in ("local", "corners", "faces")}
        return replace(self, uvs=uvs, **arrays)

    @cached_property
    def points(self) -> Array:
        return self.local @ self.matrix.T + self.origin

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


def triangles_of(obj: Any, slot: int | None = None, *, selected: bool = False) -> Triangles:
    """Those in a slot, or the selected ones. Where there is no such face, all of them."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    chosen = evaluated_triangles(evaluated, slot, selected=selected)
    return chosen if len(chosen.local) else evaluated_triangles(evaluated, None)


def evaluated_triangles(evaluated: Any, slot: int | None, *, selected: bool = False) -> Triangles:
    """Those in a slot, or the selected ones. They have UVs only if a render will have them."""
    obj = evaluated.original
    try:
        mesh = evaluated.to_mesh() if obj.type in _WITH_FACES else None
        # A plain bool: the collection itself is freed with the mesh.
        has_uvs = mesh is not None and bool(mesh.uv_layers) and not _render_drops_uvs(obj)
        # In Edit Mode only the evaluated mesh is readable, and it is not posed.
        if rest_pose.is_deforming(obj) and not obj.data.is_editmode:
            mesh = obj.data
        triangles = read_triangles(mesh, evaluated.matrix_world, _chosen(mesh, slot, selected))
    finally:
        evaluated.to_mesh_clear()
    return triangles if has_uvs else replace(triangles, uvs=None)


def _render_drops_uvs(obj: Any) -> bool:
    """Whether a modifier that is on only for renders drops the UVs."""
    hidden = (each for each in obj.modifiers if each.show_render and not each.show_viewport)
    return any(each.type in _DROPPING_UVS for each in hidden)


def _chosen(mesh: Any, slot: int | None, selected: bool) -> Any:
    if mesh is None or (slot is None and not selected):
        return slice(None)
    if selected:
        faces = read_attribute(mesh.loop_triangles, "polygon_index", 1, np.int32)[:, 0]
        return read_attribute(mesh.polygons, "select", 1, bool)[faces, 0]
    return triangle_slots(mesh) == slot


def read_triangles(
    mesh: Any, matrix_world: Any, chosen: Any, *, at_rest: bool = False
) -> Triangles:
    """`chosen` indexes the mesh's triangles. `at_rest` takes the stored rest pose, if any."""
    matrix = np.array(matrix_world)[:3, :3]
    if mesh is None:
        return Triangles(matrix, np.empty((0, 3, 3)), None, np.empty((0, 3), int), np.empty(0, int))
    corners = read_attribute(mesh.loop_triangles, "loops", 3, np.int32)[chosen]
    faces = read_attribute(mesh.loop_triangles, "polygon_index", 1, np.int32)[chosen, 0]
    vertices = read_attribute(mesh.loops, "vertex_index", 1, np.int32)[corners, 0]
    positions = read_attribute(mesh.vertices, "co", 3, np.float32)
    if at_rest and {rest_pose.POSITION, rest_pose.FACE_NORMAL} <= {*mesh.attributes.keys()}:
        positions, normals = (
            read_attribute(mesh.attributes[name].data, "vector", 3, np.float32)
            for name in (rest_pose.POSITION, rest_pose.FACE_NORMAL)
        )
        # A Mirror modifier reverses faces, but copies their rest pose as it is.
        steps = np.diff(positions[vertices], axis=1)
        is_reversed = (np.cross(steps[:, 0], steps[:, 1]) * normals[faces]).sum(axis=1) < 0
        for each in (corners, vertices):
            each[is_reversed] = each[is_reversed, ::-1]
    layer = next((each for each in mesh.uv_layers if each.active_render), mesh.uv_layers.active)
    uvs = layer and read_attribute(layer.uv, "vector", 2, np.float32)[corners]
    return Triangles(matrix, positions[vertices], uvs, corners, faces)


def triangle_slots(mesh: Any) -> Any:
    return read_attribute(mesh.loop_triangles, "material_index", 1, np.int32)[:, 0]


def read_attribute(items: Any, name: str, width: int, dtype: type) -> Any:
    values: Any = np.empty(len(items) * width, dtype)
    items.foreach_get(name, values)
    return values.reshape(-1, width)
