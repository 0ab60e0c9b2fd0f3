"""The banded filters against scipy's."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texton.core.maps.relief.planes import closed, doubled, halved, opened, smoothed

shapes = st.tuples(st.integers(1, 80), st.sampled_from([1, 2, 7, 30, 2100]))


def noise(shape):
    return np.random.RandomState(0).random_sample(shape).astype(np.float32)


@given(shapes, st.integers(1, 6))
def test_filters_wrap(shape, radius):
    plane, size = noise(shape), 2 * radius + 1
    binomial = np.outer((1, 2, 1), (1, 2, 1)) / 16
    expected = ndimage.convolve(plane, binomial, mode="wrap")
    np.testing.assert_allclose(smoothed(plane), expected, atol=1e-6)
    np.testing.assert_array_equal(
        opened(plane, radius), ndimage.grey_opening(plane, size, mode="wrap")
    )
    np.testing.assert_array_equal(
        closed(plane, radius), ndimage.grey_closing(plane, size, mode="wrap")
    )


@given(shapes)
def test_doubling_is_linear_interpolation(shape):
    half = halved(noise(shape))
    zoom = np.divide(shape, half.shape)
    expected = ndimage.zoom(half, zoom, order=1, mode="grid-wrap", grid_mode=True)
    np.testing.assert_allclose(doubled(half, shape), expected, atol=1e-5)
