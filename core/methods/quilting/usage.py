"""What a quilt must keep in proportion: the photo's colours, its parts and its landmarks.

Calm patches of middling colour match best, so a plain quilt comes out duller than its photo.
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
_SMALLEST = 3
_DETAIL = 1.5  # How much the strength of fine detail counts beside colour.
_BALANCE = 8.0  # A surplus of colour against wear.
_MOST_SALIENCE = 12


@dataclass(frozen=True, eq=False)
class Usage:
    """A coarse grid over the photo, as `kernels/quilt_usage.py` reads it."""

    side: int  # Of a cell.
    sums: Array
    salience: Array
    landmarks: Array  # For each cell, its share of a landmark.

    @classmethod
    def of(cls, guide: Array, valid: Array | None) -> Self:
        shape = shape_of(guide)
        side = min(max(round(math.sqrt(shape[0] * shape[1]) / _CELLS), _SMALLEST), *shape)
        within = np.arange(0, side, max(side // 6, 1))
        rows, columns = ((np.arange(n // side)[:, None] * side + within).ravel() for n in shape)
        sample = guide.view(np.uint32)[np.ix_(rows, columns)].view(np.uint8)
        cells = block_means(sample, len(within), np.float64)
        usable = np.ones(shape_of(cells), bool)
        if valid is not None:
            usable = block_means(valid[np.ix_(rows, columns)], len(within)) > 0.5
        landmarks = find_landmarks(cells, usable)
        plain = (
            usable & (landmarks == 0) if (usable & (landmarks == 0)).any() else np.ones_like(usable)
        )

        centre = np.round(cells[plain].mean(axis=0))
        colors = sample[..., :3] - centre[:3]
        deviation = np.round(colors[..., 0].std()) + 1
        moments = np.concatenate([colors, abs(colors), _DETAIL * sample[..., 3:]], axis=2)
        tints = block_means(moments, len(within), np.float64)
        planes = np.dstack(
            [(tints - tints[plain].mean(axis=0)) * (_BALANCE / deviation), landmarks]
        )
        # Rounded, so that the sums are exact in any order.
        sums = summed_area_table(np.round(planes * 4096) / 4096)
        return cls(side, sums, _salience(cells - centre), landmarks)

    @property
    def has_landmarks(self) -> bool:
        return bool(self.sums[-1, -1, -1])


def _salience(deviations: Array) -> Array:
    """How unusual each cell is: about 1 for most, and far more for a knot or a stain."""
    distance = (deviations**2).sum(axis=2)
    weights = 1 + np.minimum((distance / (distance.mean() + 1e-9)) ** 2 / 4, _MOST_SALIENCE)
    return np.round(weights / weights.mean() * 256) / 256
