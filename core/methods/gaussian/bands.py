"""Power by scale and direction: a spectrum coarse enough to be measured from one photo."""

from functools import lru_cache
from itertools import pairwise

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.fourier import frequencies, spectrum_of

_OCTAVES = 7  # Wavelengths from 1.4 to 180 px. Longer ones share the last octave.
_DIRECTIONS = 12  # Sectors of 15 degrees.
BANDS = _OCTAVES * _DIRECTIONS


def band_power(image: Array) -> Array:
    """The variance of each channel in each band, as (channels, BANDS), for a wrapping image."""
    shape = shape_of(image)
    spectrum = spectrum_of(image, precision=np.float32)
    spectrum *= np.float32(1 / (shape[0] * shape[1]))
    power = spectrum.real**2 + spectrum.imag**2
    power[:, 0, 0] = 0
    power[:, 1 : (shape[1] + 1) // 2] *= 2  # These columns stand for their mirror images too.
    order, groups, shares = _membership(shape)
    power, totals = power.reshape(len(power), -1).take(order, axis=1), np.zeros((len(power), BANDS))
    for run, bands in groups:
        totals[:, bands] += np.einsum("cn,bn->cb", power[:, run], shares[:, run])
    return totals


def spread_over_spectrum(values: Array, shape: Shape) -> Array:
    """Interpolate (channels, BANDS) values to every frequency of an image's spectrum."""
    order, groups, shares = _membership(shape)
    spread = np.empty((len(values), len(order)))
    for run, bands in groups:
        spread[:, order[run]] = np.einsum("cb,bn->cn", values[:, bands], shares[:, run])
    return spread.reshape(len(values), -1, shape[0])


def taper(shape: Shape, border: float) -> Array:
    """A (height, width, 1) window that falls smoothly to 0 over that share of each side."""
    rows, columns = (
        np.sin(np.pi / 2 * np.minimum(np.minimum(place, 1 - place) / border, 1)) ** 2
        for place in ((np.arange(side) + 0.5) / side for side in shape)
    )
    return np.outer(rows, columns)[..., None]


@lru_cache(maxsize=2)
def _membership(shape: Shape) -> tuple[Array, list[tuple[slice, list[int]]], Array]:
    """How each frequency is shared bilinearly among four bands.

    Returns an order of the flattened frequencies, its runs with the four bands of each, and the (4,
    frequencies) weights in that order.
    """
    vertical, horizontal = (each.astype(np.float32) for each in frequencies(shape))
    radius = np.maximum(np.sqrt(vertical**2 + horizontal**2), 1e-9)
    octave = np.clip(-np.log2(radius) - 1, 0, _OCTAVES - 1.001)
    direction = np.arctan2(vertical, horizontal) / np.pi * _DIRECTIONS
    direction += np.float32(_DIRECTIONS) * (direction < 0)
    cells = (np.floor(octave) * (_DIRECTIONS + 1) + np.floor(direction)).astype(np.uint8).ravel()
    order = np.argsort(cells, kind="stable")
    outward, onward = ((each - np.floor(each)).take(order) for each in (octave, direction))
    groups = []
    for cell, (start, stop) in enumerate(pairwise([0, *np.bincount(cells).cumsum()])):
        ring, sector = divmod(cell, _DIRECTIONS + 1)
        bands = [
            (ring + i) * _DIRECTIONS + (sector + j) % _DIRECTIONS for i in (0, 1) for j in (0, 1)
        ]
        if stop > start:
            groups.append((slice(start, stop), bands))
    shares = [a * b for a in (1 - outward, outward) for b in (1 - onward, onward)]
    return order, groups, np.array(shares)
