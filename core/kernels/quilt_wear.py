"""How much each part of the photo has been used, on a grid of cells."""

import numpy as np

from ..base.pixels import Array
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
def means_under(planes: Array, cell: int, corners: Array, size: tuple[int, int]) -> Array:
    """For each plane of cells, the mean under the patch at each corner."""
    count, rows, columns = planes.shape
    sums = np.zeros((count, rows + 1, columns + 1))
    for plane in range(count):
        for y in range(rows):
            running = 0.0
            for x in range(columns):
                running += planes[plane, y, x]
                sums[plane, y + 1, x + 1] = sums[plane, y, x + 1] + running
    means = np.empty((count, len(corners)))
    for index in range(len(corners)):
        top, bottom = _cells(corners[index, 0], size[0], cell, rows)
        left, right = _cells(corners[index, 1], size[1], cell, columns)
        for plane in range(count):
            lower = sums[plane, bottom, right] - sums[plane, bottom, left]
            upper = sums[plane, top, right] - sums[plane, top, left]
            means[plane, index] = (lower - upper) / ((bottom - top) * (right - left))
    return means


@kernel
def count_jumps(jumps: Array, origins: Array, corners: Array, within: int) -> Array:
    """For each corner, how many of `jumps` lead there from one of `origins`, either way."""
    counts = np.zeros(len(corners))
    for index in range(len(corners)):
        for origin in range(len(origins)):
            y, x = corners[index, 0] - origins[origin, 0], corners[index, 1] - origins[origin, 1]
            for jump in range(len(jumps)):
                forward = max(abs(y - jumps[jump, 0]), abs(x - jumps[jump, 1]))
                back = max(abs(y + jumps[jump, 0]), abs(x + jumps[jump, 1]))
                counts[index] += min(forward, back) <= within
    return counts
