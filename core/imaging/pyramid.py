"""Halving and doubling float32 planes that wrap, and the wide blur that this makes cheap.

Estimated maps are made with these. UDIM tiles that are added later must continue the stored
ones, so a change in the results needs a new `ESTIMATES_VERSION`.
"""

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from .bands import by_bands, extended
from .filters import binomial_blur
from .resample import resize_axis


def half_of(shape: Shape) -> Shape:
    """The shape of a `halved` plane. Odd sides round up."""
    return (shape[0] + 1) // 2, (shape[1] + 1) // 2


def in_pairs(image: Array, cells: slice) -> Array:
    """The pixels of some rows of two by two cells. An odd side is stretched by one pixel."""
    height, width = half_of(shape_of(image))
    band = resize_axis(image, 0, 2 * height, slice(2 * cells.start, 2 * cells.stop), wrap=True)
    return resize_axis(band, 1, 2 * width, wrap=True)


def halved(plane: Array) -> Array:
    """The means of two by two cells."""
    return by_bands(half_of(shape_of(plane)), lambda cells: pair_means(in_pairs(plane, cells)))


def pair_means(band: Array) -> Array:
    """`halved` for one band with even sides."""
    lines = band[::2] + band[1::2]
    return (lines[:, ::2] + lines[:, 1::2]) * np.float32(0.25)


def doubled(plane: Array, shape: Shape) -> Array:
    """Linear interpolation back to a shape that was halved, any number of times."""
    if shape_of(plane) == shape:
        return plane
    plane = doubled(plane, half_of(shape))
    return by_bands(shape, lambda rows: doubled_rows(plane, shape, rows))


def doubled_rows(plane: Array, shape: Shape, rows: slice) -> Array:
    """One of the `bands_of` a shape that was halved once."""
    if shape[0] % 2:
        return _doubled_across(resize_axis(plane, 0, shape[0], rows, wrap=True), shape[1])
    band = extended(plane, 0, rows.start // 2 - 1, rows.stop // 2 + 1, wrap=True)
    out = np.empty((rows.stop - rows.start, shape[1]), np.float32)
    _interleave(_doubled_across(band, shape[1]), out)
    return out


def pyramid_blur(plane: Array, octaves: int) -> Array:
    """A blur with a deviation of about 2**octaves pixels. It reaches under three times that.

    Unlike `gaussian_blur`, it costs the same at any width and needs no float64 copy.
    """
    if octaves == 0:
        return binomial_blur(plane, wrap=True)
    return doubled(pyramid_blur(halved(plane), octaves - 1), shape_of(plane))


def _doubled_across(band: Array, width: int) -> Array:
    if width % 2:
        return resize_axis(band, 1, width, wrap=True)
    out = np.empty((len(band), width), np.float32)
    _interleave(extended(band, 1, -1, band.shape[1] + 1, wrap=True).T, out.T)
    return out


def _interleave(lines: Array, out: Array) -> None:
    """`resize_axis` to exactly twice the rows, which needs no gathering. `lines` has a margin."""
    far, near = lines * np.float32(0.25), lines[1:-1] * np.float32(0.75)
    np.add(near, far[:-2], out=out[::2])
    np.add(near, far[2:], out=out[1::2])
