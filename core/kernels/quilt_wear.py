"""How much each part of the photo has been used, on a grid of cells."""

import numpy as np

from ..pixels import Array
from .jit import kernel


@kernel
def _cells(start: int, length: int, cell: int, count: int) -> tuple[int, int]:
    first = min((start + cell // 2) // cell, count - 1)
    return first, min(max((start + length + cell // 2) // cell, first + 1), count)


@kernel
def stamp(wear: Array, cell: int, row: int, column: int, size: tuple[int, int], by: float) -> None:
    """Add to the wear under a patch."""
    top, bottom = _cells(row, size[0], cell, wear.shape[0])
    left, right = _cells(column, size[1], cell, wear.shape[1])
    for y in range(top, bottom):
        for x in range(left, right):
            wear[y, x] += by


@kernel
def mean_under(values: Array, cell: int, corners: Array, size: tuple[int, int]) -> Array:
    """The mean of the cells under the patch at each corner."""
    rows, columns = values.shape
    sums = np.zeros((rows + 1, columns + 1))
    for y in range(rows):
        running = 0.0
        for x in range(columns):
            running += values[y, x]
            sums[y + 1, x + 1] = sums[y, x + 1] + running
    means = np.empty(len(corners))
    for index in range(len(corners)):
        top, bottom = _cells(corners[index, 0], size[0], cell, rows)
        left, right = _cells(corners[index, 1], size[1], cell, columns)
        total = sums[bottom, right] - sums[bottom, left] - sums[top, right] + sums[top, left]
        means[index] = total / ((bottom - top) * (right - left))
    return means
