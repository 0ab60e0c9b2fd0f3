"""Whether a photo's light is uneven, or its surface merely mottled.

Light multiplies the surface's colour, so it adds to a logarithm. That is expanded in
orthonormal polynomials. Gradients and vignetting fall in the lowest terms, and the higher ones
show how large those would be from the texture alone.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from ...base.pixels import Array
from ...imaging.filters import local_mean
from ...imaging.resample import cell_centers, cell_means

_CELLS = 24
_DEGREE = 7
_DOWN, _ACROSS = np.array([(i, n - i) for n in range(_DEGREE + 1) for i in range(n + 1)]).T
_DEGREES = _DOWN + _ACROSS
_ON_AXIS = (_ACROSS == 0, _DOWN == 0)

# Light is taken as uneven above the geometric mean of this and the texture's own variation:
# a faint gradient is harmless even where it is certain, a strong one harmful where it is not.
# Surfaces vary more in hue than light does.
_STRONG_LIGHT = (0.2, 0.4, 0.4)
_FAINTEST = (0.005, 0.01, 0.01)
_SMALL_SIDE = 80  # A photo near this size holds few features, and one can pass for a gradient.
_PATCH, _FAINTEST_PATCH = 2.8, 0.015  # Glare or shadow, over the mottling and at the least.
BROAD = 1 / 14  # Of the photo's size: the finest change that can be light.


def is_uneven(logs: Array, weights: Array, side: int) -> bool:
    """`logs` is a grid of brightness and two hues, from a photo of that shorter side."""
    caution = 1 + (_SMALL_SIDE / side) ** 2
    grid = min(_CELLS, len(logs)), min(_CELLS, logs.shape[1])
    shares = cell_means(weights, grid)
    coarse = cell_means(logs * weights[..., None], grid) / (shares[..., None] + 1e-9)
    for plane, terms in enumerate(_expand(coarse, shares).T):
        energies = terms**2 * (np.logical_or(*_ON_AXIS) & (_DEGREES > 0) & (_DEGREES <= 2)) + 1e-18
        texture = math.sqrt(np.average(_texture_variances(terms), weights=energies))
        least = max(math.sqrt(_STRONG_LIGHT[plane] * texture), 2 * texture, _FAINTEST[plane])
        if math.sqrt(energies.sum()) > caution * least:
            return True
    broad = local_mean(logs[..., :1], weights, BROAD * np.sqrt(weights.size))[weights > 0.5]
    # A median, so that one edge does not count.
    typical = 1.48 * float(np.median(abs(mottling(logs[..., :1], weights))))
    return bool(broad.std() > caution * max(_PATCH * typical, _FAINTEST_PATCH))


def mottling(logs: Array, weights: Array) -> Array:
    """(cells, planes): the variation just below the scale of light."""
    radius = BROAD * np.sqrt(weights.size)
    band = local_mean(logs, weights, 0.35 * radius) - local_mean(logs, weights, radius)
    return band[weights > 0.5]


def _expand(logs: Array, weights: Array) -> Array:
    """(terms, planes) for polynomials that are orthonormal on the cells that have weight."""
    y, x = (legvander(cell_centers(count), _DEGREE) for count in weights.shape)
    basis = (y[:, None, _DOWN] * x[:, _ACROSS]).reshape(weights.size, -1)
    weighted = basis.T * (weights.ravel() / weights.sum())
    whiten = np.linalg.inv(np.linalg.cholesky(weighted @ basis + 1e-10 * np.eye(len(_DEGREES))))
    values = logs.reshape(weights.size, -1)
    return whiten @ weighted @ (values - weighted[0] @ values)


def _texture_variances(terms: Array) -> Array:
    """How large the texture alone makes each term. Planks and grain vary along one axis."""
    fine = (_DEGREES > 2) & ((_DOWN | _ACROSS) % 2 == 1)  # A vignette has only even terms.
    variances = np.full(len(terms), np.mean(terms[fine] ** 2) + 1e-12)
    for axis in _ON_AXIS:
        variances[axis] = np.maximum(variances[axis], np.mean(terms[fine & axis] ** 2))
    return variances
