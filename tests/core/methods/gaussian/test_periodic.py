import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texton.core import periodic_component
from texton.core.imaging.fourier import filter_spectrum, spectrum_of

sides = st.integers(1, 40)


def laplacian(image, mode):
    padded = np.pad(image.astype(np.float64), ((1, 1), (1, 1), (0, 0)), mode)
    return 4 * image - padded[2:, 1:-1] - padded[:-2, 1:-1] - padded[1:-1, 2:] - padded[1:-1, :-2]


@pytest.mark.quick
@given(sides, sides, st.integers(1, 5), st.integers(0, 99))
def test_solves_moisans_equations(height, width, channels, seed):
    image = np.random.RandomState(seed).random_sample((height, width, channels))
    periodic = periodic_component(image)
    assert periodic.dtype == np.float32
    np.testing.assert_allclose(laplacian(periodic, "wrap"), laplacian(image, "edge"), atol=1e-5)
    np.testing.assert_allclose(periodic.mean(axis=(0, 1)), image.mean(axis=(0, 1)), atol=1e-5)


def test_integer_and_flat_arrays_are_scaled_to_one():
    values = np.random.RandomState(0).randint(0, 256, (20, 24))
    expected = periodic_component(values[..., None] / 255)
    for image in (values, values.astype(np.uint8), (values * 257).astype(np.uint16)):
        np.testing.assert_allclose(periodic_component(image), expected, atol=1e-6)


@given(sides, sides, st.integers(0, 9), st.integers(0, 9))
def test_pruned_transforms_equal_numpys(height, width, more_rows, more_columns):
    image = np.random.RandomState(0).random_sample((height, width, 2))
    period = (height + more_rows, width + more_columns)
    spectrum = spectrum_of(image, period)
    np.testing.assert_allclose(spectrum.T, np.fft.rfft2(image, period, axes=(0, 1)), atol=1e-9)
    doubled = np.empty_like(image)
    filter_spectrum(image, period, lambda piece, _: 2 * piece, doubled)
    np.testing.assert_allclose(doubled, 2 * image, atol=1e-9)


@pytest.mark.parametrize("shape", [(300, 601, 3), (257, 512, 1), (70_000, 1, 2), (5, 40_000, 3)])
@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_large_transforms_that_work_inside_their_output(shape, kind):
    image = np.random.RandomState(0).random_sample(shape)
    out = np.empty(shape, kind)
    filter_spectrum(image, shape[:2], lambda piece, _: -piece, out)
    np.testing.assert_allclose(out, -image, atol=1e-5)
