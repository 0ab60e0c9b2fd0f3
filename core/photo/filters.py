"""Small copies of a photo, and the filters by which they are examined.

The last bit of a prepared pixel can decide which patch a quilt takes. So all that depends on
BLAS or on the processor's exp and log is done in float64, and rounded before it is applied.
"""

import math

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..base.resample import block_means

_LUMA = (0.3, 0.5, 0.2)
_DIRECT = 2.5  # Up to this deviation a blur is quicker tap by tap than as a matrix.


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


def blur(image: Array, sigma: float) -> Array:
    """A Gaussian blur of the first two axes. Near a border it looks only inward."""
    for _ in range(2):
        side = len(image)
        if sigma > _DIRECT:
            places = np.arange(side)
            distances = np.minimum(abs(places[:, None] - places) / sigma, 8)
            matrix = np.exp(-0.5 * distances**2)
            matrix /= matrix.sum(axis=1, keepdims=True)
            image = (matrix @ image.reshape(side, -1)).reshape(image.shape).astype(image.dtype)
        else:
            reach = math.ceil(3 * sigma)
            taps = np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2)
            taps = (taps / taps.sum()).astype(np.float32)
            padded = np.pad(image, [(reach, reach), *[(0, 0)] * (image.ndim - 1)], "symmetric")
            image = padded[reach : reach + side] * taps[reach]
            for step in range(reach):
                far = 2 * reach - step
                image += (padded[step : step + side] + padded[far : far + side]) * taps[step]
        image = image.swapaxes(0, 1)
    return image


def local_mean(values: Array, weights: Array, sigma: float) -> Array:
    """A blur of (rows, columns, n) values in which each counts by its weight."""
    weights = weights[..., None].astype(np.float64)
    overall = (values * weights).sum(axis=(0, 1)) / max(float(weights.sum()), 1e-9)
    return overall + blur((values - overall) * weights, sigma) / (blur(weights, sigma) + 1e-4)


def centers(count: int) -> Array:
    """The middles of `count` cells between -1 and 1."""
    return (2 * np.arange(count) + 1) / count - 1
