"""Minimum-error boundary cuts between the patches of a grid, by dynamic programming.

`GridArrays` is (meshes, node_bits, heights, widths, overlaps, lefts, tops) for a grid of cells
whose last row and column meet its first. Patch (r, c) is its cell and the overlaps with the next.
It begins at `lefts[r, c, y]` in its row y. Its row of patches begins at `tops[r, c, k]` in its
column k past the left overlap.
"""

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel
from .quilt_transform import BITS, is_translation, source_indices

GridArrays = tuple[Array, int, Array, Array, tuple[int, int], Array, Array]

_MASKING_FLOOR = 24  # In levels of the guide. Weaker detail than this hides no cut.
ERROR_SCALE = 64  # Errors are scaled to whole numbers, whose sums and minima are quickest.
_FORBIDDEN = 2**30  # An error that no cut will pay.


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
    runs, back, far = np.empty(width, np.int64), np.empty(width, np.int64), as_int64(2**61)
    one, last = np.uint64(1), np.uint64(width - 1)
    for x in range(width):
        totals[0, x] = 0
    for y in range(np.uint64(height)):
        above = y - np.uint64(y > 0)
        for x in range(np.uint64(width)):
            runs[x] = as_int64(errors[above, x]) + errors[y, x]
        right = left = leaving[y, 0] = leaving[y, width] = far
        for x in range(one, last + one):
            right = leaving[y, x] = min(right + runs[x - one], totals[y, x])
            left = back[last + one - x] = min(
                left + runs[last + one - x], totals[y, last + one - x]
            )
        for x in range(one, last + one):
            leaving[y, x] = min(leaving[y, x], back[x])
        for x in range(one, last + one):
            step = as_int64(errors[y, x - one]) + errors[y, x]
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
            run = as_int64(errors[y - 1, place - 1]) + errors[y, place - 1]
            place += -1 if leaving[y, place - 1] + run == leaving[y, place] else 1
    cut[0] = place
    return cut, cost


@kernel
def visible_error(old: int, new: int) -> np.int32:
    """The squared difference of two guide pixels, less where edges hide it (Kwatra et al.)."""
    total = np.int32(0)
    for bit in range(0, 24, 8):
        gap = np.int32(np.int32(old >> bit & 255) - np.int32(new >> bit & 255))
        total = np.int32(total + gap * gap)
    masking = np.float32(np.int32(_MASKING_FLOOR + (old >> 24) + (new >> 24)))
    return np.int32(np.int32(np.float32(total) * np.float32(ERROR_SCALE) / masking) + 1)


@kernel
def _read(
    packed_guide: Array, mesh: Array, node_bits: int, box: tuple[int, int, int, int]
) -> Array:
    """The guide under a top, left, height and width of a patch."""
    height, width = packed_guide.shape
    part, flat = np.empty((box[2], box[3]), np.uint32), packed_guide.reshape(-1)
    if is_translation(mesh, node_bits):
        top, left = (mesh[0, 0, 0] >> BITS) + box[0], (mesh[0, 0, 1] >> BITS) + box[1]
        for y in range(box[2]):
            start = np.uint64((top + y) * width + left)
            for x in range(np.uint64(box[3])):
                part[y, x] = flat[start + x]
        return part
    values, limits = part.reshape(-1), (height - 1, width - 1, width)
    source_indices(mesh, node_bits, box, as_int64(1), as_int64(0), limits, values)
    for k in range(len(values)):
        values[k] = flat[values[k]]
    return part


@kernel
def cut_left_edges(packed_guide: Array, grid: GridArrays, r: int, first: int) -> None:
    """Cut each patch of a row, from the `first` on, against the one before it."""
    meshes, node_bits, heights, widths, (down, across), lefts, _ = grid
    height, zero = heights[r] + down, as_int64(0)
    errors = np.empty((height, across), np.int32)
    for c in range(first, len(widths) if across > 1 else 0):
        old = _read(
            packed_guide, meshes[r, c - 1], node_bits, (zero, widths[c - 1], height, across)
        )
        new = _read(packed_guide, meshes[r, c], node_bits, (zero, zero, height, across))
        for y in range(height):
            for x in range(across):
                errors[y, x] = visible_error(old[y, x], new[y, x])
        cut = cheapest_cut(errors)[0]
        for y in range(height):
            lefts[r, c, y] = cut[y]


@kernel
def _read_row(packed_guide: Array, grid: GridArrays, r: int, c: int, top: int) -> Array:
    """The guide of a row of patches, as cut, along one segment of `tops`."""
    meshes, node_bits, _, widths, (down, across), lefts, _ = grid
    after, width = (c + 1) % len(widths), widths[c]
    part = _read(packed_guide, meshes[r, c], node_bits, (top, across, down, width))
    beyond = _read(packed_guide, meshes[r, after], node_bits, (top, as_int64(0), down, across))
    for y in range(down):
        for x in range(lefts[r, after, top + y], across):
            part[y, width - across + x] = beyond[y, x]
    return part


@kernel
def cut_top_edges(packed_guide: Array, grid: GridArrays, r: int, segments: Array) -> None:
    """Cut a row of patches against the one above.

    Each segment is a column, and whether it must meet the segment before and the one after.
    """
    _, _, heights, widths, (down, _), _, tops = grid
    for index in range(len(segments) if down > 1 else 0):
        c = segments[index, 0]
        old = _read_row(packed_guide, grid, r - 1, c, heights[r - 1])
        new = _read_row(packed_guide, grid, r, c, as_int64(0))
        errors = np.zeros((widths[c] + 2, down), np.int32)
        for y in range(down):
            for x in range(widths[c]):
                errors[x + 1, y] = visible_error(old[y, x], new[y, x])
        ends = tops[r, c - 1, widths[c - 1] - 1], tops[r, (c + 1) % len(widths), 0]
        for end in range(2):
            if segments[index, 1 + end]:
                for y in range(down):
                    errors[-end, y] = 0 if ends[end] - 1 <= y <= ends[end] else _FORBIDDEN
        skipped = 1 - segments[index, 1]
        cut = cheapest_cut(errors[skipped : widths[c] + 1 + segments[index, 2]])[0]
        for x in range(widths[c]):
            tops[r, c, x] = cut[x + 1 - skipped]
