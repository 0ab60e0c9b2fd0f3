"""The array convention: (height, width, channels), float32, row 0 at the top."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import limits
from .errors import TextonError
from .threads import for_each, spans

Pixels = NDArray[np.float32]
Array = NDArray[Any]


def as_pixels(pixels: ArrayLike, *, min_side: int = limits.MIN_PHOTO_SIDE) -> Pixels:
    """Check an image and return it in the convention, uncopied where it already is."""
    try:
        array = np.asarray(pixels)
    except (TypeError, ValueError):
        raise TextonError("The image must be a rectangular array of numbers.") from None
    if array.dtype.kind not in "buif":
        raise TextonError(f"The image must hold real numbers, not {array.dtype}.")
    if array.size == 0:
        limits.check_image_size(0, 0)
    if array.ndim not in (2, 3):
        raise TextonError(
            "The image must have the shape (height, width) or (height, width, channels), "
            f"not {array.shape}."
        )
    array = np.atleast_3d(array)
    limits.check_image_size(array.shape[0], array.shape[1], min_side)
    limits.check_integer("number of channels", array.shape[2], 1, limits.MAX_CHANNELS)
    if array.dtype != np.float32:
        limits.check_memory(4 * array.size)
    if array.dtype.kind in "ui":
        return _from_integers(array)
    _check_values(array)
    return array.astype(np.float32, copy=False)


def shape_of(image: Array) -> limits.Shape:
    return image.shape[0], image.shape[1]


def new_pixels(shape: limits.Shape, channels: int) -> Pixels:
    """Allocate an output, or refuse if memory would not hold it."""
    limits.check_memory(4 * shape[0] * shape[1] * channels)
    return np.empty((*shape, channels), np.float32)


def packed(image: Array) -> Array:
    """`np.ascontiguousarray`, but several times as fast for some channels of a larger stack."""
    if image.flags.c_contiguous or image.shape[2] == 1:
        return np.ascontiguousarray(image)
    out = np.empty(image.shape, image.dtype)
    for channel in range(image.shape[2]):
        out[..., channel] = image[..., channel]
    return out


def channel_range(image: Array) -> tuple[Array, Array]:
    """Each channel's least and greatest value. Reducing whole rows first is quicker."""
    return image.min(axis=0).min(axis=0), image.max(axis=0).max(axis=0)


def central_part(image: Array, shape: limits.Shape) -> Array:
    """The middle of an image, at most `shape` in size."""
    top, left = (max(side - most, 0) // 2 for side, most in zip(image.shape, shape, strict=False))
    return image[top : top + shape[0], left : left + shape[1]]


def fold(image: Array, shape: limits.Shape) -> Array:
    """Wrap an image onto a tile, adding up whatever overlaps. One that fits is unchanged."""
    for axis, side in enumerate(shape):
        if image.shape[axis] > side:
            rows = np.moveaxis(image, axis, 0)
            rows = np.pad(rows, ((0, -len(rows) % side), (0, 0), (0, 0)))
            image = np.moveaxis(rows.reshape(-1, side, *rows.shape[1:]).sum(axis=0), 0, axis)
    return image


def is_gray(image: Pixels) -> bool:
    return image.shape[2] < 3 or all(
        np.array_equal(part[..., 0], part[..., 1]) and np.array_equal(part[..., 0], part[..., 2])
        for part in (image[::32], image)  # A few rows settle it for a color photo.
    )


def _from_integers(array: Array) -> Pixels:
    out, white = np.empty_like(array, np.float32), _white(array)
    bands = spans(len(array), 2**21 // array[0].size)
    for_each(bands, lambda rows: np.divide(array[rows], white, out=out[rows], dtype=np.float32))
    return out


def _white(array: Array) -> int:
    """The integer that stands for 1. Wide types mostly carry 8- or 16-bit values."""
    largest = int(np.iinfo(array.dtype).max)
    if largest < 256 or (largest == 65535):
        return largest
    peak = int(array.max())
    return next(min(white, largest) for white in (255, 65535, largest) if peak <= white)


def _check_values(array: Array) -> None:
    low, high = float(array.min()), float(array.max())
    if not (np.isfinite(low) and np.isfinite(high)):
        raise TextonError("The image has NaN or infinite pixels. Repair or crop them out.")
    if max(-low, high) > limits.MAX_VALUE:
        raise TextonError(
            f"The image has values beyond {limits.MAX_VALUE:g}; white should be about 1."
        )
