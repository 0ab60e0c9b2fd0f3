"""Minimum-error cuts between the patches of a sheet.

A sheet is (poses, shift, heights, widths, overlaps, lefts, tops) for a grid of cells, whose
last row and column meet its first. Patch (r, c) is its cell and the overlaps with the next.
It begins at `lefts[r, c, y]` in its row y. Its row of patches begins at `tops[r, c, k]` in its
column k past the left overlap.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel, wide
from .quilt_pose import BITS, indices_of, is_plain

Sheet = tuple[Array, int, Array, Array, tuple[int, int], Array, Array]

_CALM = 24  # Detail below this hides no cut.
_FINENESS = 64  # Errors are whole numbers, whose chains of sums and minima are quickest.
_BARRED = 2**30


@kernel
def cheapest_cut(errors: Array) -> tuple[Array, int]:
    """For each row, how many pixels lie left of the cheapest cut from top to bottom; its cost.

    A cut pays for the pixels on both its sides, and 13/32 more on a diagonal. Unlike the paper's
    it may also run along a row, which lets it follow the staircase of joints in a wall.
    """
    height, width = errors.shape
    # The least cost of reaching a place above a row, and then of leaving it after any run.
    totals = np.empty((height + 1, width), np.int64)
    leaving = np.empty((height, width + 1), np.int64)
    runs, back, far = np.empty(width, np.int64), np.empty(width, np.int64), wide(2**61)
    one, last = np.uint64(1), np.uint64(width - 1)
    for x in range(width):
        totals[0, x] = 0
    for y in range(np.uint64(height)):
        above = y - np.uint64(y > 0)
        for x in range(np.uint64(width)):
            runs[x] = wide(errors[above, x]) + errors[y, x]
        right = left = leaving[y, 0] = leaving[y, width] = far
        for x in range(one, last + one):
            right = leaving[y, x] = min(right + runs[x - one], totals[y, x])
            left = back[last + one - x] = min(
                left + runs[last + one - x], totals[y, last + one - x]
            )
        for x in range(one, last + one):
            leaving[y, x] = min(leaving[y, x], back[x])
        for x in range(one, last + one):
            step = wide(errors[y, x - one]) + errors[y, x]
            aside = min(leaving[y, x - one], leaving[y, x + one]) + (step * 13 >> 5)
            totals[y + one, x] = min(leaving[y, x], aside) + step

    cut, place = np.empty(height, np.int64), width // 2
    for x in range(1, width):
        if totals[height, x] < totals[height, place]:
            place = x
    cost = totals[height, place]
    for y in range(height - 1, 0, -1):
        cut[y] = place
        if leaving[y, place] + errors[y, place - 1] + errors[y, place] != totals[y + 1, place]:
            place += 1 if leaving[y, place + 1] < leaving[y, place - 1] else -1
        while leaving[y, place] != totals[y, place]:
            run = wide(errors[y - 1, place - 1]) + errors[y, place - 1]
            place += -1 if leaving[y, place - 1] + run == leaving[y, place] else 1
    cut[0] = place
    return cut, cost


@kernel
def visible_error(old: int, new: int) -> np.int32:
    """The squared difference of two guide pixels, less where edges hide it (Kwatra et al.)."""
    total = np.int32(0)
    for shift in range(0, 24, 8):
        gap = np.int32(np.int32(old >> shift & 255) - np.int32(new >> shift & 255))
        total = np.int32(total + gap * gap)
    calm = np.float32(np.int32(_CALM + (old >> 24) + (new >> 24)))
    return np.int32(np.int32(np.float32(total) * np.float32(_FINENESS) / calm) + 1)


@kernel
def _read(words: Array, pose: Array, shift: int, box: tuple[int, int, int, int]) -> Array:
    """The guide under a top, left, height and width of a patch."""
    height, width = words.shape
    part, flat = np.empty((box[2], box[3]), np.uint32), words.reshape(-1)
    if is_plain(pose, shift):
        top, left = (pose[0, 0, 0] >> BITS) + box[0], (pose[0, 0, 1] >> BITS) + box[1]
        for y in range(box[2]):
            start = np.uint64((top + y) * width + left)
            for x in range(np.uint64(box[3])):
                part[y, x] = flat[start + x]
        return part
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
    height, zero = heights[r] + down, wide(0)
    errors = np.empty((height, across), np.int32)
    for c in range(first, len(widths) if across > 1 else 0):
        old = _read(words, poses[r, c - 1], shift, (zero, widths[c - 1], height, across))
        new = _read(words, poses[r, c], shift, (zero, zero, height, across))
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
    beyond = _read(words, poses[r, after], shift, (top, wide(0), down, across))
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
        errors = np.zeros((widths[c] + 2, down), np.int32)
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
