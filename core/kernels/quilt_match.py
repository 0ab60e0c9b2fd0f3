"""How well a patch of the photo fits what is already in the tile, at any level of a pyramid.

A pyramid is one uint8 array of (rows, 4 * width): four guide values a pixel, and each
level below the one before. All sums are of integers, so every machine gets the same ones.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

Strips = tuple[int, int, int, int]  # Widths of the overlaps: top, bottom, left, right.

_MOST_ROWS = 64  # Of a larger patch, this many rows tell as much as all.


@kernel
def first_row(pyramid: Array, level: int) -> int:
    height = len(pyramid) // 2
    return 2 * (height - (height >> level))


@kernel
def fill_pyramid(pyramid: Array, levels: int) -> None:
    """Compute `levels` halvings of the image in the array's upper half."""
    for level in range(1, levels + 1):
        above, top = first_row(pyramid, level - 1), first_row(pyramid, level)
        for row in range(len(pyramid) // 2 >> level):
            upper, lower = pyramid[above + 2 * row], pyramid[above + 2 * row + 1]
            out = pyramid[top + row]
            for column in range(pyramid.shape[1] // 4 >> level):
                for channel in range(4):
                    left = np.uint64(8 * column + channel)
                    right = left + np.uint64(4)
                    total = np.int32(upper[left]) + upper[right] + lower[left] + lower[right]
                    out[np.uint64(4 * column + channel)] = (total + 2) >> 2


@kernel
def _squared_distance(a: Array, start_a: int, b: Array, start_b: int, count: int) -> int:
    total = np.int32(0)
    for index in range(count):
        gap = np.int32(a[np.uint64(start_a + index)]) - np.int32(b[np.uint64(start_b + index)])
        total = np.int32(total + gap * gap)
    return np.int64(np.uint32(total))  # type: ignore[return-value]


@kernel
def place_at(photo: Array, window: Array, level: int, row: int, column: int) -> tuple[int, int]:
    """Where in the photo's pyramid a level of the patch at a corner begins, in pixels."""
    half = (1 << level) // 2
    last_row = (len(photo) // 2 >> level) - (len(window) // 2 >> level)
    last_column = (photo.shape[1] // 4 >> level) - (window.shape[1] // 4 >> level)
    y, x = min((row + half) >> level, last_row), min((column + half) >> level, last_column)
    return first_row(photo, level) + y, x


@kernel
def words_at(pyramid: Array, y: int, x: int, rows: int, columns: int) -> Array:
    """A copy of a rectangle, with one uint32 a pixel."""
    words, part = pyramid.view(np.uint32), np.empty((rows, columns), np.uint32)
    for row in range(rows):
        for column in range(columns):
            part[row, column] = words[y + row, x + column]
    return part


@kernel
def overlap_error(
    photo: Array, window: Array, strips: Strips, level: int, row: int, column: int
) -> float:
    """Mean squared difference per pixel between the window's strips and the patch at a corner."""
    height, width = len(window) // 2, window.shape[1] // 4
    rows, columns = height >> level, width >> level
    top, left = strips[0] >> level, strips[2] >> level
    bottom, right = rows - (strips[1] >> level), columns - (strips[3] >> level)
    y, x = place_at(photo, window, level, row, column)
    source, target = photo.reshape(-1), window.reshape(-1)

    total, count = 0, 0
    for line in range(0, rows, 1 + rows // _MOST_ROWS):
        a = (y + line) * photo.shape[1] + 4 * x
        b = (first_row(window, level) + line) * window.shape[1]
        first, last = (left, right) if top <= line < bottom else (columns, columns)
        total += _squared_distance(source, a, target, b, 4 * first)
        total += _squared_distance(source, a + 4 * last, target, b + 4 * last, 4 * (columns - last))
        count += first + columns - last
    return total / max(count, 1)
