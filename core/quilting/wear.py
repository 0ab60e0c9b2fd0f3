"""Handicaps that spread the patches over the whole photo and keep landmarks from repeating."""

import numpy as np

from ..limits import Shape
from ..pixels import Array
from .guide import block_means

_CELLS = 48  # Along the side of a square photo.
_MEMORY = 3  # Wear fades while the photo's area is laid this many times.
_NEARBY = 0.7  # Extra wear of what a neighbouring patch shows.
_STRENGTH = 1.0
_MOST_SALIENCE = 12


class Wear:
    """What has been taken from each part of the photo, weighted by how much it stands out."""

    def __init__(self, guide: Array, step: Shape, overlap: Shape) -> None:
        height, width, _ = guide.shape
        self._cell = min(max(round((height * width) ** 0.5 / _CELLS), 1), height, width)
        self._salience = _salience(block_means(guide, self._cell))
        self._wear = np.zeros(self._salience.shape)
        self._size = step
        # Cuts take away half of each overlap on average.
        self._inset = np.array(overlap) // 2
        self._fading = 1 - step[0] * step[1] / (_MEMORY * height * width)

    def add(self, corner: tuple[int, int]) -> None:
        self._wear *= self._fading
        self._stamp(self._wear, corner, 1.0)

    def handicaps(self, corners: Array, neighbours: list[tuple[int, int]]) -> Array:
        """Factors from 1 up for the errors of patches, given those laid next to this one."""
        from ..kernels.quilt_wear import mean_under

        wear = self._wear.copy()
        for corner in neighbours:
            self._stamp(wear, corner, _NEARBY)
        excess = (wear - self._wear.mean()) * self._salience
        worn = mean_under(excess, self._cell, corners + self._inset, self._size)
        factors: Array = 1 + _STRENGTH * (worn - worn.min())
        return factors * factors

    def _stamp(self, wear: Array, corner: tuple[int, int], amount: float) -> None:
        from ..kernels.quilt_wear import stamp

        row, column = corner[0] + self._inset[0], corner[1] + self._inset[1]
        stamp(wear, self._cell, row, column, self._size, amount)


def _salience(cells: Array) -> Array:
    """How unusual each cell is: about 1 for most, and far more for a knot or a stain."""
    distance = ((cells - cells.mean(axis=(0, 1))) ** 2).sum(axis=2)
    relative = distance / (distance.mean() + 1e-9)
    weights = 1 + np.minimum(relative**2 / 4, _MOST_SALIENCE)
    return np.round(weights / weights.mean() * 256) / 256
