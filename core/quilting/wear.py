"""Counts how often each part of the photo has been used, so that no landmark keeps recurring."""

import numpy as np

from ..base.pixels import Array
from ..base.resample import block_means
from .cells import Cells, Corner

_MEMORY = 3  # Wear fades while the photo's area is laid this many times.
_NEARBY = 0.7  # Extra wear of what a neighbouring patch shows.
_MOST_SALIENCE = 12
_PAIRINGS = 256


class Wear:
    """What has been taken from each part of the photo, weighted by how much it stands out."""

    def __init__(self, guide: Array, cells: Cells) -> None:
        self._cells = cells
        self._fading = 1 - cells.patch_area / (_MEMORY * guide.shape[0] * guide.shape[1])
        self._salience = _salience(block_means(guide, cells.side, np.float64))
        self._wear = np.zeros(self._salience.shape)

    def add(self, corner: Corner) -> None:
        self._wear *= self._fading
        self._cells.stamp(self._wear, corner, 1.0)

    def under(self, corners: Array, neighbours: list[Corner]) -> Array:
        """How many more times than the average part each patch has been seen, about."""
        wear = self._wear - self._wear.mean()
        for corner in neighbours:
            self._cells.stamp(wear, corner, _NEARBY)
        return self._cells.means_under((wear * self._salience)[None], corners)[0]


class Pairings:
    """The jumps in the photo that recent cuts made.

    A patch has one best partner. Were it always chosen, ever larger pieces would repeat.
    """

    def __init__(self) -> None:
        self._jumps = np.zeros((1, 2), np.int64)  # No jump at all copies a larger piece too.

    def add(self, corner: Corner, continuations: Array) -> None:
        recent = self._jumps[1:][-_PAIRINGS:]
        self._jumps = np.concatenate([self._jumps[:1], recent, corner - continuations])

    def repeats(self, continuations: Array, corners: Array, within: int) -> Array:
        """How often each patch's jumps from the `continuations` of its neighbours were made."""
        from ..kernels.quilt_wear import count_jumps

        return count_jumps(self._jumps, continuations, corners, within)


def _salience(cells: Array) -> Array:
    """How unusual each cell is: about 1 for most, and far more for a knot or a stain."""
    distance = ((cells - cells.mean(axis=(0, 1))) ** 2).sum(axis=2)
    relative = distance / (distance.mean() + 1e-9)
    weights = 1 + np.minimum(relative**2 / 4, _MOST_SALIENCE)
    return np.round(weights / weights.mean() * 256) / 256
