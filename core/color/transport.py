"""Sliced transport of a standard Gaussian onto a photo's colors (after Pitié et al. 2005).

The result is a table over a grid of Gaussian values. The grid's nodes, weighted by the
Gaussian density, are themselves the particles that the transport moves.
"""

import math

import numpy as np

from ..base.pixels import Array
from ..base.progress import Progress, report
from ..base.randomness import random_state
from ..base.threads import spans
from .covariance import matrix_power, mean_and_covariance

REACH = 4.0  # The grid spans this many standard deviations on either side.
NODES = {1: 513, 2: 65, 3: 25}  # Per axis, for each number of channels.

_SAMPLES = 2**15  # Pixels of a photo that stand for its colors.
_ROUNDS = 24  # Random bases along which the particles are moved.
_BINS = 64  # Of the histogram along one direction.
# Colors are moved in a space whitened by half, where a false hue counts beside the much
# stronger axis from dark to light, yet noise in the hue cannot disturb the brightness.
_WHITENING = 0.25


def sample_colors(image: Array, count: int = _SAMPLES) -> Array:
    """About `count` of an image's pixels as float64 rows, spread evenly but off any grid."""
    colors = image.reshape(-1, image.shape[-1])
    if len(colors) <= count:
        return colors.astype(np.float64)
    places = (np.arange(count) + random_state(0).random_sample(count)) * (len(colors) / count)
    sample: Array = colors[places.astype(np.intp)].astype(np.float64)
    return sample


def gaussian_grid(channels: int) -> Array:
    """The coordinates of a table's nodes, in the table's own shape."""
    axis = np.linspace(-REACH, REACH, NODES[channels])
    return np.stack(np.meshgrid(*[axis] * channels, indexing="ij"), axis=-1)


def fit_table(colors: Array, progress: Progress = None) -> Array:
    """The color for each node of the grid, given rows of one to three channels."""
    channels = colors.shape[1]
    grid = gaussian_grid(channels)
    if channels == 1:
        levels = [0.5 * math.erfc(-value / math.sqrt(2)) for value in grid[:, 0]]
        return np.quantile(colors, levels, axis=0).astype(np.float32)

    mean, covariance = mean_and_covariance(colors)
    nodes = grid.reshape(-1, channels).T.copy()
    weights = np.exp(-0.5 * (nodes**2).sum(axis=0))
    weights /= weights.sum()
    target = _product(matrix_power(covariance, -_WHITENING), (colors - mean).T.copy())
    particles = _product(matrix_power(covariance, 0.5 - _WHITENING), nodes)

    rng = random_state(0)
    for index in range(_ROUNDS):
        report(progress, index / _ROUNDS)
        basis, _ = np.linalg.qr(rng.standard_normal((channels, channels)))
        wanted = np.sort(_product(basis, target).astype(np.float32))
        moves = [
            _match_slice(values, weights, goal) - values
            for values, goal in zip(_product(basis, particles), wanted, strict=True)
        ]
        particles += _product(basis.T, np.array(moves))

    table = mean + _product(matrix_power(covariance, _WHITENING), particles).T
    table = np.clip(table, [each.min() for each in colors.T], [each.max() for each in colors.T])
    result: Array = table.reshape(grid.shape).astype(np.float32)
    return result


def _product(matrix: Array, planes: Array) -> Array:
    result = np.empty(planes.shape)
    for part in spans(planes.shape[1], 2**14):  # Too short to wake the BLAS thread pool.
        np.matmul(matrix, planes[:, part], out=result[:, part])
    return result


def _match_slice(values: Array, weights: Array, wanted: Array) -> Array:
    """The monotone map from weighted values to sorted ones, linear between bins."""
    low, high = values.min(), values.max()
    if high == low:
        return values
    place = (values - low) * ((_BINS - 1) / (high - low))
    below = np.minimum(place.astype(np.intp), _BINS - 2)
    share = place - below
    upper = np.bincount(below, weights * share, _BINS)
    mass = np.bincount(below, weights, _BINS) - upper + np.roll(upper, 1)
    ranks = (np.cumsum(mass) - mass / 2) * (len(wanted) - 1)
    rank = np.minimum(ranks.astype(np.intp), len(wanted) - 2)
    knots = wanted[rank] + (ranks - rank) * (wanted[rank + 1] - wanted[rank])
    matched: Array = knots[below] + share * np.diff(knots)[below]
    return matched
