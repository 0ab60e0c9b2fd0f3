"""The tuned filters against slow and obvious ones."""

import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise
from scipy import ndimage

from texton.core.imaging.filters import binomial_blur, box_blur, gaussian_blur, local_mean
from texton.core.imaging.resample import block_means

sides = st.integers(5, 70)


@given(sides, sides, st.sampled_from([(), (3,)]), st.floats(0.5, 12), st.sampled_from([1, 2, 5]))
def test_gaussian_blur(height, width, channels, sigma, block):
    image = noise(height, width, *channels)
    if sigma <= 2.5:
        slow = ndimage.gaussian_filter(image, sigma, radius=math.ceil(3 * sigma), axes=(0, 1))
    else:
        total, weight = (
            ndimage.gaussian_filter(each, sigma, mode="constant", truncate=8, axes=(0, 1))
            for each in (image, np.ones_like(image))
        )
        slow = total / weight
    found = gaussian_blur(image, sigma, block)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, block_means(slow, block), atol=2e-6)


@given(st.integers(1, 70), st.integers(1, 70), st.floats(0.5, 12))
def test_gaussian_blur_wraps(height, width, sigma):
    image = noise(height, width, 2)
    slow = ndimage.gaussian_filter(
        image, sigma, mode="wrap", radius=math.ceil(4 * sigma), axes=(0, 1)
    )
    np.testing.assert_allclose(gaussian_blur(image, sigma, wrap=True), slow, atol=2e-6)


def test_a_local_mean_ignores_what_has_no_weight():
    ramp = np.indices((40, 40))[1, ..., None] / 40
    known = np.indices((40, 40))[0] % 2 == 0
    found = local_mean(np.where(known[..., None], ramp, 99), known, 2)
    np.testing.assert_allclose(found[:, 8:-8], ramp[:, 8:-8], atol=1e-3)


@given(sides, st.sampled_from([1, 9, 5000]), st.integers(1, 7), st.booleans())
def test_binomial_blur(height, width, passes, wrap):
    slow = planes = noise(2, height, width)
    taps = [math.comb(passes, k) / 2**passes for k in range(passes + 1)]
    for axis in (1, 2):
        mode = "wrap" if wrap else "nearest"
        slow = ndimage.correlate1d(slow, taps, axis, mode=mode, origin=-(passes % 2))
    found = binomial_blur(planes, passes, wrap=wrap, axes=(1, 2))
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, slow, atol=1e-6)


@given(sides, st.sampled_from([5, 200]), st.integers(1, 30), st.sampled_from([0, 1]))
def test_box_blur(height, width, size, axis):
    image = noise(height, width)
    slow = ndimage.uniform_filter1d(image, size, axis, mode="nearest")
    np.testing.assert_allclose(box_blur(image, size, axis), slow, atol=1e-5)
    total, weight = (
        ndimage.uniform_filter1d(each, size, axis, mode="constant")
        for each in (image, np.ones_like(image))
    )
    inside = box_blur(image, size, axis, repeat_border=False)
    np.testing.assert_allclose(inside, total / weight, atol=1e-5)
