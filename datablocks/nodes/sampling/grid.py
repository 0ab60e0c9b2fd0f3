"""Three randomly offset lookups on a triangle grid (Heitz and Neyret 2018).

The grid's vertices are coloured so that every triangle has one of each colour, and each
lookup follows one colour. Its offset then jumps only on the border of a hexagon, where
its weight is zero. That hides the blurry mip level that EEVEE picks across a jump.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from .formula import Formula
from .shared import shared_group
from .space import Lookup, Space
from .triplanar import facing, project, write_lookups

_PERIOD = (1, math.sqrt(3), 1)  # Of hexagons that are 1 across.
# Under triplanar projection each lookup changes axis at a slope of its own, and fades out
# to do so while the other two cover for it. Three lookups then do the work of nine.
BIASES = ((1, 1, 1), (0.85, 1, 1 / 0.85), (1 / 0.85, 1, 0.85))
_FADE = 0.04


@dataclass(frozen=True)
class Patch:
    offset: Any  # Random, in tiles.
    weight: Any  # 1 at its centre and 0 on its border.
    spoke: Any  # From its centre to the point, in widths of the hexagon.
    laps: Any  # How many times it has come again.


@shared_group("Texton No-Repeat Grid", sealed=True)
def flat_grid(f: Formula) -> None:
    point = f.input("Vector", "Vector")
    _write_grid(f, [point] * 3, [1] * 3, [])


@shared_group("Texton No-Repeat Triplanar Grid", sealed=True)
def triplanar_grid(f: Formula) -> None:
    lookups, fades = staggered_lookups(f, Space(f), BIASES)
    _write_grid(f, [each.place for each in lookups], fades, lookups)


def staggered_lookups(
    f: Formula, space: Space, biases: Sequence[Any]
) -> tuple[list[Lookup], list[Any]]:
    """For each bias a lookup along one axis, and a factor that is 0 where it changes axis."""
    leads = [f.call(facing(), space.normal, bias)[0] for bias in biases]
    axes = [f.vector("CEIL", lead) for lead in leads]
    fades = [
        f.math("DIVIDE", f.vector("DOT_PRODUCT", lead, axis), _FADE, clamp=True)
        for lead, axis in zip(leads, axes, strict=True)
    ]
    return [project(f, space, axis) for axis in axes], fades


def patch_at(
    f: Formula, point: Any, index: int, size: Any, seed: Any, pixels: Any, count: Any = 0
) -> Patch:
    """The patch of one of the three colours, in hexagons that are `size` across.

    With a `count`, the same patches come again after that many to the right.
    """
    cell = f.vector("ADD", f.vector("DIVIDE", point, size), (0, index / math.sqrt(3), 0))
    own_seed = f.math("MULTIPLY_ADD", seed, 3, index)
    random, weight, spoke, laps = f.call(hexagon(), cell, own_seed, count)
    # Offsets of whole pixels leave every patch as sharp as the tile.
    whole = f.vector("FLOOR", f.vector("MULTIPLY", random, pixels))
    return Patch(f.vector("DIVIDE", whole, pixels), weight, spoke, laps)


def _write_grid(f: Formula, points: list[Any], fades: list[Any], lookups: list[Lookup]) -> None:
    size, sharpness, seed, pixels = grid_settings(f)
    places, weights = [], []
    for index, (point, fade) in enumerate(zip(points, fades, strict=True)):
        patch = patch_at(f, point, index, size, seed, pixels)
        places.append(f.vector("ADD", point, patch.offset))
        weights.append(f.math("MULTIPLY_ADD", patch.weight, fade, 1e-4))
    total = f.vector("DOT_PRODUCT", f.join(*weights), 1)
    sharp = [f.math("POWER", f.math("DIVIDE", weight, total), sharpness) for weight in weights]
    # Weights of unit length keep the variance of independent Gaussians.
    write_lookups(f, places, f.vector("NORMALIZE", f.join(*sharp)), lookups)


def grid_settings(f: Formula) -> tuple[Any, Any, Any, Any]:
    size = "Width of the patches, in tiles. Above 1, a patch repeats within itself"
    sharpness = "Higher values narrow the blends between patches"
    return (
        f.input("Patch Size", "Float", size, default_value=0.9, min_value=0.01),
        f.input("Sharpness", "Float", sharpness, default_value=4, min_value=1, max_value=16),
        f.input("Variation", "Float", "Each value shuffles the patches anew", default_value=0),
        f.input("Tile Pixels", "Vector", "The tile's size", default_value=(1024, 1024, 1)),
    )


@shared_group("Texton Hexagon")
def hexagon(f: Formula) -> None:
    """A random vector for the hexagon around a point, and the point's weight and place in it."""
    point = f.vector("DIVIDE", f.input("Vector", "Vector"), _PERIOD)
    seed = f.input("Seed", "Float", default_value=0)
    count = f.input("Count", "Float", "Hexagons around a cylinder, or 0", default_value=0)
    # The centres form two rectangular grids, and the point lies in a hexagon of just one.
    first = f.vector("ADD", f.vector("FLOOR", point), 0.5)
    second = f.vector("FLOOR", f.vector("ADD", point, 0.5))
    weights = [_hexagon_weight(f, f.vector("SUBTRACT", point, each)) for each in (first, second)]
    in_first = f.math("GREATER_THAN", *weights)
    center = f.vector("MULTIPLY_ADD", f.vector("SUBTRACT", first, second), in_first, second)
    from_back = f.math("ADD", f.split(center)[0], f.math("MULTIPLY_ADD", count, 0.5, 0.25))
    laps = f.math("FLOOR", f.math("DIVIDE", from_back, count))  # Nodes give 0 for x / 0.
    back = f.math("SUBTRACT", 0.25, f.math("MULTIPLY", laps, count))
    key = f.vector("MULTIPLY_ADD", center, (1, 1, 0), f.join(back, 0.25, seed))
    f.output("Random", "Vector", f.node("TexWhiteNoise", {"Vector": key}).outputs["Color"])
    f.output("Weight", "Float", f.math("MAXIMUM", *weights, clamp=True))
    spoke = f.vector("MULTIPLY", f.vector("SUBTRACT", point, center), (*_PERIOD[:2], 0))
    f.output("Spoke", "Vector", spoke)
    f.output("Laps", "Float", laps)


def _hexagon_weight(f: Formula, offset: Any) -> Any:
    """1 at the centre, 0 on the border and negative outside. The offset is in periods."""
    folded = f.vector("ABSOLUTE", offset)
    reaches = [f.vector("DOT_PRODUCT", folded, side) for side in ((2, 0, 0), (1, 3, 0))]
    return f.math("SUBTRACT", 1, f.math("MAXIMUM", *reaches))
