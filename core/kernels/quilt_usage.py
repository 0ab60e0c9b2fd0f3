"""Handicaps for patches whose part of the photo the quilt already has too much of.

They are reckoned on a coarse grid of square cells over the photo.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

Pair = tuple[int, int]

_LANDMARK = 400.0  # For all of a landmark, in a place where none may show.


@kernel
def _cells(start: int, length: int, side: int, count: int) -> Pair:
    first = min(max((start + side // 2) // side, 0), count - 1)
    return first, min(max((start + length + side // 2) // side, first + 1), count)


@kernel
def handicaps_of(
    sums: Array,
    salience: Array,
    side: int,
    corners: Array,
    shown: Array,
    earlier: Array,
    wear: Array,
    box: Pair,
    shuns_landmarks: bool,
    reach: tuple[float, float],
    crowding: float,
) -> Array:
    """Factors from 1 up for the errors of patches that are worn or would tint the quilt.

    `sums` is the summed-area table of each tint, and last of the landmarks. `shown` is the top,
    left, height and width that cuts will leave of a patch. `earlier` holds the same of those laid
    nearby, and `wear` how much each counts.

    Wear alone drives all patches into the photo's four corners, and then their grid shows. So a
    patch also pays up to `crowding` for each earlier one from within `reach` of its own place.
    """
    rows, columns = salience.shape
    tints = sums.shape[2] - 1
    worn, surplus, mean = np.zeros((rows + 1, columns + 1)), np.zeros(tints), 0.0
    for index in range(len(earlier)):
        top, bottom = _cells(earlier[index, 0], earlier[index, 2], side, rows)
        left, right = _cells(earlier[index, 1], earlier[index, 3], side, columns)
        area = (bottom - top) * (right - left)
        mean += wear[index] * area / (rows * columns)
        for y in range(top, bottom):
            for x in range(left, right):
                worn[y + 1, x + 1] += wear[index]
        for k in range(tints):
            lower = sums[bottom, right, k] - sums[bottom, left, k]
            surplus[k] += (lower - sums[top, right, k] + sums[top, left, k]) / area
    for y in range(rows):
        running = 0.0
        for x in range(columns):
            running += (worn[y + 1, x + 1] - mean) * salience[y, x]
            worn[y + 1, x + 1] = worn[y, x + 1] + running

    factors, least = np.empty(len(corners)), np.inf
    for index in range(len(corners)):
        row, column = corners[index, 0], corners[index, 1]
        top, bottom = _cells(row + shown[0], shown[2], side, rows)
        left, right = _cells(column + shown[1], shown[3], side, columns)
        share, square = 1 / ((bottom - top) * (right - left)), 0.0
        for k in range(tints):
            lower = sums[bottom, right, k] - sums[bottom, left, k]
            after = surplus[k] + (lower - sums[top, right, k] + sums[top, left, k]) * share
            square += after * after
        under = worn[bottom, right] - worn[bottom, left] - worn[top, right] + worn[top, left]
        factors[index] = under * share + np.sqrt(square)
        for other in range(len(earlier)):
            down = 1 - abs(row + shown[0] - earlier[other, 0]) / reach[0]
            across = 1 - abs(column + shown[1] - earlier[other, 1]) / reach[1]
            factors[index] += crowding * max(down, 0) * max(across, 0)
        if shuns_landmarks:
            top, bottom = _cells(row, box[0], side, rows)
            left, right = _cells(column, box[1], side, columns)
            lower = sums[bottom, right, tints] - sums[bottom, left, tints]
            factors[index] += _LANDMARK * (lower - sums[top, right, tints] + sums[top, left, tints])
        least = min(least, factors[index])
    for index in range(len(corners)):
        factors[index] = (1 + factors[index] - least) * (1 + factors[index] - least)
    return factors
