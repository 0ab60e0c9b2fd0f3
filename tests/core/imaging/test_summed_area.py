"""Summed-area tables against plain sums."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise

from texton.core.imaging.summed_area import (
    largest_sum_rectangle,
    rectangle_sums,
    summed_area_table,
    window_sums,
)


@given(st.sampled_from([9, 200]), st.integers(1, 9), st.integers(1, 9))
def test_sums_over_windows(width, rows, columns):
    image = noise(12, width, 2)
    windows = np.lib.stride_tricks.sliding_window_view(image, (rows, columns), (0, 1))
    slow, table = windows.sum(axis=(3, 4)), summed_area_table(image)
    np.testing.assert_allclose(window_sums(table, rows, columns), slow, atol=1e-4)
    top, left = np.indices(slow.shape[:2])
    found = rectangle_sums(table, top, left, top + rows, left + columns)
    np.testing.assert_allclose(found, slow, atol=1e-4)


@given(st.integers(1, 7), st.integers(1, 7))
def test_largest_sum_rectangle(height, width):
    worth = noise(height, width)
    runs = [itertools.starmap(slice, itertools.combinations(range(n + 1), 2)) for n in worth.shape]
    assert largest_sum_rectangle(worth) == max(
        itertools.product(*runs), key=lambda at: worth[at].sum()
    )
