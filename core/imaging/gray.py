"""One plane of gray from an image's first three channels, or from its only color channel."""

import numpy as np

from ..base.pixels import Array, Pixels

# Weights of red, green and blue. The thresholds of preparation were chosen with the first, and
# those of estimated maps with the second. Swapping them changes which photos are evened out.
_BALANCED = np.array([0.3, 0.5, 0.2], np.float32)
REC_709 = np.array([0.2126, 0.7152, 0.0722], np.float32)


def luma(image: Array, weights: Array = _BALANCED) -> Array:
    """The (height, width) brightness of an image: a weighted sum of red, green and blue."""
    if image.shape[2] < 3:
        return image[..., 0]
    red, green, blue = weights
    return image[..., 0] * red + image[..., 1] * green + image[..., 2] * blue


def channel_mean(image: Pixels) -> Pixels:
    """The (height, width, 1) value of a mask or control image.

    That is data, so all channels count alike. `luma` would change what stored models give.
    """
    if image.shape[2] < 3:
        return image[..., :1]
    total: Array = image[..., :1] + image[..., 1:2] + image[..., 2:3]
    return (total / 3).astype(np.float32, copy=False)
