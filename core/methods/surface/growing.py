"""Covering a mesh with patches of a tile. Each is centered where the mesh is still bare."""

import math

import numpy as np

from ...base.pixels import Array, shape_of
from ...base.progress import Progress, report, stage
from ...base.randomness import random_state
from ..quilting.patch_source import PatchSource
from .charts import EDGE, Chart
from .cutting import Cutter
from .directions import Directions
from .geometry import Geometry, signed_areas
from .mesh import Mesh
from .patches import Patches
from .tile import Tile

_FEATURES = 10  # Correlation lengths in a chart's radius: room for a cut around a few stones.
_LEAST_RADIUS = 64  # Pixels. Smaller charts would take long, and hide nothing more.
_MOST_OF_TILE = 0.4  # Of its shorter side, so that no patch holds a repeat.
_MOST_OF_MESH = 0.25  # Of the root of its area. On a ball, the rim is then stretched by 14%.
_LEAST_OF_ALL = 32  # Pixels, below which a patch's core would be lost in its feather.
_NOISE_SOFTNESS = 1 / 3  # Of an outline's radius. A shorter fade shows as a crease in the grain.
_STEEPEST = 0.7  # The most that a noise's outline moves outward for each pixel around, likewise.
_SEARCHED = 4096  # Triangles that are looked through at once for a bare one.
_REPORTED = 16  # Patches between two reports of progress.


def grow(
    mesh: Mesh, tile: Tile, direction: str, seed: int, progress: Progress = None
) -> tuple[Patches, float]:
    """Returns the patches, and the mean angle in radians by which neighbors disagree."""
    source = PatchSource(tile.pixels[..., : tile.layout[0].channels], tile.layout[:1], None)
    radius = _radius(mesh, tile, source.feature_length)
    geometry = Geometry.of(
        mesh, tile.pixel_size, EDGE * radius, stage(progress, 0.0, 0.3), has_rows=tile.has_rows
    )
    cutter = Cutter(source.guide, tile.height, radius) if tile.has_shapes else None
    patches = Patches(geometry, radius, 0.0 if cutter else _NOISE_SOFTNESS)
    directions = Directions(geometry, direction, mesh)
    random, slots = random_state(seed), np.full(len(geometry.points), -1, np.int64)
    order = _outward(geometry, random) if cutter else _poisson_order(geometry, random)
    count = 0
    for first in range(0, len(order), _SEARCHED):
        waiting = order[first : first + _SEARCHED]
        while len(waiting := waiting[~patches.is_covered[waiting]]):
            if (count := count + 1) % _REPORTED == 1:
                report(progress, 0.3 + 0.7 * float(patches.is_covered.mean()))
            center = int(geometry.triangles[waiting[0]].min())
            chart = Chart.around(geometry, center, radius, slots)
            chart = directions.upright(chart).turned(np.exp(1j * (tile.grain - math.pi / 2)))
            reach, chart = chart.reach(geometry), chart.without_tears()
            if cutter:
                patches.add(chart, *cutter.patch_for(chart, reach, patches, random))
            else:
                row, column = random.random_sample(2) * shape_of(tile.pixels)
                patches.add(chart, _rounded(reach), complex(column, row))
            patches.is_covered[waiting[0]] = True
    return patches, directions.disagreement


def _outward(geometry: Geometry, random: np.random.RandomState) -> Array:
    """The triangles as a front reaches them, so that each patch has neighbors to match."""
    from ...kernels.mesh_walk import breadth_first

    start = random.randint(len(geometry.triangles))
    return breadth_first(geometry.triangles, geometry.starts, geometry.corners, start)


def _poisson_order(geometry: Geometry, random: np.random.RandomState) -> Array:
    """The triangles as the points of a Poisson process on the surface first fall on them."""
    return np.argsort(random.exponential(1 / signed_areas(geometry.flat).clip(1e-12)))


def _rounded(outline: Array) -> Array:
    """The largest outline within it whose radius changes no faster than `_STEEPEST`."""
    rises = np.arange(3 * len(outline)) * (_STEEPEST * 2 * np.pi / len(outline))
    logs = np.tile(np.log(outline), 3)
    for _ in range(2):  # Once each way around.
        logs = (np.minimum.accumulate(logs - rises) + rises)[::-1]
    return np.exp(logs[len(outline) : -len(outline)])


def _radius(mesh: Mesh, tile: Tile, feature_length: float) -> float:
    """That of every chart, in pixels."""
    of_mesh = _MOST_OF_MESH * math.sqrt(mesh.areas.sum()) / tile.pixel_size
    wanted = min(max(_FEATURES * feature_length, _LEAST_RADIUS), of_mesh)
    return float(min(max(wanted, _LEAST_OF_ALL), _MOST_OF_TILE * min(shape_of(tile.pixels))))
