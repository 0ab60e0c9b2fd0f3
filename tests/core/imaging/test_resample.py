"""Resampling against exact waves, direct means and scipy's interpolation."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from samples import noise
from scipy import ndimage

from texton.core.imaging.resample import (
    any_in_blocks,
    block_means,
    cell_means,
    resize,
    resize_linear,
    sample,
    sample_linear,
)

shapes = st.tuples(st.integers(24, 150), st.integers(24, 150))


def wave(shape, rows=None, columns=None):
    if rows is None:
        rows, columns = np.indices(shape)
    turns = 2 * (rows + 0.5) / shape[0] + (columns + 0.5) / shape[1]
    return np.sin(2 * np.pi * turns)[..., None]


@given(shapes, shapes)
def test_resizing_a_wave_gives_the_wave_at_that_size(old, new):
    np.testing.assert_allclose(resize(wave(old), new, wrap=True), wave(new), atol=0.03)


def test_shrinking_does_not_alias():
    stripes = (np.indices((90, 90))[0] % 2)[..., None]
    np.testing.assert_allclose(resize(stripes, (31, 31), wrap=True), 0.5, atol=0.01)


@given(shapes)
def test_sampling_between_pixels(shape):
    places = np.random.RandomState(0).uniform(-200, 200, (2, 50))
    np.testing.assert_allclose(
        sample(wave(shape), *places, wrap=True), wave(shape, *places), atol=0.01
    )


@given(st.integers(5, 70), st.integers(5, 400), st.integers(1, 9))
def test_cell_means(height, width, count):
    image, expected = noise(height, width), np.empty((count, count))
    for row, column in np.ndindex(count, count):
        top, left = row * height // count, column * width // count
        bottom, right = (row + 1) * height // count, (column + 1) * width // count
        expected[row, column] = image[
            top : max(bottom, top + 1), left : max(right, left + 1)
        ].mean()
    np.testing.assert_allclose(cell_means(image, (count, count)), expected, atol=1e-5)


@given(shapes, shapes)
def test_linear_resizing(old, new):
    image = noise(*old)
    slow = ndimage.zoom(image, np.divide(new, old), order=1, mode="nearest", grid_mode=True)
    np.testing.assert_allclose(resize_linear(image, new), slow, atol=1e-5)
    np.testing.assert_allclose(resize_linear(image, new, slice(3, 9)), slow[3:9], atol=1e-5)


@given(shapes)
def test_linear_sampling(shape):
    planes, (rows, columns) = noise(3, *shape), 60 * noise(2, 3, 50).astype(float) + 20
    slow = [
        ndimage.map_coordinates(plane, places, order=1, mode="nearest")
        for plane, *places in zip(planes, rows, columns, strict=True)
    ]
    np.testing.assert_allclose(sample_linear(planes, rows, columns), slow, atol=0.01)
    np.testing.assert_allclose(sample_linear(planes[1], rows[1], columns[1]), slow[1], atol=0.01)


@given(shapes, st.integers(1, 9))
def test_any_in_blocks(shape, block):
    mask = noise(*shape) > 2
    whole = np.pad(mask, [(0, -side % block) for side in shape])
    np.testing.assert_array_equal(any_in_blocks(mask, block), block_means(whole, block) > 0)
