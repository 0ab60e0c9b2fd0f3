"""Minimum-error cuts between the patches of a sheet.

A sheet is (poses, shift, heights, widths, overlaps, lefts, tops) for a grid of cells, whose
last row and column meet its first. Patch (r, c) is its cell and the overlaps with the next.
It begins at `lefts[r, c, y]` in its row y. Its row of patches begins at `tops[r, c, k]` in its
column k past the left overlap.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel, wide
from .quilt_pose import indices_of

Sheet = tuple[Array, int, Array, Array, tuple[int, int], Array, Array]

_CALM = 24  # Detail below this hides no cut.
_DIAGONAL = 1.4
_BARRED = 1e12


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
def visible_error(old: int, new: int) -> np.float32:
    """The squared difference of two guide pixels, less where edges hide it (Kwatra et al.)."""
    total = np.int32(1)
    for shift in range(0, 24, 8):
        gap = np.int32(old >> shift & 255) - np.int32(new >> shift & 255)
        total = np.int32(total + gap * gap)
    return np.float32(total) / np.float32(np.int32(_CALM + (old >> 24) + (new >> 24)))


@kernel
def _read(words: Array, pose: Array, shift: int, box: tuple[int, int, int, int]) -> Array:
    """The guide under a top, left, height and width of a patch."""
    height, width = words.shape
    part, flat = np.empty((box[2], box[3]), np.uint32), words.reshape(-1)
    indices_of(
        pose, shift, np.array(box), wide(1), wide(0), np.array([height - 1, width - 1, width]), part
    )
    values = part.reshape(-1)
    for k in range(len(values)):
        values[k] = flat[values[k]]
    return part


@kernel
def cut_lefts(words: Array, sheet: Sheet, r: int, first: int) -> None:
    """Cut each patch of a row, from the `first` on, against the one before it."""
    poses, shift, heights, widths, (down, across), lefts, _ = sheet
    height = heights[r] + down
    errors = np.empty((height, across), np.float32)
    for c in range(first, len(widths) if across > 1 else 0):
        old = _read(words, poses[r, c - 1], shift, (0, widths[c - 1], height, across))
        new = _read(words, poses[r, c], shift, (0, 0, height, across))
        for y in range(height):
            for x in range(across):
                errors[y, x] = visible_error(old[y, x], new[y, x])
        cut = cheapest_cut(errors)[0]
        for y in range(height):
            lefts[r, c, y] = cut[y]


@kernel
def _read_row(words: Array, sheet: Sheet, r: int, c: int, top: int) -> Array:
    """The guide of a row of patches, as cut, along one stretch of `tops`."""
    poses, shift, _, widths, (down, across), lefts, _ = sheet
    after, width = (c + 1) % len(widths), widths[c]
    part = _read(words, poses[r, c], shift, (top, across, down, width))
    beyond = _read(words, poses[r, after], shift, (top, 0, down, across))
    for y in range(down):
        for x in range(lefts[r, after, top + y], across):
            part[y, width - across + x] = beyond[y, x]
    return part


@kernel
def cut_tops(words: Array, sheet: Sheet, r: int, stretches: Array) -> None:
    """Cut a row of patches against the one above.

    Each stretch is a column, and whether it must meet the stretch before and the one after.
    """
    _, _, heights, widths, (down, _), _, tops = sheet
    for index in range(len(stretches) if down > 1 else 0):
        c = stretches[index, 0]
        old = _read_row(words, sheet, r - 1, c, heights[r - 1])
        new = _read_row(words, sheet, r, c, wide(0))
        errors = np.zeros((widths[c] + 2, down), np.float32)
        for y in range(down):
            for x in range(widths[c]):
                errors[x + 1, y] = visible_error(old[y, x], new[y, x])
        ends = tops[r, c - 1, widths[c - 1] - 1], tops[r, (c + 1) % len(widths), 0]
        for end in range(2):
            if stretches[index, 1 + end]:
                for y in range(down):
                    errors[-end, y] = 0 if ends[end] - 1 <= y <= ends[end] else _BARRED
        skipped = 1 - stretches[index, 1]
        cut = cheapest_cut(errors[skipped : widths[c] + 1 + stretches[index, 2]])[0]
        for x in range(widths[c]):
            tops[r, c, x] = cut[x + 1 - skipped]
