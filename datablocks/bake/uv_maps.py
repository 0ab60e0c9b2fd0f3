"""UV maps to bake on: checking, unwrapping and adding them."""

import math
from typing import Any

import bpy
import numpy as np

from ...core.base.pixels import Array
from ..placement.meshes import read_attribute
from .scratch_scene import alone
from .uv_layout import holds_a_bake

MOST_MAPS = 8  # Blender allows no more on one mesh.

_SCRATCH = "Texton scratch"
_PINS = ".pn."  # Before a UV map's name, that of the attribute which holds its pins.
# The angle within which faces share an island, and whether they stay joined at all.
# Only the last keeps apart the turns of a spiral.
_ATTEMPTS = ((66, True), (50, True), (30, True), (66, False))


def render_map(mesh: Any) -> str:
    return next((layer.name for layer in mesh.uv_layers if layer.active_render), "")


def uvs_of(mesh: Any, name: str) -> Array:
    """(corners, 2) UVs. They are all 0 where there is no such map."""
    if name not in mesh.uv_layers:
        return np.zeros((len(mesh.loops), 2), np.float32)
    return read_attribute(mesh.uv_layers[name].uv, "vector", 2, np.float32)


def corners_of(mesh: Any, faces: Array) -> Array:
    """Which face corners belong to the chosen faces."""
    return np.repeat(faces, _integers(mesh.polygons, "loop_total"))


def can_hold_bake(mesh: Any, uvs: Array, faces: Array) -> bool:
    """Whether the UVs give each of the chosen faces its own pixels within 0..1."""
    chosen = faces[_integers(mesh.loop_triangles, "polygon_index")]
    corners = read_attribute(mesh.loop_triangles, "loops", 3, np.int32)[chosen]
    places = read_attribute(mesh.vertices, "co", 3, np.float32)
    a, b, c = places[_integers(mesh.loops, "vertex_index")[corners.T]].astype(np.float64)
    return holds_a_bake(uvs[corners], np.linalg.norm(np.cross(b - a, c - a), axis=1))


def gap_for(shape: tuple[int, int]) -> float:
    """The gap between islands, in UV units, for images of that size."""
    return min(max(3 / min(shape), 0.004), 0.02)


def unwrapped(obj: Any, faces: Array, gap: float) -> Array:
    """UVs for the corners of the chosen faces, evenly dense on the object as it is scaled."""
    mesh, corners = obj.data, corners_of(obj.data, faces)
    scale = np.linalg.norm(np.array(obj.matrix_world)[:3, :3], axis=0)
    places = read_attribute(mesh.vertices, "co", 3, np.float32) * scale
    places /= np.ptp(places, axis=0).max() or 1  # Blender skips faces that it finds tiny.
    vertices = _integers(mesh.loops, "vertex_index")[corners]
    sizes = _integers(mesh.polygons, "loop_total")[faces]
    uvs = uvs_of(mesh, "")
    for angle, is_joined in _ATTEMPTS:
        if not is_joined:
            places, vertices = places[vertices], np.arange(len(vertices))
        uvs[corners] = _smart_project(places, vertices, sizes, angle, gap)
        if can_hold_bake(mesh, uvs, faces):
            break
    return uvs[corners]


def add_map(mesh: Any, uvs: Array, name: str) -> str:
    """Add a UV map as the last, and return the name that it got."""
    layer = mesh.uv_layers.new(name=name, do_init=False)
    layer.uv.foreach_set("vector", uvs.ravel())
    return layer.name


def set_first_map(mesh: Any, uvs: Array, name: str) -> None:
    """Write a UV map as the first, the active and the rendered one: each exporter takes another.

    A new one trades places with the first, so a light map stays the second.
    """
    layers, attributes = mesh.uv_layers, mesh.attributes
    if name in layers:
        layers[name].uv.foreach_set("vector", uvs.ravel())
    else:
        add_map(mesh, uvs, name)
    if at := layers.find(name):
        first = layers[0].name
        contents = [(at, first, uvs_of(mesh, first)), (0, name, uvs_of(mesh, name))]
        layers[0].name = _SCRATCH
        for index, title, values in contents:
            layers[index].name = title
            layers[index].uv.foreach_set("vector", values.ravel())
        if (pins := attributes.get(_PINS + name)) is not None:  # They followed the renaming.
            pins.name = _PINS + first
    layers.active_index = 0
    layers[0].active_render = True
    mesh.update()


def _integers(items: Any, name: str) -> Array:
    return read_attribute(items, name, 1, np.int32).ravel()


def _smart_project(places: Array, vertices: Array, sizes: Array, angle: float, gap: float) -> Array:
    with alone(bpy.data.objects.new(_SCRATCH, bpy.data.meshes.new(_SCRATCH))) as it:
        for items, name, values in [
            (it.data.vertices, "co", (100 * places).astype(np.float32)),
            (it.data.loops, "vertex_index", vertices.astype(np.int32)),
            (it.data.polygons, "loop_start", (np.cumsum(sizes) - sizes).astype(np.int32)),
        ]:
            items.add(len(values))
            items.foreach_set(name, values.ravel())
        it.data.update(calc_edges=True)
        bpy.ops.object.mode_set(mode="EDIT")
        try:
            bpy.ops.mesh.select_all(action="SELECT")
            bpy.ops.uv.smart_project(
                angle_limit=math.radians(angle),
                margin_method="FRACTION",
                island_margin=gap,
                correct_aspect=False,
            )
        finally:
            bpy.ops.object.mode_set(mode="OBJECT")
        return uvs_of(it.data, it.data.uv_layers[0].name)
