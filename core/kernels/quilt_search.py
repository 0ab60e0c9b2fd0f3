"""The steps of the search for a patch. A patch is named by its top left corner."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .quilt_cut import cut_patch
from .quilt_match import Strips, first_row, overlap_error, place_at, words_at

_MASKED = 1e30  # Touching a masked pixel outweighs any error.


@kernel
def snap(row: float, column: float, rule: Array) -> tuple[int, int]:
    """The nearest corner that keeps the pattern in step.

    `rule` has a row for each period: the period, its wave vector, and the phase wanted.
    """
    y, x = row, column
    for index in range(len(rule)):
        phase = row * rule[index, 2] + column * rule[index, 3] - rule[index, 4]
        phase -= np.floor(phase + 0.5)
        y, x = y - phase * rule[index, 0], x - phase * rule[index, 1]
    return int(np.floor(y + 0.5)), int(np.floor(x + 0.5))


@kernel
def draw_corners(draws: Array, room: tuple[int, int], level: int, rule: Array) -> Array:
    """Distinct corners from (0, 0) to `room`, one at most for each pair of uniform numbers."""
    corners = np.empty((len(draws), 2), np.int64)
    seen = np.full(4 * len(draws) + 1, -1, np.int64)
    count = row = column = 0
    for index in range(len(draws)):
        row = int(np.float64(draws[index, 0]) * ((room[0] >> level) + 1)) << level
        column = int(np.float64(draws[index, 1]) * ((room[1] >> level) + 1)) << level
        row, column = snap(float(row), float(column), rule)
        key = row * (room[1] + 1) + column
        if 0 <= row <= room[0] and 0 <= column <= room[1] and seen[key % len(seen)] != key:
            seen[key % len(seen)] = key
            corners[count, 0], corners[count, 1] = row, column
            count += 1
    if count == 0:  # No patch is in step, so one that is nearly so must do.
        corners[0, 0], corners[0, 1] = min(max(row, 0), room[0]), min(max(column, 0), room[1])
    return corners[: max(count, 1)]


@kernel
def _masked_count(masked: Array, window: Array, row: int, column: int) -> int:
    """`masked` is the summed-area table of the pixels to avoid, or empty."""
    if len(masked) == 0:
        return 0
    bottom, right = row + len(window) // 2, column + window.shape[1] // 4
    lower = masked[bottom, right] - masked[bottom, column]
    return lower - masked[row, right] + masked[row, column]


@kernel
def overlap_errors(
    photo: Array, window: Array, strips: Strips, level: int, corners: Array
) -> Array:
    errors = np.empty(len(corners))
    for index in range(len(corners)):
        row, column = corners[index, 0], corners[index, 1]
        errors[index] = overlap_error(photo, window, strips, level, row, column)
    return errors


@kernel
def cheapest(costs: Array, corners: Array, count: int, apart: int) -> Array:
    """Indices of the cheapest corners, without those within `apart` of a cheaper one."""
    chosen, left = np.empty(count, np.int64), costs.copy()
    for rank in range(count):
        best = 0
        for index in range(len(left)):
            if left[index] < left[best]:
                best = index
        if left[best] == np.inf:
            return chosen[:rank]
        chosen[rank], row, column = best, corners[best, 0], corners[best, 1]
        for index in range(len(left)):
            if max(abs(corners[index, 0] - row), abs(corners[index, 1] - column)) <= apart:
                left[index] = np.inf
    return chosen


@kernel
def refine(
    photo: Array,
    masked: Array,
    window: Array,
    strips: Strips,
    rule: Array,
    slack: float,
    level: int,
    corners: Array,
) -> None:
    """Move each corner to the best of the nine places around it, within `slack` of the lattice."""
    last_row, last_column = (len(photo) - len(window)) // 2, (photo.shape[1] - window.shape[1]) // 4
    for index in range(len(corners)):
        start_row, start_column, least = corners[index, 0], corners[index, 1], np.inf
        for move in range(9):  # Staying comes first, and wins a tie.
            row = start_row + (((move // 3 + 1) % 3 - 1) << level)
            column = start_column + (((move + 1) % 3 - 1) << level)
            y, x = snap(float(row), float(column), rule)
            if max(abs(y - row), abs(x - column)) > slack:
                row, column = y, x
            fresh = move == 0 or row != start_row or column != start_column
            if fresh and 0 <= row <= last_row and 0 <= column <= last_column:
                cost = overlap_error(photo, window, strips, level, row, column)
                cost += _MASKED * (_masked_count(masked, window, row, column) > 0)
                if cost < least:
                    least, corners[index, 0], corners[index, 1] = cost, row, column


@kernel
def masked_counts(masked: Array, window: Array, corners: Array) -> Array:
    counts = np.empty(len(corners))
    for index in range(len(corners)):
        counts[index] = _masked_count(masked, window, corners[index, 0], corners[index, 1])
    return counts


@kernel
def cut_costs(photo: Array, window: Array, strips: Strips, level: int, corners: Array) -> Array:
    """How visible the best cuts around the patch at each corner would be."""
    rows, columns = len(window) // 2 >> level, window.shape[1] // 4 >> level
    old = words_at(window, first_row(window, level), 0, rows, columns)
    narrow = strips[0] >> level, strips[1] >> level, strips[2] >> level, strips[3] >> level
    costs = np.empty(len(corners))
    for index in range(len(corners)):
        y, x = place_at(photo, window, level, corners[index, 0], corners[index, 1])
        costs[index] = cut_patch(old, words_at(photo, y, x, rows, columns), narrow)[1]
    return costs
