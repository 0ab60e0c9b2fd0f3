"""Means and covariances of channels, and the linear maps between them."""

import numpy as np

from ..base.pixels import Array
from ..base.threads import spans

# Below these, a direction of color space holds rounding error and no texture: relative to
# the strongest direction, and as a variance.
_RELATIVE_FLOOR = 1e-9
_ABSOLUTE_FLOOR = 1e-14


def mean_and_covariance(image: Array) -> tuple[Array, Array]:
    """Per-channel mean and (channels, channels) covariance, in float64."""
    colors = image.reshape(-1, image.shape[-1])
    anchor = colors[0].astype(np.float64)  # Makes a flat color's covariance exactly 0.
    total, products = np.zeros(len(anchor)), np.zeros((len(anchor),) * 2)
    for rows in spans(len(colors), 2**15):
        planes = np.subtract(colors[rows].T, anchor[:, None], order="C")
        total += planes.sum(axis=1)
        products += np.einsum("in,jn->ij", planes, planes)
    offset = total / len(colors)
    return anchor + offset, products / len(colors) - np.outer(offset, offset)


def spot_covariance(spot: Array) -> Array:
    """The color covariance of the noise that a spot makes."""
    colors = spot.reshape(-1, spot.shape[-1])
    pieces = (colors[rows].astype(np.float64, copy=False) for rows in _pieces(colors))
    covariance: Array = np.sum([piece.T @ piece.copy() for piece in pieces], axis=0)
    return covariance


def principal_axes(covariance: Array) -> tuple[Array, Array]:
    """Variances, the largest first, and their axes as rows."""
    variances, columns = np.linalg.eigh(covariance)
    axes = columns.T[::-1]
    # LAPACK builds differ in the signs that they give.
    signs = np.where(axes @ np.sqrt(np.arange(2, len(axes) + 2)) < 0, -1, 1)
    return variances[::-1], axes * signs[:, None]


def matrix_power(covariance: Array, exponent: float) -> Array:
    """A symmetric power that leaves out empty directions, as gray stored as RGB has."""
    variances, axes = np.linalg.eigh(covariance)
    kept = variances > max(_RELATIVE_FLOOR * variances[-1], _ABSOLUTE_FLOOR)
    power: Array = (axes[:, kept] * variances[kept] ** exponent) @ axes[:, kept].T
    return power


def transform_colors(image: Array, matrix: Array) -> Array:
    """Multiply every pixel by a matrix."""
    colors, columns = image.reshape(-1, image.shape[-1]), np.ascontiguousarray(matrix.T)
    result = np.empty((len(colors), len(matrix)), np.result_type(image, matrix))
    for rows in _pieces(colors):
        np.matmul(colors[rows].astype(result.dtype, copy=False), columns, out=result[rows])
    return result.reshape(*image.shape[:-1], len(matrix))


def _pieces(colors: Array) -> list[slice]:
    """Runs of rows too short for their products to wake the BLAS thread pool."""
    return spans(len(colors), 2**17 // max(colors.shape[1], 3) ** 2)


def impose_covariance(texton: Array, covariance: Array) -> Array:
    """The color correction B^1/2 A^-1/2, from the texton's covariance A to B."""
    whiten = matrix_power(spot_covariance(texton), -0.5)
    return transform_colors(texton, matrix_power(covariance, 0.5) @ whiten)
