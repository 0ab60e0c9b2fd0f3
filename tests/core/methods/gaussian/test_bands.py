import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from texton.core.imaging.fourier import frequencies
from texton.core.methods.gaussian.bands import BANDS, band_power, spread_over_spectrum

sides = st.integers(1, 50)


def slow_shares(shape):
    """(bands, columns, rows): a tent over octaves times a tent over directions."""
    vertical, horizontal = frequencies(shape)
    octave = np.clip(-np.log2(np.hypot(vertical, horizontal) + 1e-12) - 1, 0, 5.999)
    direction = np.arctan2(vertical, horizontal) / np.pi * 12
    ring, sector = np.divmod(np.arange(BANDS)[:, None, None], 12)
    return (1 - abs(octave - ring)).clip(0) * (1 - abs((direction - sector + 6) % 12 - 6)).clip(0)


@given(sides, sides)
def test_bands_equal_their_definition(height, width):
    rng, shares = np.random.RandomState(0), slow_shares((height, width))
    values, image = rng.random_sample((2, BANDS)), rng.random_sample((height, width, 2))
    spread = spread_over_spectrum(values, (height, width))
    np.testing.assert_allclose(spread, np.tensordot(values, shares, 1), atol=1e-5)

    power = abs(np.fft.rfft2(image - image.mean(axis=(0, 1)), axes=(0, 1), norm="forward").T) ** 2
    power[:, 1 : (width + 1) // 2] *= 2
    found = band_power(image)
    np.testing.assert_allclose(found, np.einsum("cxy,bxy->cb", power, shares), atol=1e-6)
    assert found.sum(axis=1) == pytest.approx(image.var(axis=(0, 1)), abs=1e-6)
