"""Covering a mesh with patches of a tile, outward from one place."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Pixels, shape_of
from ...base.progress import Progress, report, stage
from ...base.randomness import random_state
from ...maps.layout import Layout, unstack
from ...maps.map import Role
from ..quilting.patch_source import PatchSource
from .charts import EDGE, Chart
from .cutting import Cutter
from .directions import Directions
from .geometry import Geometry
from .mesh import Mesh
from .patches import Patches

_FEATURES = 10  # Correlation lengths in a chart's radius: room for a cut around a few stones.
_LEAST_RADIUS = 64  # Pixels. Smaller charts would take long, and hide nothing more.
_MOST_OF_TILE = 0.4  # Of its shorter side, so that no patch holds a repeat.
_MOST_OF_MESH = 0.25  # Of the root of its area. On a ball, the rim is then stretched by 14%.
_LEAST_OF_ALL = 32  # Pixels, below which a patch's core would be lost in its feather.
_NOISE_SOFTNESS = 0.25  # Of an outline's radius.
_SEARCHED = 4096  # Triangles that are looked through at once for a bare one.


@dataclass(frozen=True, eq=False)
class Tile:
    """The flat texture, which wraps, and how it is to lie on a mesh."""

    pixels: Pixels
    layout: Layout
    pixel_size: float  # In the world.
    has_shapes: bool  # If not, it is a noise, which is blended and never cut.
    grain: float = math.pi / 2  # The angle in it, from the right, that follows the direction.

    @property
    def height(self) -> Pixels | None:
        maps = unstack(self.pixels, self.layout)
        return next((each.pixels[..., 0] for each in maps if each.format.role is Role.HEIGHT), None)


def grow(
    mesh: Mesh, tile: Tile, direction: str, seed: int, progress: Progress = None
) -> tuple[Patches, float]:
    """Returns the patches, and the mean angle in radians by which neighbors disagree."""
    from ...kernels.mesh_walk import breadth_first

    source = PatchSource(tile.pixels[..., : tile.layout[0].channels], tile.layout[:1], None)
    radius = _radius(mesh, tile, source.feature_length)
    geometry = Geometry.of(mesh, tile.pixel_size, EDGE * radius, stage(progress, 0.0, 0.3))
    cutter = Cutter(source.guide, tile.height, radius) if tile.has_shapes else None
    patches = Patches(geometry, 0.0 if cutter else _NOISE_SOFTNESS)
    directions = Directions(geometry, direction, mesh.strokes)
    random, slots = random_state(seed), np.full(len(geometry.points), -1, np.int64)
    start = random.randint(len(geometry.triangles))
    order = breadth_first(geometry.triangles, geometry.starts, geometry.corners, start)
    for first in range(0, len(order), _SEARCHED):
        waiting = order[first : first + _SEARCHED]
        while len(waiting := waiting[~patches.is_covered[waiting]]):
            report(progress, 0.3 + 0.7 * first / len(order))
            chart = Chart.around(geometry, int(geometry.triangles[waiting[0], 0]), radius, slots)
            chart = directions.upright(chart).turned(np.exp(1j * (tile.grain - math.pi / 2)))
            reach, chart = chart.reach(geometry), chart.without_tears()
            if cutter:
                patches.add(chart, *cutter.patch_for(chart, reach, patches, random))
            else:
                row, column = random.random_sample(2) * shape_of(tile.pixels)
                patches.add(chart, reach, complex(column, row))
            patches.is_covered[waiting[0]] = True
    return patches, directions.disagreement


def _radius(mesh: Mesh, tile: Tile, feature_length: float) -> float:
    """That of every chart, in pixels."""
    of_mesh = _MOST_OF_MESH * math.sqrt(mesh.areas.sum()) / tile.pixel_size
    wanted = min(max(_FEATURES * feature_length, _LEAST_RADIUS), of_mesh)
    return float(min(max(wanted, _LEAST_OF_ALL), _MOST_OF_TILE * min(shape_of(tile.pixels))))
