"""Small copies of a photo, and the filters by which they are examined.

The last bit of a prepared pixel can decide which patch a quilt takes. So all that depends on
BLAS or on the processor's exp and log is done in float64, and rounded before it is applied.
"""

import math
from functools import lru_cache

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..base.resample import block_means
from ..base.threads import spans

_LUMA = (0.3, 0.5, 0.2)
_NARROW = 2.5  # Up to this deviation a blur mirrors the image at its borders.
_LONG_ROW = 256
_LINES = 16  # That are blurred by one product.


def reduced(image: Array, side: int) -> Pixels:
    """Means of square blocks, so that the geometric mean of the sides is at most about `side`."""
    height, width = shape_of(image)
    block = max(min(round(math.sqrt(height * width) / side + 0.25), height // 16, width // 16), 1)
    return block_means(image, block)


def cell_means(image: Array, shape: Shape) -> Array:
    """Float64 means over a grid of that shape which covers the whole image."""
    for axis, count in enumerate(shape):
        edges = np.arange(count + 1) * image.shape[axis] // count
        sizes = np.maximum(np.diff(edges), 1).astype(np.float32)
        if axis == 0 and image[0].size > _LONG_ROW:  # `reduceat` would go column by column.
            runs = zip(edges, sizes.astype(int), strict=False)
            sums = np.array([image[at : at + size].sum(0, np.float32) for at, size in runs])
        else:
            sums = np.add.reduceat(image, edges[:-1], axis, np.float32)
        image = sums / sizes.reshape(-1, *[1] * (image.ndim - 1 - axis))
    return image.astype(np.float64)


def grid_of(shape: Shape, cells: int) -> Shape:
    """The shape of a grid of about `cells` by `cells` square cells over an image."""
    size = max(math.sqrt(shape[0] * shape[1]) / cells, 1)
    return max(round(shape[0] / size), 1), max(round(shape[1] / size), 1)


def stretched(image: Array, shape: Shape, rows: slice = slice(None)) -> Array:
    """Linear interpolation to another shape, or to some of its rows."""
    for axis, part in ((0, rows), (1, slice(None))):
        old, new = image.shape[axis], shape[axis]
        if old == new:
            image = image[rows] if axis == 0 else image
            continue
        places = np.clip((np.arange(new)[part] + 0.5) * (old / new) - 0.5, 0, old - 1)
        first = places.astype(np.intp)
        share = (places - first).astype(np.float32).reshape(-1, *[1] * (image.ndim - 1 - axis))
        before = image.take(first, axis)
        image = before + (image.take(np.minimum(first + 1, old - 1), axis) - before) * share
    return image


def luma(image: Array) -> Array:
    """One plane of brightness from the first one or three channels."""
    if image.shape[2] < 3:
        return image[..., 0]
    red, green, blue = (image[..., index] * np.float32(each) for index, each in enumerate(_LUMA))
    return red + green + blue


def blur(image: Array, sigma: float, block: int = 1) -> Array:
    """A Gaussian blur of the first two axes, and then its `block_means`.

    Near a border it looks only inward.
    """
    planes = np.moveaxis(image, (0, 1), (-2, -1)).astype(np.float64, order="C")
    (height, width), others = shape_of(image), image.shape[2:]
    halfway = np.empty((*others, height // block, width))
    for rows, sources, weights in _blur_matrix(height, sigma, block):
        np.matmul(weights, planes[..., sources, :], out=halfway[..., rows, :])
    result = planes if block == 1 else np.empty((*halfway.shape[:-1], width // block))
    for columns, sources, weights in _blur_matrix(width, sigma, block):
        np.matmul(halfway[..., sources], weights.T.copy(), out=result[..., columns])
    return np.moveaxis(result.astype(image.dtype, copy=False), (-2, -1), (0, 1))


@lru_cache(maxsize=16)
def _blur_matrix(side: int, sigma: float, block: int) -> list[tuple[slice, slice, Array]]:
    """The pieces of it that are not 0: their rows, their columns and their weights."""
    is_mirrored = sigma <= _NARROW
    reach = math.ceil((3 if is_mirrored else 7) * sigma)
    offsets = np.arange(-reach, reach + 1)
    places = np.arange(side)[:, None] + offsets
    taps = np.exp(-0.5 * (offsets / sigma) ** 2) * (is_mirrored | (places >= 0) & (places < side))
    taps /= block * taps.sum(axis=1, keepdims=True)
    places = np.pad(np.arange(side), reach, "symmetric")[places + reach]
    pieces = []
    for rows in spans(side // block, max(reach, _LINES)):
        lines = np.arange(rows.start * block, rows.stop * block)
        first, last = max(lines[0] - reach, 0), min(lines[-1] + 1 + reach, side)
        shape = rows.stop - rows.start, last - first
        cells = (lines[:, None] // block - rows.start) * shape[1] + places[lines] - first
        weights = np.bincount(cells.ravel(), taps[lines].ravel(), math.prod(shape))
        pieces.append((rows, slice(first, last), weights.reshape(shape)))
    return pieces


def local_mean(values: Array, weights: Array, sigma: float) -> Array:
    """A blur of (rows, columns, n) values in which each counts by its weight."""
    weights = weights[..., None].astype(np.float64)
    overall = (values * weights).sum(axis=(0, 1)) / max(float(weights.sum()), 1e-9)
    return overall + blur((values - overall) * weights, sigma) / (blur(weights, sigma) + 1e-4)


def centers(count: int) -> Array:
    """The middles of `count` cells between -1 and 1."""
    return (2 * np.arange(count) + 1) / count - 1
