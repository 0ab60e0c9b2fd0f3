"""Baking as tiling: true-size UVs and the tile itself, where a unique image would lose detail."""

import math
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import TextonError
from ...core.base.limits import Shape
from ...core.base.pixels import Array
from ...core.pipeline.methods import METHODS
from ..materials import building, materials
from ..nodes import mapping_node, stretch, wiring
from ..nodes.coordinates import SPACE
from ..nodes.sampling.sources import Sources
from ..placement import anchors, tile_coordinates
from ..placement.meshes import Triangles, read_attribute, read_triangles
from ..placement.placement import BOX, UV
from . import uv_maps
from .shader_inputs import is_plain, source_of, tiling_of, varying_inputs

SHARP = 0.9  # A bake with this share of the tile's resolution shows no loss.
_PACKING = 0.6  # The share of an image that Smart UV Project fills on a typical mesh.
# A face is within one of three blended projections if its normal is within 35 degrees of the axis.
_FACING = math.cos(math.radians(35))
_NEARLY_ALL = 0.9
_SLACK, _MOST_OFF = 0.01, 0.02  # In tiles; and the share of the area, such as bevels, beyond it.
# Nodes that read the surface or the view, and so give each repeat of the tile another value.
_READS_SURFACE = {
    *("AMBIENT_OCCLUSION", "ATTRIBUTE", "BEVEL", "CAMERA", "FRESNEL", "LAYER_WEIGHT", "LIGHT_PATH"),
    *("NEW_GEOMETRY", "OBJECT_INFO", "PARTICLE_INFO", "TANGENT", "UVMAP", "VERTEX_COLOR"),
}


@dataclass(frozen=True)
class LayoutChoice:
    """Whether a material is baked as a repeating tile, or as a unique image."""

    is_tiled: bool
    detail: float  # The share of the tile's resolution that a unique image would have.
    is_grown: bool = False  # Whether that image is grown on the mesh, and not rendered.


def choose_layout(
    original: Any, shown: Any, faces: Array, uv_map: str, shape: Shape, layout: str
) -> LayoutChoice:
    """Whether to tile a material on some faces of an evaluated object, or give it a unique image.

    `layout` is the artist's choice. Auto tiles what needs no bake that way, and what would lose
    detail, unless the object is so curved that tiling would cut the pattern. Shapes are then grown.
    """
    triangles = _triangles(original, shown, faces, uv_map)
    detail = _detail(original, shown, faces, _places(original, shown, triangles), shape)
    if layout == "unique" or not can_tile(original):
        return LayoutChoice(False, detail)
    if layout == "tiled" or tiling_of(original) is not None:
        return LayoutChoice(True, detail)
    if _is_flat_or_boxy(original, shown, triangles):
        return LayoutChoice(detail < SHARP, detail)
    return LayoutChoice(False, detail, is_grown=_is_better_grown(original))


def _is_better_grown(original: Any) -> bool:
    """Whether its blended projections smear shapes, and new images would lose no one's work."""
    if not (materials.is_unmodified(original) and materials.is_current(original)):
        return False
    placement, images = materials.placement_of(original), materials.images_of(original)
    is_adjusted = placement.turn or (placement.relief and placement.relief.is_custom)
    if is_adjusted or any(placement.offset) or not placement.width:
        return False
    try:
        request = materials.stored_request(original)
    except TextonError:  # Its photo and model have been deleted.
        return False
    has_sources = all(
        each.has_photo() for each in (request.inputs.surface, request.inputs.other) if each
    )
    has_shapes = METHODS[original["texton"]["method"]].keeps_shapes
    return (
        has_sources and has_shapes and all(each.key in images for each in varying_inputs(original))
    )


def can_tile(original: Any) -> bool:
    """Whether every repeat of its tile looks the same, but for Hide Repeats."""
    if materials.placement_of(original).is_grown:
        return False
    if tiling_of(original) is not None:
        return True
    if original["texton"]["tiles"] or wiring.sources_in(original) is None:
        return False
    if materials.placement_of(original).is_projected and not materials.is_current(original):
        return False
    if wiring.shares_coordinates(original) or not _is_mapped_as_usual(original):
        return False
    return not any(_reads_surface(socket) for socket in varying_inputs(original).values())


def tiled_uvs(original: Any, obj: Any, faces: Array, uv_map: str) -> Array:
    """For each corner of a mesh, its place in the tile. Only those of `faces` count."""
    triangles = _triangles(original, obj, faces, uv_map)
    uvs = uv_maps.uvs_of(obj.data, "")
    places = _places(original, obj, triangles)
    if materials.placement_of(original).is_projected and len(places):
        places -= np.floor(places.mean(axis=(0, 1)))  # Engines may hold UVs as half floats.
    uvs[triangles.corners] = places
    return uvs


