"""The tuned filters against slow and obvious ones."""

import itertools
import math

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

from texton.core.base.resample import block_means
from texton.core.photo.filters import blur, cell_means
from texton.core.photo.regions import richest_rectangle

sides = st.integers(5, 70)


def noise(*shape):
    return np.random.RandomState(0).standard_normal(shape).astype(np.float32)


@given(sides, sides, st.sampled_from([(), (3,)]), st.floats(0.5, 12), st.sampled_from([1, 2, 5]))
def test_blur(height, width, channels, sigma, block):
    image = noise(height, width, *channels)
    if sigma <= 2.5:
        slow = ndimage.gaussian_filter(image, sigma, radius=math.ceil(3 * sigma), axes=(0, 1))
    else:
        total, weight = (
            ndimage.gaussian_filter(each, sigma, mode="constant", truncate=8, axes=(0, 1))
            for each in (image, np.ones_like(image))
        )
        slow = total / weight
    found = blur(image, sigma, block)
    assert found.dtype == np.float32
    np.testing.assert_allclose(found, block_means(slow, block), atol=2e-6)


@given(sides, st.integers(5, 400), st.integers(1, 9))
def test_cell_means(height, width, count):
    image, expected = noise(height, width), np.empty((count, count))
    for row, column in np.ndindex(count, count):
        top, left = row * height // count, column * width // count
        bottom, right = (row + 1) * height // count, (column + 1) * width // count
        expected[row, column] = image[
            top : max(bottom, top + 1), left : max(right, left + 1)
        ].mean()
    np.testing.assert_allclose(cell_means(image, (count, count)), expected, atol=1e-5)


@given(st.integers(1, 7), st.integers(1, 7))
def test_richest_rectangle(height, width):
    worth = noise(height, width)
    runs = [itertools.starmap(slice, itertools.combinations(range(n + 1), 2)) for n in worth.shape]
    assert richest_rectangle(worth) == max(itertools.product(*runs), key=lambda at: worth[at].sum())
