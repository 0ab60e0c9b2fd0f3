"""What a sampler reads: the images, and the node groups and values that hide their repeats.

They are made from a new tile, or found again in a material's nodes, so that its projection can
change without the tile being made again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ....core.base.pixels import Array
from ....core.finish.hide_repeats.blending import BlendStatistics
from ....core.finish.hide_repeats.cuts import Shapes
from ....core.io.sets.names import stem
from ....core.maps.map import MapFormat, Role
from .blend import PER_IMAGE, create_blend_group
from .cutting import LATTICE_INPUTS, create_cut_group, lattice_inputs

# The group inputs that are set from the tile, unlike those for the artist.
MEASURED_INPUTS = ("Tile Pixels", "Mean", *LATTICE_INPUTS)
_FLAT_NORMAL = (0.5, 0.5, 1.0)


@dataclass(frozen=True)
class Layer:
    """One map of a new tile."""

    key: str  # The role, numbered if a set has it twice.
    format: MapFormat
    image: Any
    statistics: BlendStatistics
    icon: Array
    shapes: Shapes | None = None  # Of the whole set, unless it is a noise.


@dataclass(frozen=True)
class SampledMap:
    key: str
    role: Role
    image: Any
    has_alpha: bool
    blend_group: Any = None  # Blends three lookups and keeps their histogram.
    mean: tuple[float, ...] = _FLAT_NORMAL  # Of a normal map.


@dataclass(frozen=True)
class Patches:
    """How randomly offset patches hide the repeats."""

    grid_inputs: dict[str, Any]
    cut_group: Any = None  # With one, patches meet along outlines instead of blending.


@dataclass(frozen=True)
class Sources:
    maps: list[SampledMap]
    patches: Patches | None = None


def sources_for(layers: Sequence[Layer], *, hides_repeats: bool, is_projected: bool) -> Sources:
    """Creates the node groups that belong to these images alone."""
    first, patches = layers[0], None
    if hides_repeats:
        height, width = first.statistics.shape
        inputs = {"Tile Pixels": (width, height, 1)}
        patches = Patches(inputs)
        if first.shapes is not None:
            group = create_cut_group(stem(first.image.name), first.shapes.cuts)
            patches = Patches(inputs | lattice_inputs(first.shapes.cuts), group)
    maps = []
    for layer in layers:
        role, group = layer.format.role, None
        # Projected normals are blended in the world, after each is turned.
        if patches and not patches.cut_group and not (role.is_normal and is_projected):
            group = create_blend_group(stem(layer.image.name), layer.statistics)
        mean = tuple(layer.statistics.color.mean)
        maps.append(SampledMap(layer.key, role, layer.image, layer.format.has_alpha, group, mean))
    return Sources(maps, patches)


def patches_in(nodes: Sequence[Any]) -> Patches | None:
    """Those that a sampler's nodes were made with."""
    grid = next((node for node in nodes if "Tile Pixels" in node.inputs), None)
    if grid is None:
        return None
    inputs = {
        each.name: each.default_value[:] for each in grid.inputs if each.name in MEASURED_INPUTS
    }
    cuts = (node.node_tree for node in nodes if _is_per_image(node) and "Weights" in node.outputs)
    return Patches(inputs, next(cuts, None))


def map_behind(last: Any, key: str, role: Role, has_alpha: bool) -> SampledMap | None:
    """The map that a sampler's row of nodes reads, from the row's last node."""
    node, group, mean = last, None, _FLAT_NORMAL
    while node.type != "TEX_IMAGE":
        if _is_per_image(node):
            group = node.node_tree
        if "Mean" in node.inputs:
            mean = node.inputs["Mean"].default_value[:]
        if not (linked := [each for each in node.inputs if each.is_linked]):
            return None
        node = linked[0].links[0].from_node
    return SampledMap(key, role, node.image, has_alpha, group, mean) if node.image else None


def _is_per_image(node: Any) -> bool:
    return bool(node.type == "GROUP" and node.node_tree and PER_IMAGE in node.node_tree)
