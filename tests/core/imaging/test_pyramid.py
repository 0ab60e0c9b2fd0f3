"""Halving and doubling against scipy's interpolation."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise
from scipy import ndimage

from texton.core.imaging.pyramid import doubled, halved, pyramid_blur


@given(st.tuples(st.integers(1, 80), st.sampled_from([1, 2, 7, 30, 2100])))
def test_doubling_is_linear_interpolation(shape):
    half = halved(noise(*shape))
    zoom = np.divide(shape, half.shape)
    expected = ndimage.zoom(half, zoom, order=1, mode="grid-wrap", grid_mode=True)
    np.testing.assert_allclose(doubled(half, shape), expected, atol=1e-5)


def test_the_pyramid_blur_is_nearly_a_gaussian():
    plane = ndimage.gaussian_filter(noise(128, 160), 4, mode="wrap")
    slow = ndimage.gaussian_filter(plane, 7, mode="wrap")
    assert (pyramid_blur(plane, 3) - slow).std() < 0.15 * slow.std()
