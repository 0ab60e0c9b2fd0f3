"""The points of a Poisson process, drawn cell by cell from a hash of the cell's place."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel, subroutine

# (period, cells, wraps): `cells` equal cells span `period` pixels. On an axis that wraps
# they then repeat; on any other, new cells follow for ever.
CellAxis = tuple[int, int, bool]

GOLDEN = np.uint64(0x9E3779B97F4A7C15)  # SplitMix64's increment: 2**64 over the golden ratio.
_PLACE_BITS = 24  # Random bits for a point's place in its cell, along each axis.
_PLACE_MASK = (1 << _PLACE_BITS) - 1


@kernel
def splitmix64(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@subroutine
def _hash_cell(state: np.uint64, axis: CellAxis, cell: int) -> np.uint64:
    """Mix a cell's index along one axis into a random state."""
    _, cells, wraps = axis
    return splitmix64(splitmix64(state + GOLDEN) + np.uint64(cell % cells if wraps else cell))


@subroutine
def _poisson(state: np.uint64, cumulative: Array) -> int:
    """A Poisson number, by inverting its distribution function."""
    chance = float(state >> np.uint64(11)) * 2.0**-53
    low, high = 0, len(cumulative)
    while low < high:
        middle = (low + high) // 2
        if cumulative[middle] <= chance:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def scatter(
    seed: np.uint64,
    cumulative: Array,
    rows: CellAxis,
    columns: CellAxis,
    top: int,
    left: int,
    height: int,
    width: int,
) -> tuple[Array, Array, Array]:
    """The impulses inside a rectangle: rows and columns from its corner, and 16-bit marks.

    Two rectangles list the impulses that they share in the same order.
    """
    period_y, cells_y, _ = rows
    period_x, cells_x, _ = columns
    range_y = range(top * cells_y // period_y, (top + height) * cells_y // period_y + 1)
    range_x = range(left * cells_x // period_x, (left + width) * cells_x // period_x + 1)
    most = 0
    for cell_y in range_y:
        row_state = _hash_cell(seed, rows, cell_y)
        for cell_x in range_x:
            most += _poisson(_hash_cell(row_state, columns, cell_x), cumulative)

    ys, xs, marks = np.empty(most, np.int32), np.empty(most, np.int32), np.empty(most, np.int32)
    found = 0
    for cell_y in range_y:
        row_state = _hash_cell(seed, rows, cell_y)
        turn_y, start_y = cell_y // cells_y * period_y - top, cell_y % cells_y << _PLACE_BITS
        for cell_x in range_x:
            turn_x, start_x = cell_x // cells_x * period_x - left, cell_x % cells_x << _PLACE_BITS
            state = _hash_cell(row_state, columns, cell_x)
            for _ in range(_poisson(state, cumulative)):
                state += GOLDEN
                bits = np.int64(splitmix64(state))
                fine_y = (start_y + (bits & _PLACE_MASK)) * period_y >> _PLACE_BITS
                fine_x = (start_x + (bits >> _PLACE_BITS & _PLACE_MASK)) * period_x >> _PLACE_BITS
                y = turn_y + np.int64(np.uint32(fine_y) // np.uint32(cells_y))
                x = turn_x + np.int64(np.uint32(fine_x) // np.uint32(cells_x))
                ys[found], xs[found], marks[found] = y, x, bits >> 2 * _PLACE_BITS & 0xFFFF
                found += int((y >= 0) & (y < height) & (x >= 0) & (x < width))
    return ys[:found], xs[:found], marks[:found]
