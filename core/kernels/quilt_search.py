"""The coarse-to-fine search for the next patch. A patch is named by its top left corner."""

import numpy as np

from ..pixels import Array
from .jit import kernel
from .quilt_match import Strips, fill_pyramid, overlap_error

_SHORTLIST = 32  # Candidates that go on from the coarsest level. Each level halves them.
_FINALISTS = 4
_FLOOR = 0.1  # Added to errors, as a share of the mean one: a perfect fit can still be worn out.
_MASKED = 1e30  # The cost of a masked pixel outweighs any error.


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
def _masked_cost(masked: Array, window: Array, row: int, column: int) -> float:
    """`masked` is the summed-area table of the pixels to avoid, or empty."""
    if len(masked) == 0:
        return 0.0
    bottom, right = row + len(window) // 2, column + window.shape[1] // 4
    lower = masked[bottom, right] - masked[bottom, column]
    return _MASKED * (lower - masked[row, right] + masked[row, column])


@kernel
def _cheapest(costs: Array, corners: Array, count: int, apart: int) -> Array:
    """Indices of the cheapest corners, without those within `apart` of a cheaper one."""
    chosen = np.empty(count, np.int64)
    for rank in range(count):
        best = 0
        for index in range(len(costs)):
            if costs[index] < costs[best]:
                best = index
        if costs[best] == np.inf:
            return chosen[:rank]
        chosen[rank] = best
        for index in range(len(costs)):
            down, across = (
                corners[index, 0] - corners[best, 0],
                corners[index, 1] - corners[best, 1],
            )
            if max(abs(down), abs(across)) <= apart:
                costs[index] = np.inf
    return chosen


@kernel
def _refine(
    photo: Array,
    masked: Array,
    window: Array,
    strips: Strips,
    rule: Array,
    slack: float,
    level: int,
    corner: Array,
) -> float:
    """Move a corner to the best of the nine places around it, and return the error there."""
    last_row, last_column = (len(photo) - len(window)) // 2, (photo.shape[1] - window.shape[1]) // 4
    start_row, start_column = corner[0], corner[1]
    least = overlap_error(photo, window, strips, level, start_row, start_column)
    least_cost = least + _masked_cost(masked, window, start_row, start_column)
    for move in range(9):
        row, column = start_row + (move // 3 - 1 << level), start_column + (move % 3 - 1 << level)
        y, x = snap(float(row), float(column), rule)
        if max(abs(y - row), abs(x - column)) > slack:
            row, column = y, x
        moved = row != start_row or column != start_column
        if moved and 0 <= row <= last_row and 0 <= column <= last_column:
            error = overlap_error(photo, window, strips, level, row, column)
            cost = error + _masked_cost(masked, window, row, column)
            if cost < least_cost:
                least, least_cost, corner[0], corner[1] = error, cost, row, column
    return least


@kernel
def best_corner(
    photo: Array,
    masked: Array,
    window: Array,
    strips: Strips,
    rule: Array,
    slack: float,
    levels: int,
    corners: Array,
    handicaps: Array,
) -> tuple[int, int]:
    """The corner, near one of `corners`, whose overlap error times its handicap is least.

    Errors add up over the levels, so that large shapes count for more than grain.
    """
    fill_pyramid(window, levels)
    errors, costs = np.empty(len(corners)), np.empty(len(corners))
    floor = 1e-3
    for index in range(len(corners)):
        row, column = corners[index, 0], corners[index, 1]
        errors[index] = overlap_error(photo, window, strips, levels, row, column)
        floor += _FLOOR * errors[index] / len(corners)
    for index in range(len(corners)):
        costs[index] = (errors[index] + floor) * handicaps[index]
        costs[index] += _masked_cost(masked, window, corners[index, 0], corners[index, 1])

    for level in range(levels - 1, -1, -1):
        count = max(_SHORTLIST >> levels - 1 - level, _FINALISTS)
        for index in _cheapest(costs.copy(), corners, count, 1 << level):
            corner = corners[index]
            errors[index] += _refine(photo, masked, window, strips, rule, slack, level, corner)
            cost = (errors[index] + floor * (1 + levels - level)) * handicaps[index]
            costs[index] = -cost - _masked_cost(masked, window, corner[0], corner[1])
        for index in range(len(costs)):  # Only those just refined, marked by their sign, go on.
            costs[index] = -costs[index] if costs[index] < 0 else np.inf
    best = _cheapest(costs, corners, 1, 0)[0]
    return corners[best, 0], corners[best, 1]
