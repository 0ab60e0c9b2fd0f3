"""Summed-area tables (Crow 1984), from which four values give the sum over any rectangle."""

from itertools import pairwise

import numpy as np
from numpy.typing import DTypeLike

from ..base.pixels import Array

_LONG_ROW = 128  # Values. From here on, a loop over rows beats `cumsum`, which goes by columns.


def summed_area_table(image: Array, dtype: DTypeLike = np.float64) -> Array:
    """One row and column larger than the image: entry (y, x) is the sum of `image[:y, :x]`."""
    table = np.zeros((image.shape[0] + 1, image.shape[1] + 1, *image.shape[2:]), dtype)
    np.cumsum(image, axis=1, dtype=dtype, out=table[1:, 1:])
    accumulate_rows(table)
    return table


def rectangle_sums(table: Array, top: Array, left: Array, bottom: Array, right: Array) -> Array:
    """The sums of `image[top:bottom, left:right]`, for edges that broadcast together."""
    return table[bottom, right] - table[bottom, left] - table[top, right] + table[top, left]


def window_sums(table: Array, height: int, width: int) -> Array:
    """The sum over every window of that size within the image, by its top left corner."""
    bands = table[height:] - table[:-height]
    return bands[:, width:] - bands[:, :-width]


def largest_sum_rectangle(plane: Array) -> tuple[slice, slice]:
    """The rows and columns of the rectangle with the largest sum, by Kadane's algorithm."""
    table = summed_area_table(plane)
    best, box = -np.inf, (slice(0), slice(0))
    for top in range(len(table) - 1):
        bands = table[top + 1 :] - table[top]
        gains = np.round(bands - np.minimum.accumulate(bands, axis=1), 6)
        band, right = divmod(int(gains.argmax()), gains.shape[1])
        if gains[band, right] > best:
            left = int(bands[band, : right + 1].argmin())
            best, box = gains[band, right], (slice(top, top + 1 + band), slice(left, right))
    return box


def accumulate_rows(values: Array) -> None:
    """Turn values into their running sums down the first axis, in place."""
    if values[0].size < _LONG_ROW:
        np.cumsum(values, axis=0, out=values)
        return
    for above, row in pairwise(values):
        row += above
