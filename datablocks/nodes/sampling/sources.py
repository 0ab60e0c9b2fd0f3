"""What a sampler reads: the images, and the node groups and values that hide their repeats.

They are made from a new tile, or found again in a material's nodes, so that its projection can
change without the tile being made again.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....core.base.limits import Shape
from ....core.base.pixels import Array
from ....core.finish.hide_repeats.blending import BlendStatistics
from ....core.finish.hide_repeats.cuts import Shapes
from ....core.io.codecs.png import encode_png
from ....core.io.sets.names import stem
from ....core.maps.map import MapFormat, Role
from ...images.result_images import packed_image
from .blend import create_histogram_blend
from .cutting import JOINT_INPUT
from .grid import STEP_INPUTS
from .shared import PER_IMAGE

# The group inputs that are set from the tile, unlike those for the artist.
MEASURED_INPUTS = ("Mean", "Is Pattern", JOINT_INPUT, *STEP_INPUTS)
# Nearly every material has these maps, and the tails of their histograms do not show. So they take
# the cheaper blend, which keeps only mean and variance.
_BLENDED_LINEARLY = (Role.NORMAL_GL, Role.NORMAL_DX, Role.ROUGHNESS, Role.GLOSS)
_TYPICAL_SPOKE = 0.5  # In tiles: the distance from a patch's center to its rim.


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
    blend_group: Any = None  # Blends the lookups and keeps their histogram.
    mean: tuple[float, ...] = (0.5, 0.5, 0.5)


@dataclass(frozen=True)
class Patches:
    """How randomly shifted patches hide the repeats."""

    inputs: dict[str, Any]  # For the groups, by name.
    cut_map: Any = None  # With this image, patches end along outlines instead of blending.


@dataclass(frozen=True)
class Sources:
    maps: list[SampledMap]
    patches: Patches | None = None


def sources_for(layers: Sequence[Layer], *, hides_repeats: bool) -> Sources:
    """Creates the cut map and the node groups that belong to these images alone."""
    patches = _patches_for(layers[0]) if hides_repeats else None
    maps = []
    for layer in layers:
        role, group = layer.format.role, None
        if patches and not patches.cut_map and role not in _BLENDED_LINEARLY:
            group = create_histogram_blend(stem(layer.image.name), layer.statistics)
        mean = tuple(layer.statistics.color.mean)
        maps.append(SampledMap(layer.key, role, layer.image, layer.format.has_alpha, group, mean))
    return Sources(maps, patches)


def _patches_for(layer: Layer) -> Patches:
    if layer.shapes is None:
        return Patches(_patch_inputs(layer.statistics.shape, np.zeros((2, 2, 2)), 0))
    cuts = layer.shapes.cuts
    name = f".{stem(layer.image.name)} Cuts"
    cut_map = packed_image(name, cuts.map.format, encode_png(cuts.map, 8), ".png")
    lattice = np.array([cuts.periods, cuts.waves])
    return Patches(_patch_inputs(layer.statistics.shape, lattice, cuts.half_joint), cut_map)


def _patch_inputs(shape: Shape, lattice: Array, half_joint: float) -> dict[str, Any]:
    """`lattice` holds the `periods` and `waves` of `Cuts`.

    Where a pattern has no period to move by, the step is a pixel: shifts of whole pixels leave
    every patch as sharp as the tile. Only such shifts can misalign joints.
    """
    (periods, waves), pixel = lattice, 1 / np.array(shape[::-1])
    count = int(periods.any(axis=1).sum())
    steps, is_free = np.diag(pixel), np.ones(2)
    if count == 2:
        steps, is_free = periods, np.zeros(2)
    elif count == 1:
        along = waves[0, ::-1] * (-1, 1) / np.linalg.norm(waves[0])
        steps, is_free = np.array([periods[0], along / np.abs(along / pixel).max()]), np.abs(along)
    return {
        **{name: (*step, 0) for name, step in zip(STEP_INPUTS, steps.tolist(), strict=True)},
        JOINT_INPUT: (*(is_free * half_joint / _TYPICAL_SPOKE).tolist(), 0),
        "Is Pattern": float(count > 0),
    }


def patches_in(nodes: Sequence[Any]) -> Patches | None:
    """Those that a sampler's nodes were made with."""
    if not any("Patch Size" in node.inputs for node in nodes):
        return None
    values = {
        each.name: each.default_value[:] if each.type == "VECTOR" else each.default_value
        for node in nodes
        for each in node.inputs
        if each.type in ("VECTOR", "VALUE")
    }
    groups = [node.node_tree for node in nodes if _is_per_image(node)]
    lookup = next(
        (each for group in groups for each in group.nodes if each.type == "TEX_IMAGE"), None
    )
    if "Tile Pixels" in values:
        values |= _inputs_of_version_2(values, lookup)
    inputs = {name: values[name] for name in MEASURED_INPUTS if name in values and name != "Mean"}
    return Patches(inputs, lookup and lookup.image)


def _inputs_of_version_2(values: dict[str, Any], lookup: Any) -> dict[str, Any]:
    """Its grid took the lattice itself, and its cut group had the joint's width built in."""
    names = [[f"{kind} {number}" for number in (1, 2)] for kind in ("Period", "Wave")]
    lattice = np.array([[values.get(name, (0, 0))[:2] for name in row] for row in names])
    links = lookup.inputs[0].links if lookup else ()
    half_joint = -links[0].from_node.inputs[1].default_value[0] if links else 0
    width, height, _ = values["Tile Pixels"]
    return _patch_inputs((height, width), lattice, half_joint)


def map_behind(last: Any, key: str, role: Role, has_alpha: bool) -> SampledMap | None:
    """The map that a sampler's row of nodes reads, from the row's last node."""
    node, found = last, {}
    while node.type != "TEX_IMAGE":
        if _is_per_image(node):
            found["blend_group"] = node.node_tree
        if "Mean" in node.inputs:
            found["mean"] = node.inputs["Mean"].default_value[:]
        if not (linked := [each for each in node.inputs if each.is_linked]):
            return None
        node = linked[0].links[0].from_node
    return SampledMap(key, role, node.image, has_alpha, **found) if node.image else None


def _is_per_image(node: Any) -> bool:
    return bool(node.type == "GROUP" and node.node_tree and PER_IMAGE in node.node_tree)
