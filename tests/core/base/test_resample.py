import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from texton.core.base.resample import resize, sample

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
