"""Statistics by which a quilt keeps the photo's colors, parts and landmarks in proportion.

Smooth patches of average color match best, so without penalties a quilt is duller than its photo.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.resample import block_means
from ...imaging.summed_area import summed_area_table
from .landmarks import find_landmarks

_CELLS = 48  # Along the side of a square photo.
_MIN_CELL = 3  # Pixels.
_DETAIL_WEIGHT = 1.5  # How much the strength of fine detail counts beside color.
# The penalty for a color bias of one standard deviation. One reuse costs about 1.
_COLOR_WEIGHT = 8.0
_MAX_SALIENCE = 12  # Caps a cell's weight, so that one outlier does not take it all.


@dataclass(frozen=True, eq=False)
class UsageStatistics:
    """A coarse grid over the photo, as `kernels/quilt_usage.py` reads it."""

    side: int  # Of a cell, in pixels.
    sums: Array  # Summed-area table of 7 color moments, less their means, and of `landmarks`.
    salience: Array  # For each cell, how much its reuse would be noticed. The mean is 1.
    landmarks: Array  # For each cell, its share of a landmark.

    @classmethod
    def of(cls, guide: Array, valid: Array | None) -> Self:
        shape = shape_of(guide)
        side = min(max(round(math.sqrt(shape[0] * shape[1]) / _CELLS), _MIN_CELL), *shape)
        within = np.arange(0, side, max(side // 6, 1))
        rows, columns = ((np.arange(n // side)[:, None] * side + within).ravel() for n in shape)
        sample = guide.view(np.uint32)[np.ix_(rows, columns)].view(np.uint8)
        cells = block_means(sample, len(within), np.float64)
        usable = np.ones(shape_of(cells), bool)
        if valid is not None:
            usable = block_means(valid[np.ix_(rows, columns)], len(within)) > 0.5
        landmarks = find_landmarks(cells, usable)
        ordinary = (
            usable & (landmarks == 0) if (usable & (landmarks == 0)).any() else np.ones_like(usable)
        )

        center = np.round(cells[ordinary].mean(axis=0))
        colors = sample[..., :3] - center[:3]
        deviation = np.round(colors[..., 0].std()) + 1
        moments = np.concatenate([colors, abs(colors), _DETAIL_WEIGHT * sample[..., 3:]], axis=2)
        cell_moments = block_means(moments, len(within), np.float64)
        planes = np.dstack(
            [
                (cell_moments - cell_moments[ordinary].mean(axis=0)) * (_COLOR_WEIGHT / deviation),
                landmarks,
            ]
        )
        # Rounded, so that the sums are exact in any order.
        sums = summed_area_table(np.round(planes * 4096) / 4096)
        return cls(side, sums, _salience(cells - center), landmarks)

    @property
    def has_landmarks(self) -> bool:
        return bool(self.sums[-1, -1, -1])


def _salience(deviations: Array) -> Array:
    """How unusual each cell is: about 1 for most, and far more for a knot or a stain."""
    distance = (deviations**2).sum(axis=2)
    weights = 1 + np.minimum((distance / (distance.mean() + 1e-9)) ** 2 / 4, _MAX_SALIENCE)
    return np.round(weights / weights.mean() * 256) / 256
