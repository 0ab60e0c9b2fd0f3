"""Correlation against direct sums."""

import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise
from scipy import signal

from texton.core.imaging.correlation import autocorrelation, overlap_areas, overlap_sums

shapes = st.tuples(st.integers(3, 20), st.integers(3, 20))


@given(shapes, st.floats(0, 1))
def test_correlation_without_wrap(shape, share):
    planes, ones = noise(2, *shape), np.ones(shape)
    reach = tuple(int(share * side) for side in shape)
    near = tuple(slice(n - r, n + r + 1) for n, r in zip(shape, reach, strict=True))

    def slow(first, second):
        return np.pad(signal.correlate2d(first, second), 1)[near]

    expected = sum(slow(each, each) for each in planes)
    np.testing.assert_allclose(autocorrelation(planes, reach), expected, atol=1e-3)
    np.testing.assert_array_equal(overlap_areas(shape, reach), slow(ones, ones))
    np.testing.assert_allclose(overlap_sums(planes[0], reach), slow(planes[0], ones), atol=1e-4)


@given(shapes)
def test_correlation_with_wrap(shape):
    planes, reach = noise(2, *shape), (shape[0] // 2, shape[1] // 2)
    shifts = itertools.product(*(range(-r, r + 1) for r in reach))
    slow = [(planes * np.roll(planes, shift, (1, 2))).sum() for shift in shifts]
    np.testing.assert_allclose(autocorrelation(planes, reach, wrap=True).ravel(), slow, atol=1e-3)
