"""Minimum-error cuts, and the tile's map of positions: flat indices of the photo's pixels."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .quilt_match import Strips

_CALM = 24  # Detail below this hides no cut.
_DIAGONAL = 1.4


@kernel
def read_window(guide: Array, positions: Array, top: int, left: int, window: Array) -> None:
    """Copy the guide of a part of the tile. `guide` and `window` have one uint32 a pixel."""
    height, width = positions.shape
    for y in range(len(window)):
        line = positions[(top + y) % height]
        for x in range(window.shape[1]):
            window[y, x] = guide[line[left + x if left + x < width else left + x - width]]


@kernel
def cheapest_cut(errors: Array) -> tuple[Array, float]:
    """For each row, how many pixels lie left of the cheapest cut from top to bottom; its cost.

    A cut pays for the pixels on both its sides. Unlike the paper's it may also run along a
    row, which lets it follow the staircase of joints in a wall.
    """
    height, width = errors.shape
    came_from = np.empty((height, width), np.int32)
    totals, arriving = np.zeros(width), np.zeros(width)
    starts = np.empty(width, np.int32)
    for y in range(height):
        above = max(y - 1, 0)
        for x in range(width):
            starts[x] = x
        for x in range(2, width):
            total = totals[x - 1] + errors[above, x - 1] + errors[y, x - 1]
            if total < totals[x]:
                totals[x], starts[x] = total, starts[x - 1]
        for x in range(width - 2, 0, -1):
            total = totals[x + 1] + errors[above, x] + errors[y, x]
            if total < totals[x]:
                totals[x], starts[x] = total, starts[x + 1]
        for x in range(1, width):
            step = errors[y, x - 1] + errors[y, x]
            least, source = totals[x] + step, x
            if x > 1 and totals[x - 1] + _DIAGONAL * step < least:
                least, source = totals[x - 1] + _DIAGONAL * step, x - 1
            if x < width - 1 and totals[x + 1] + _DIAGONAL * step < least:
                least, source = totals[x + 1] + _DIAGONAL * step, x + 1
            arriving[x], came_from[y, x] = least, starts[source]
        totals, arriving = arriving, totals

    cut = np.empty(height, np.int64)
    place = width // 2
    for x in range(1, width):
        if totals[x] < totals[place]:
            place = x
    cost = totals[place]
    for y in range(height - 1, -1, -1):
        cut[y] = place
        place = came_from[y, place]
    return cut, cost


@kernel
def _visible_error(old: int, new: int) -> float:
    """The squared difference of two guide pixels, less where edges hide it (Kwatra et al.)."""
    total = 1
    for shift in range(0, 24, 8):
        gap = (old >> shift & 255) - (new >> shift & 255)
        total += gap * gap
    return total / (_CALM + (old >> 24) + (new >> 24))


@kernel
def _turned(side: int, along: int, inward: int, height: int, width: int) -> tuple[int, int]:
    """The pixel of a patch at a distance along one of its sides and inward from it."""
    if side < 2:
        return (inward if side == 0 else height - 1 - inward), along
    return along, (inward if side == 2 else width - 1 - inward)


@kernel
def cut_patch(old: Array, new: Array, strips: Strips) -> tuple[Array, float]:
    """Which pixels the new patch takes, inside the cuts through its overlaps; the cuts' cost."""
    height, width = old.shape
    taken, total = np.empty((height, width), np.bool_), 0.0
    taken[:] = True
    for side in range(4):
        if strips[side] < 2:
            continue
        errors = np.empty((width if side < 2 else height, strips[side]), np.float32)
        for along in range(len(errors)):
            for inward in range(strips[side]):
                y, x = _turned(side, along, inward, height, width)
                errors[along, inward] = _visible_error(int(old[y, x]), int(new[y, x]))
        cut, cost = cheapest_cut(errors)
        total += cost
        for along in range(len(cut)):
            for inward in range(cut[along]):
                taken[_turned(side, along, inward, height, width)] = False
    return taken, total


@kernel
def paste(
    positions: Array,
    owners: Array,
    owner: int,
    top: int,
    left: int,
    taken: Array,
    start: int,
    stride: int,
) -> None:
    """Point the taken pixels at the patch that begins at `start`, in rows of `stride`."""
    height, width = positions.shape
    for y in range(len(taken)):
        line, own = positions[(top + y) % height], owners[(top + y) % height]
        for x in range(taken.shape[1]):
            if taken[y, x]:
                column = left + x if left + x < width else left + x - width
                line[column], own[column] = start + y * stride + x, owner
