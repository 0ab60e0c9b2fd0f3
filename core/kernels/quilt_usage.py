"""Penalties for patches from parts of the photo that the quilt already has too much of.

They are computed on the coarse grid of `UsageStatistics`.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

Pair = tuple[int, int]

_LANDMARK_PENALTY = 400.0  # For all of a landmark, in a place where none may show.


@kernel
def _cells(start: int, length: int, side: int, count: int) -> Pair:
    """The first and the stop of the cells that a run of pixels mostly covers; at least one."""
    first = min(max((start + side // 2) // side, 0), count - 1)
    return first, min(max((start + length + side // 2) // side, first + 1), count)


@kernel
def usage_penalties(
    sums: Array,
    salience: Array,
    side: int,
    corners: Array,
    visible: Array,
    earlier: Array,
    reuse: Array,
    box: Pair,
    avoids_landmarks: bool,
    reach: tuple[float, float],
    crowding: float,
) -> Array:
    """A factor from 1 up for each corner, for reuse and for the color bias that it would leave.

    `sums`, `salience` and `side` are those of `UsageStatistics`. `visible` is the top, left, height
    and width that cuts will leave of a patch. `earlier` holds the same of the patches nearby, and
    `reuse` how much each counts.

    Reuse alone drives all patches into the photo's four corners, and then their grid shows. So a
    patch also pays up to `crowding` for each earlier one from within `reach` of its own place.
    """
    rows, columns = salience.shape
    moments = sums.shape[2] - 1
    used, bias, mean = np.zeros((rows + 1, columns + 1)), np.zeros(moments), 0.0
    for index in range(len(earlier)):
        top, bottom = _cells(earlier[index, 0], earlier[index, 2], side, rows)
        left, right = _cells(earlier[index, 1], earlier[index, 3], side, columns)
        area = (bottom - top) * (right - left)
        mean += reuse[index] * area / (rows * columns)
        for y in range(top, bottom):
            for x in range(left, right):
                used[y + 1, x + 1] += reuse[index]
        for k in range(moments):
            lower = sums[bottom, right, k] - sums[bottom, left, k]
            bias[k] += (lower - sums[top, right, k] + sums[top, left, k]) / area
    for y in range(rows):
        running = 0.0
        for x in range(columns):
            running += (used[y + 1, x + 1] - mean) * salience[y, x]
            used[y + 1, x + 1] = used[y, x + 1] + running

    factors, least = np.empty(len(corners)), np.inf
    for index in range(len(corners)):
        row, column = corners[index, 0], corners[index, 1]
        top, bottom = _cells(row + visible[0], visible[2], side, rows)
        left, right = _cells(column + visible[1], visible[3], side, columns)
        share, square = 1 / ((bottom - top) * (right - left)), 0.0
        for k in range(moments):
            lower = sums[bottom, right, k] - sums[bottom, left, k]
            after = bias[k] + (lower - sums[top, right, k] + sums[top, left, k]) * share
            square += after * after
        under = used[bottom, right] - used[bottom, left] - used[top, right] + used[top, left]
        factors[index] = under * share + np.sqrt(square)
        for other in range(len(earlier)):
            down = 1 - abs(row + visible[0] - earlier[other, 0]) / reach[0]
            across = 1 - abs(column + visible[1] - earlier[other, 1]) / reach[1]
            factors[index] += crowding * max(down, 0) * max(across, 0)
        if avoids_landmarks:
            top, bottom = _cells(row, box[0], side, rows)
            left, right = _cells(column, box[1], side, columns)
            lower = sums[bottom, right, moments] - sums[bottom, left, moments]
            factors[index] += _LANDMARK_PENALTY * (
                lower - sums[top, right, moments] + sums[top, left, moments]
            )
        least = min(least, factors[index])
    for index in range(len(corners)):
        factors[index] = (1 + factors[index] - least) * (1 + factors[index] - least)
    return factors
