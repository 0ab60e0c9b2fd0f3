"""Moisan's periodic plus smooth decomposition (2011)."""

import numpy as np
from numpy.typing import ArrayLike

from ...base.limits import check_memory
from ...base.pixels import Array, Pixels, as_pixels
from ...imaging.fft import fft, rfft
from ...imaging.fourier import filter_spectrum, frequencies


def periodic_component(pixels: ArrayLike) -> Pixels:
    """The image without the jumps between its opposite borders.

    Returns the (height, width, channels) float32 image that has the same mean, and whose
    periodic Laplacian is the image's interior Laplacian. Raises TextonError for bad pixels.
    """
    image = as_pixels(pixels, min_side=1)
    check_memory(6 * image.nbytes)
    smooth = _smooth_component(image)
    return np.subtract(image, smooth, dtype=np.float32)


def _smooth_component(image: Pixels) -> Array:
    """Solve the periodic Poisson problem whose source is the jumps across the borders."""
    height, width, _ = image.shape
    vertical, horizontal = frequencies((height, width))
    turn_y, turn_x = 1 - np.exp(2j * np.pi * vertical), 1 - np.exp(2j * np.pi * horizontal)
    # The source lies on the border alone, so two 1-D transforms give its spectrum.
    down = rfft((image[-1].astype(np.float64) - image[0]).T, width)[:, :, None]
    across = fft((image[:, -1].astype(np.complex128) - image[:, 0]).T, height)[:, None, :]

    def solve(_: Array, columns: slice) -> Array:
        laplacian = -2 * (turn_y.real + turn_x[columns].real)
        laplacian[laplacian == 0] = np.inf  # The smooth component has no mean.
        return (down[:, columns] * turn_y + across * turn_x[columns]) * (1 / laplacian)

    smooth = np.empty(image.shape)
    filter_spectrum(np.zeros((1, 1, 1)), (height, width), solve, smooth)
    return smooth
