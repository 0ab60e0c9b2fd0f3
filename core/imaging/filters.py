"""Blurs: Gaussian, binomial and box. `pyramid.py` has the one for very large planes.

The last bit of a prepared pixel can decide which patch a quilt takes. So all that depends on
BLAS or on the processor's exp and log is done in float64, and rounded before it is applied.
"""

import math
from functools import lru_cache

import numpy as np

from ..base.pixels import Array, shape_of
from ..base.threads import spans
from .bands import extended, filter_in_bands
from .summed_area import accumulate_rows

_NARROW = 2.5  # Pixels of deviation, up to which a Gaussian mirrors the image at its borders.
_LINES = 16  # That are blurred by one matrix product.


def gaussian_blur(image: Array, sigma: float, block: int = 1, *, wrap: bool = False) -> Array:
    """Blur with a deviation of `sigma` pixels, as products with banded matrices.

    The result has the image's dtype. With a `block` it is reduced to its `block_means`, which
    saves time. Without `wrap`, only pixels inside the image count.
    """
    planes = np.moveaxis(image, (0, 1), (-2, -1)).astype(np.float64, order="C")
    (height, width), others = shape_of(image), image.shape[2:]
    halfway = np.empty((*others, height // block, width))
    for rows, sources, weights in _gaussian_matrix(height, sigma, block, wrap):
        np.matmul(weights, planes[..., sources, :], out=halfway[..., rows, :])
    result = planes if block == 1 else np.empty((*halfway.shape[:-1], width // block))
    for columns, sources, weights in _gaussian_matrix(width, sigma, block, wrap):
        np.matmul(halfway[..., sources], weights.T.copy(), out=result[..., columns])
    return np.moveaxis(result.astype(image.dtype, copy=False), (-2, -1), (0, 1))


def local_mean(values: Array, weights: Array, sigma: float) -> Array:
    """Normalized convolution: a Gaussian blur in which each pixel counts by its weight.

    `values` has channels and `weights` none. Far from all weight, the overall mean is given.
    """
    weights = weights[..., None].astype(np.float64)
    overall = (values * weights).sum(axis=(0, 1)) / max(float(weights.sum()), 1e-9)
    deviations = gaussian_blur((values - overall) * weights, sigma)
    return overall + deviations / (gaussian_blur(weights, sigma) + 1e-4)


def binomial_blur(
    image: Array, passes: int = 2, *, wrap: bool = False, axes: tuple[int, int] = (0, 1)
) -> Array:
    """Average neighboring floats `passes` times along both axes. Twice is the filter (1, 2, 1) / 4.

    It only adds, so every processor gives the same bits. Without `wrap` the border repeats. An
    odd number of passes moves the image half a pixel up and left.
    """
    if axes != (0, 1):
        blurred = binomial_blur(np.moveaxis(image, axes, (0, 1)), passes, wrap=wrap)
        return np.moveaxis(blurred, (0, 1), axes)

    def apply(band: Array) -> Array:
        band = band[passes % 2 :, passes % 2 :]
        for _ in range(passes):
            band = band[1:] + band[:-1]
            band = band[:, 1:] + band[:, :-1]
        return band * 0.25**passes

    return filter_in_bands(image, (passes + 1) // 2, wrap, apply)


def box_blur(image: Array, width: int, axis: int = 0, *, repeat_border: bool = True) -> Array:
    """Means over `width` pixels along one axis, by running sums. Masks give float32.

    Without `repeat_border`, the window shrinks to the part that lies inside the image.
    """
    lines, before, after = image.swapaxes(0, axis), width // 2 + 1, (width - 1) // 2
    kind, count = np.result_type(image.dtype, np.float32), len(lines)
    if repeat_border:
        sums = extended(lines, 0, -before, count + after, wrap=False).astype(kind, order="C")
        accumulate_rows(sums)
        return ((sums[width:] - sums[:-width]) / width).swapaxes(0, axis)
    sums = np.zeros((count + 1, *lines.shape[1:]), kind)
    sums[1:] = lines
    accumulate_rows(sums)
    first, last = ((np.arange(count) + 1 + reach).clip(0, count) for reach in (-before, after))
    sizes = (last - first).astype(kind).reshape(-1, *[1] * (image.ndim - 1))
    return ((sums[last] - sums[first]) / sizes).swapaxes(0, axis)


@lru_cache(maxsize=32)
def _gaussian_matrix(
    side: int, sigma: float, block: int, wrap: bool
) -> list[tuple[slice, slice | Array, Array]]:
    """The pieces of the matrix that are not 0: their rows, their columns and their weights."""
    is_mirrored = sigma <= _NARROW and not wrap
    reach = math.ceil((3 if is_mirrored else 4 if wrap else 7) * sigma)
    offsets = np.arange(-reach, reach + 1)
    places = np.arange(side)[:, None] + offsets
    counts = is_mirrored | wrap | (places >= 0) & (places < side)
    taps = np.exp(-0.5 * (offsets / sigma) ** 2) * counts
    taps /= block * taps.sum(axis=1, keepdims=True)
    if not wrap:
        places = np.pad(np.arange(side), reach, "symmetric")[places + reach]
    pieces: list[tuple[slice, slice | Array, Array]] = []
    inner: dict[int, Array] = {}  # Away from the borders, pieces of one length are alike.
    for rows in spans(side // block, max(reach, _LINES)):
        first, last = rows.start * block - reach, rows.stop * block + reach
        is_inner = first >= 0 and last <= side
        if is_inner and last - first in inner:
            pieces.append((rows, slice(first, last), inner[last - first]))
            continue
        lines = np.arange(rows.start * block, rows.stop * block)
        first, last = places[lines].min(), places[lines].max() + 1
        shape = rows.stop - rows.start, last - first
        cells = (lines[:, None] // block - rows.start) * shape[1] + places[lines] - first
        weights = np.bincount(cells.ravel(), taps[lines].ravel(), math.prod(shape))
        is_inside = first >= 0 and last <= side
        sources = slice(first, last) if is_inside else np.arange(first, last) % side
        pieces.append((rows, sources, weights.reshape(shape)))
        if is_inner:
            inner[last - first] = weights.reshape(shape)
    return pieces
