"""The canonical texton (Desolneux, Moisan and Ronsin 2012)."""

import numpy as np
from numpy.typing import ArrayLike

from ...base.limits import check_memory
from ...base.pixels import Array, Pixels, as_pixels, shape_of
from ...imaging.fourier import filter_spectrum
from .periodic import periodic_component
from .sot import normalized_spot, unit_phase


def canonical_texton(pixels: ArrayLike) -> Pixels:
    """The zero-phase texton of an image's periodic component, of the image's own shape.

    Its peak is at (height // 2, width // 2). Every channel loses the phase of their sum,
    which keeps the phase differences between them. Raises TextonError for bad pixels.
    """
    image = as_pixels(pixels)
    check_memory(10 * image.nbytes)
    return zero_phase(normalized_spot(periodic_component(image))).astype(np.float32)


def zero_phase(spot: Array) -> Array:
    """The most concentrated spot that has the same Gaussian model, centered."""
    texton = np.empty(spot.shape)
    filter_spectrum(
        spot, shape_of(spot), lambda piece, _: piece * unit_phase(piece.sum(axis=0)).conj(), texton
    )
    return np.fft.fftshift(texton, axes=(0, 1))
