"""Quilting in a chart: the part of the tile that fits the neighbors, and the outline to cut."""

import math

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.filters import binomial_blur
from .charts import CORE, RAYS, Chart
from .patches import Paintable, Patches

_RINGS = 40
_GRID = 48  # Cells from a chart's center to its rim, in which the neighbors are drawn.
_BLOCKS = 8  # Of offsets. The best of each is cut out on trial.
_SAMPLES = 256  # By which offsets are compared.
# Costs are squared steps of the guide, whose first channel has a deviation of 32.
_HEIGHT_COST = 8.0  # For each step of height, so that a cut keeps to the joints.
# The share of the tile that is low enough to cost nothing. Counted from its deepest pit, all ground
# would cost, and a cut would take short ways through stones: 91% of discs stayed whole, not 99%.
_LOW_GROUND = 0.25
_BARE_COST = 200.0  # For each sample of bare mesh that a cut leaves outside.
_FORBIDDEN = 1e6


class Cutter:
    """Chooses the patches of one tile for charts of one radius."""

    def __init__(self, guide: Array, height: Array | None, radius: float) -> None:
        """`guide` is the tile's, and `height` its height map as one plane, if it has one."""
        self._cell = radius / _GRID
        height = np.zeros(shape_of(guide), np.float32) if height is None else height
        level = np.maximum(height - np.float32(np.quantile(height[::5, ::5], _LOW_GROUND)), 0)
        planes = np.dstack([guide[..., :3], level * (32 / (level.std() + 1e-9))]).astype(np.float32)
        passes = 2 * min(round(self._cell**2 / 2), 8)  # Samples lie a cell apart.
        self._paintable = Paintable.of(binomial_blur(planes, passes, wrap=True))
        self._guide = self._paintable.pixels[:-1]
        self._radii = np.linspace(CORE, 1, _RINGS) * (radius - self._cell)
        polar = np.exp(-2j * np.pi * np.arange(RAYS) / RAYS)[:, None] * self._radii / self._cell
        self._polar = np.rint(np.dstack([polar.imag, polar.real])).astype(np.int64)

    def patch_for(
        self, chart: Chart, reach: Array, patches: Patches, random: np.random.RandomState
    ) -> tuple[Array, complex]:
        """The outline, which stays within `reach`, and the offset."""
        from ...kernels.mesh_cut import best_cut, best_offsets

        laid, is_laid, is_bare = self._neighbors(chart, patches)
        is_beyond = self._radii > np.maximum(reach, self._radii[0])[:, None]
        is_laid &= ~is_beyond
        steps = np.rint(self._polar * self._cell).astype(np.int64)
        corners = (random.random_sample((_BLOCKS, 2)) * shape_of(self._guide)).astype(np.int64)
        if not is_laid.any():
            return reach, complex(*corners[0, ::-1])
        chosen = random.randint(is_laid.sum(), size=_SAMPLES)
        samples = steps[is_laid][chosen], laid[is_laid][chosen]
        offsets = best_offsets(self._guide, *samples, corners, math.ceil(2 * self._cell))
        left_out = (is_bare & ~is_beyond)[:, ::-1].cumsum(axis=1)[:, ::-1]
        penalties = (_BARE_COST * left_out + _FORBIDDEN * is_beyond).astype(np.float32)
        best, rings = best_cut(self._guide, offsets, steps, laid, is_laid, penalties, _HEIGHT_COST)
        return self._radii[rings], complex(*offsets[best, ::-1])

    def _neighbors(self, chart: Chart, patches: Patches) -> tuple[Pixels, Array, Array]:
        """On the polar grid: the guide as it is laid, where it is, and where the mesh is bare."""
        raster = chart.raster(_GRID)
        owners, cells = raster.owners, (self._polar[..., 0] + _GRID, self._polar[..., 1] + _GRID)
        is_mesh = owners[cells] >= 0
        owners[~np.append(patches.shows(chart.triangles), False)[owners]] = -1
        laid = np.empty((*owners.shape, 4), np.float32)
        patches.paint(laid, raster, slice(0, len(owners)), self._paintable)
        return laid[cells], owners[cells] >= 0, is_mesh & (owners[cells] < 0)
