"""Power by scale and direction: a spectrum coarse enough to be measured from one photo."""

from functools import lru_cache

import numpy as np

from ..base.fourier import frequencies, spectrum_of
from ..base.limits import Shape
from ..base.pixels import Array, shape_of

_OCTAVES = 7  # Wavelengths from 1.4 to 180 px. Longer ones share the last octave.
_DIRECTIONS = 12
BANDS = _OCTAVES * _DIRECTIONS


def band_power(image: Array) -> Array:
    """The variance of each channel in each band, as (channels, BANDS), for a wrapping image."""
    shape = shape_of(image)
    spectrum = spectrum_of(image)
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 0, 0] = 0
    power[:, 1 : (shape[1] + 1) // 2] *= 2  # These columns stand for their mirror images too.
    bands, shares = _membership(shape)
    totals = [np.bincount(bands.ravel(), (shares * plane).ravel(), BANDS) for plane in power]
    return np.array(totals) / (shape[0] * shape[1]) ** 2


def spread_over_spectrum(values: Array, shape: Shape) -> Array:
    """Interpolate (channels, BANDS) values to every frequency of an image's spectrum."""
    bands, shares = _membership(shape)
    return np.array([(row[bands] * shares).sum(axis=0) for row in values])


def taper(shape: Shape, border: float) -> Array:
    """A (height, width, 1) window that falls smoothly to 0 over that share of each side."""
    rows, columns = (
        np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / border, 1)) ** 2
        for place in ((np.arange(side) + 0.5) / side for side in shape)
    )
    return np.outer(rows, columns)[..., None]


@lru_cache(maxsize=2)
def _membership(shape: Shape) -> tuple[Array, Array]:
    """The four bands around each frequency, and its share in each."""
    vertical, horizontal = frequencies(shape)
    radius = np.maximum(np.hypot(vertical, horizontal), 1e-9)
    octave = np.clip(-np.log2(radius) - 1, 0, _OCTAVES - 1.001)
    direction = np.arctan2(vertical, horizontal) / np.pi * _DIRECTIONS + _DIRECTIONS
    ring, sector = octave.astype(np.int32), direction.astype(np.int32)
    outward, onward = octave - ring, direction - sector
    bands = [(ring + i) * _DIRECTIONS + (sector + j) % _DIRECTIONS for i in (0, 1) for j in (0, 1)]
    shares = [a * b for a in (1 - outward, outward) for b in (1 - onward, onward)]
    return np.array(bands), np.array(shares, np.float32)
