"""Morphology against scipy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise
from scipy import ndimage

from texton.core.imaging.morphology import (
    closing,
    connected_parts,
    dilate,
    dilate_by_cross,
    erode,
    flood_fill,
    opening,
)


@given(st.integers(1, 80), st.sampled_from([1, 7, 30, 4000]), st.integers(0, 12), st.booleans())
def test_square_filters(height, width, radius, wrap):
    mode, plane = "wrap" if wrap else "nearest", noise(height, width)
    for ours, theirs in [
        (dilate, ndimage.grey_dilation),
        (erode, ndimage.grey_erosion),
        (opening, ndimage.grey_opening),
        (closing, ndimage.grey_closing),
    ]:
        slow = theirs(plane, 2 * radius + 1, mode=mode)
        np.testing.assert_array_equal(ours(plane, radius, wrap=wrap), slow)
        np.testing.assert_array_equal(ours(plane > 1, radius, wrap=wrap), slow > 1)


@given(st.integers(2, 20), st.integers(2, 20))
def test_connected_parts(height, width):
    mask = noise(height, width) > 0.3
    labels, count = ndimage.label(mask, np.ones((3, 3)))
    np.testing.assert_array_equal(connected_parts(mask), [labels == n + 1 for n in range(count)])


@given(st.integers(2, 20), st.integers(2, 20))
def test_a_flood_by_crosses_passes_no_corner(height, width):
    mask, seeds = noise(height, width) > 0, noise(height, width) > 1.7
    slow = ndimage.binary_propagation(seeds, mask=mask)
    np.testing.assert_array_equal(flood_fill(seeds, mask, dilate_by_cross), slow)
