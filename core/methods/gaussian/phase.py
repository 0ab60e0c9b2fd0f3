"""Random phase noise and asymptotic discrete spot noise (Galerne, Gousseau and Morel 2011).

Both multiply every channel of a spot's spectrum by the same random field, which is drawn
directly in the Fourier domain.
"""

import math

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, new_pixels
from ...base.progress import Progress
from ...base.randomness import uniform
from ...imaging.fourier import filter_spectrum


def random_phase_noise(spot: Array, shape: Shape, seed: int, progress: Progress = None) -> Pixels:
    """RPN: the spot's Fourier modulus, times sqrt(area), under a uniform random phase."""
    return _randomize(spot, shape, seed, False, progress)


def gaussian_noise(spot: Array, shape: Shape, seed: int, progress: Progress = None) -> Pixels:
    """ADSN: the spot convolved, around the tile, with one Gaussian white noise."""
    return _randomize(spot, shape, seed, True, progress)


def _randomize(spot: Array, shape: Shape, seed: int, gaussian: bool, progress: Progress) -> Pixels:
    check_memory(12 * math.prod(shape) * spot.shape[2])

    def multiply(piece: Array, columns: slice) -> Array:
        piece *= _random_spectrum(shape, columns, seed, gaussian)
        return piece

    out = new_pixels(shape, spot.shape[2])
    filter_spectrum(spot * math.sqrt(math.prod(shape)), shape, multiply, out, progress)
    return out


def _random_spectrum(shape: Shape, columns: slice, seed: int, gaussian: bool) -> Array:
    """Some columns of a Hermitian field of unit variance: white noise's spectrum or its phase."""
    height, width = shape
    angle = np.float32(2 * np.pi) * uniform(columns.start * height, columns.stop * height, seed, 0)
    field: Array = np.empty(len(angle), np.complex64)
    field.real, field.imag = np.cos(angle), np.sin(angle)
    if gaussian:  # A Rayleigh modulus.
        field *= np.sqrt(-np.log(uniform(columns.start * height, columns.stop * height, seed, 1)))
    field = field.reshape(-1, height)

    # The first column, and for an even width the last, are their own mirror images. In
    # them the phase is odd, and the frequencies that mirror to themselves are real.
    for column in _self_mirrored(width):
        if columns.start <= column < columns.stop:
            values = field[column - columns.start]
            values[: height // 2 : -1] = values[1 : (height + 1) // 2].conj()
            for row in _self_mirrored(height):
                real = values[row].real
                values[row] = math.sqrt(2) * real if gaussian else math.copysign(1, real)
    return field


def _self_mirrored(side: int) -> list[int]:
    return [0] if side % 2 else [0, side // 2]