def agree(uvs: Array, ideal: Array, mesh: Any, faces: Array) -> bool:
    """Whether (corners, 2) UVs equal the ideal ones on nearly all faces, up to whole tiles."""
    starts = read_attribute(mesh.polygons, "loop_start", 1, np.int32)[:, 0]
    areas = read_attribute(mesh.polygons, "area", 1, np.float32)[:, 0]
    low, high = (each.reduceat(uvs - ideal, starts) for each in (np.minimum, np.maximum))
    whole = np.round(low)
    is_off = (np.maximum(whole - low, high - whole) > _SLACK).any(axis=1) & faces
    return bool(areas[is_off].sum() <= _MOST_OFF * areas[faces].sum())


def show_plain_tile(material: Any) -> None:
    """Make a copy of a material read each image once, by the bare UVs."""
    if tiling_of(material) is None and (sources := wiring.sources_in(material)):
        placement = materials.placement_of(material)
        placement = replace(
            placement, fit=replace(placement.fit, projection=UV, lift=0.0), no_repeat=False
        )
        plain = Sources([replace(each, blend_group=None) for each in sources.maps])
        building.rewire(material, plain, placement)
    stretch.remove_correction(material)
    mapping_node.remove_turns(material)
    nodes = material.node_tree.nodes
    for node in [node for node in nodes if node.type in ("MAPPING", "TEX_COORD")]:
        nodes.remove(node)


def keeps_images(original: Any) -> bool:
    """Whether a tiled bake can reuse its images. Else the artist's nodes must be baked in."""
    copy = original.copy()
    try:
        show_plain_tile(copy)
        return is_plain(copy)
    finally:
        bpy.data.materials.remove(copy)


def _triangles(original: Any, obj: Any, faces: Array, uv_map: str) -> Triangles:
    mesh, at_rest = obj.data, materials.placement_of(original).fit.is_deforming
    chosen = faces[read_attribute(mesh.loop_triangles, "polygon_index", 1, np.int32)[:, 0]]
    triangles = read_triangles(mesh, obj.matrix_world, chosen, at_rest=at_rest)
    return replace(triangles, uvs=uv_maps.uvs_of(mesh, uv_map)[triangles.corners])


def _places(original: Any, obj: Any, triangles: Triangles) -> Array:
    if (matrix := tiling_of(original)) is not None:
        return triangles.uvs @ matrix[:, :2].T + matrix[:, 2]
    placement = materials.placement_of(original)
    mapping = mapping_node.mapping_matrix(placement, original)
    return tile_coordinates.places_in_tile(triangles, placement, _anchor(original, obj), mapping)


def _anchor(original: Any, obj: Any) -> anchors.Anchor | None:
    return materials.built_in_anchor(original) or anchors.anchor_of(obj)


def _detail(original: Any, shown: Any, faces: Array, places: Array, shape: Shape) -> float:
    """The share of the tile's resolution that a unique image of `shape` would have."""
    settings, mesh = materials.settings_of(original), shown.data
    in_tile = _area(places) * settings.width * settings.height
    uvs, filled = uv_maps.uvs_of(mesh, uv_maps.render_map(mesh)), _PACKING
    if uv_maps.can_hold_bake(mesh, uvs, faces):
        filled = _area(uvs[_triangles(original, shown, faces, "").corners])
    return math.sqrt(filled * shape[0] * shape[1] / in_tile) if in_tile else 1.0


def _area(triangles: Array) -> float:
    return float(np.abs(np.linalg.det(np.diff(triangles.astype(np.float64), axis=1))).sum() / 2)


def _is_flat_or_boxy(original: Any, shown: Any, triangles: Triangles) -> bool:
    """Whether one projection has nearly every face to itself, as on a box or on gentle hills."""
    placement = materials.placement_of(original)
    if placement.fit.projection != BOX:
        return True
    space = tile_coordinates.in_projection_space(triangles, placement, _anchor(original, shown))
    is_facing = np.abs(space.normals).max(axis=1) > _FACING
    return bool(space.areas[is_facing].sum() >= _NEARLY_ALL * space.areas.sum())


def _is_mapped_as_usual(material: Any) -> bool:
    mapping = mapping_node.mapping_of(material)
    vector, *settings = mapping.inputs
    if mapping.vector_type != "POINT" or mapping.mute or any(map(source_of, settings)):
        return False
    source = source_of(mapping_node.before_turn(vector)[0])
    return source is not None and (SPACE in source or source.type == "TEX_COORD")


def _reads_surface(socket: Any) -> bool:
    """Whether a node between the samplers and a socket depends on the surface or the view."""
    node = source_of(socket)
    if node is None or wiring.is_sampler(node):
        return False
    return _is_surface_node(node) or any(map(_reads_surface, node.inputs))


def _is_surface_node(node: Any) -> bool:
    if node.type == "GROUP":
        return node.node_tree is not None and any(map(_is_surface_node, node.node_tree.nodes))
    return bool(node.type in _READS_SURFACE or node.type.startswith("TEX_"))
