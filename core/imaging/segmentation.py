"""The parts from which region merging is built: a watershed, and a region adjacency graph."""

from itertools import product
from typing import NamedTuple

import numpy as np

from ..base.pixels import Array

_LOW_BITS = 2**32 - 1  # Two numbers are packed into one, to be sorted or compared together.


class Borders(NamedTuple):
    """A region adjacency graph. Each array has one entry for each border."""

    first: Array  # The regions on its two sides.
    second: Array
    total: Array  # The edge strength, summed along it.
    length: Array

    def weakest(self, grades: Array, regions: int) -> Array:
        """For each region, the index of its border with the lowest integer grade, or the first."""
        keys = grades.astype(np.int64) << 32 | np.arange(len(grades))
        lowest = np.full(regions, 2**62)
        np.minimum.at(lowest, self.first, keys)
        np.minimum.at(lowest, self.second, keys)
        return lowest & _LOW_BITS

    def merged(self, labels: Array) -> "Borders":
        """The graph once each region has its new label. Borders between one pair add up."""
        first, second = (labels[each].astype(np.int64, copy=False) for each in self[:2])
        kept = first != second
        keys = (np.minimum(first, second) << 32 | np.maximum(first, second))[kept]
        pairs, index = np.unique(keys, return_inverse=True)
        total, length = (np.bincount(index, each[kept]) for each in (self.total, self.length))
        return Borders(pairs >> 32, pairs & _LOW_BITS, total, length)


def watershed(heights: Array) -> Array:
    """For each pixel of a plane that wraps, the flat index at which steepest descent ends."""
    numbers: Array = np.arange(heights.size).reshape(heights.shape)
    level, target = heights, numbers
    for step in product((-1, 0, 1), repeat=2):
        beside = np.roll(heights, step, (0, 1))
        target = np.where(beside < level, np.roll(numbers, step, (0, 1)), target)
        level = np.minimum(level, beside)
    return roots(target.ravel())


def roots(parents: Array) -> Array:
    """The root of each node of a forest, by pointer jumping. A root is its own parent."""
    while not np.array_equal(above := parents[parents], parents):
        parents = above
    return parents
