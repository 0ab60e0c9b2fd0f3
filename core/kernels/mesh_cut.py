"""Matching a patch to what lies on the mesh already, and cutting it out along a closed loop.

`guide` is the tile's (height, width, 4) guide, which wraps. Samples are given by their (row,
column) steps from the patch's center, and `laid` holds the guide's values that lie there now.
"""

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel, subroutine
from .mesh_paint import wrapped

_CANDIDATES = 12  # Along each side of a block of offsets.
_COARSE = 64  # Samples by which the candidates are compared.


@subroutine
def _difference(
    guide: Array, y: int, x: int, steps: Array, laid: Array, count: int, bound: float
) -> float:
    """The sum of squares over the first `count` samples. It stops once that passes `bound`."""
    height, width, _ = guide.shape
    y, x, total = y % height, x % width, 0.0
    for index in range(count):
        row, column = wrapped(y + steps[index, 0], height), wrapped(x + steps[index, 1], width)
        for channel in range(4):
            gap = guide[row, column, channel] - laid[index, channel]
            total += gap * gap
        if total >= bound:
            break
    return total


@kernel
def best_offsets(guide: Array, steps: Array, laid: Array, corners: Array, stride: int) -> Array:
    """For each block of offsets, given by its corner, the (row, column) that matches best.

    A grid of offsets `stride` apart is tried on a few samples, and the best is refined on all.
    """
    found = np.zeros((len(corners), 2), np.int64)
    for block in range(len(corners)):
        best, count = np.inf, min(_COARSE, len(steps))
        for i in range(_CANDIDATES):
            for j in range(_CANDIDATES):
                y, x = corners[block, 0] + i * stride, corners[block, 1] + j * stride
                error = _difference(guide, y, x, steps, laid, count, best)
                if error < best:
                    best, found[block, 0], found[block, 1] = error, y, x
        best, step = np.inf, stride
        while step:
            middle_y, middle_x = found[block, 0], found[block, 1]
            for around in range(9):  # The middle first, as its error bounds the others best.
                y = middle_y + step * ((around // 3 + 1) % 3 - 1)
                x = middle_x + step * ((around + 1) % 3 - 1)
                error = _difference(guide, y, x, steps, laid, len(steps), best)
                if error < best:
                    best, found[block, 0], found[block, 1] = error, y, x
            step //= 2
    return found


@kernel
def best_cut(
    guide: Array,
    offsets: Array,
    steps: Array,
    laid: Array,
    is_laid: Array,
    penalties: Array,
    height_cost: float,
) -> tuple[int, Array]:
    """The offset whose cheapest closed cut is the cheapest, and that cut's ring on each ray.

    The samples are a (rays, rings) polar grid. Passing one costs the squared difference of the two
    guides, plus `height_cost` times their last channels. Stopping on one costs its penalty too.
    """
    rays, rings = is_laid.shape
    costs, best_costs = np.zeros((rays, rings), np.float32), np.zeros((rays, rings), np.float32)
    totals, sources = np.empty(rings, np.float32), np.empty((rays, rings), np.int32)
    height, width, _ = guide.shape
    best, chosen, start = np.inf, 0, as_int64(0)
    for index in range(len(offsets)):
        y, x = offsets[index, 0] % height, offsets[index, 1] % width
        for ray in range(rays):
            for ring in range(rings):
                if is_laid[ray, ring]:
                    row = wrapped(y + steps[ray, ring, 0], height)
                    column = wrapped(x + steps[ray, ring, 1], width)
                    cost = height_cost * (guide[row, column, 3] + laid[ray, ring, 3])
                    for channel in range(4):
                        gap = guide[row, column, channel] - laid[ray, ring, channel]
                        cost += gap * gap
                    costs[ray, ring] = cost
        ring = _lap(costs, penalties, as_int64(-1), totals, sources)
        if totals[ring] < best:
            best, chosen, start = totals[ring], index, ring
            costs, best_costs = best_costs, costs
    # The first lap has found a good place to cross the first ray. A second starts and ends there.
    _lap(best_costs, penalties, start, totals, sources)
    path, ring = np.empty(rays, np.int64), start
    for ray in range(rays - 1, -1, -1):
        path[ray] = ring
        ring = as_int64(sources[ray, ring])
    return chosen, path


@subroutine
def _lap(costs: Array, penalties: Array, start: int, totals: Array, sources: Array) -> int:
    """Dynamic programming once around, from a ring or with -1 from any. Returns the cheapest end.

    On each ray the path may also move in or out.
    """
    rays, rings = costs.shape
    for ring in range(rings):
        totals[ring] = 0.0 if start < 0 or ring == start else np.inf
    for ray in range(rays):
        for ring in range(rings):
            totals[ring] += costs[ray, ring]
            sources[ray, ring] = ring
        for way in range(1, -2, -2):
            for step in range(1, rings):
                ring = step if way > 0 else rings - 1 - step
                if totals[ring - way] + costs[ray, ring] < totals[ring]:
                    totals[ring] = totals[ring - way] + costs[ray, ring]
                    sources[ray, ring] = sources[ray, ring - way]
        for ring in range(rings):
            totals[ring] += penalties[ray, ring]
    end = 0
    for ring in range(rings):
        if totals[ring] < totals[end]:
            end = ring
    return as_int64(end)
