"""Pictures as Blender's previews want them: 8-bit RGBA with the bottom row first."""

import numpy as np

from ..core.base.pixels import Array, Pixels, central_part, shape_of
from ..core.imaging.resample import resize

ICON = 256
_SWATCH = (1024, 1024)


def icon(image: Pixels) -> Array:
    return rgba(fitted(image, ICON))


def swatch(tile: Pixels) -> Array:
    """An icon of a tile's middle, for an asset."""
    return icon(central_part(tile, _SWATCH))


def fitted(image: Pixels, side: int) -> Pixels:
    """The image with its longer side at that length."""
    height, width = (max(round(each * side / max(shape_of(image))), 1) for each in shape_of(image))
    return resize(image, (height, width))


def rgba(image: Pixels) -> Array:
    levels = (image[::-1].clip(0, 1) * 255 + 0.5).astype(np.uint8)
    result = np.full((*shape_of(image), 4), 255, np.uint8)
    for channel in range(3):
        result[..., channel] = levels[..., channel if image.shape[2] > 2 else 0]
    return result
