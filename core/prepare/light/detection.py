"""Whether a photo's light is uneven, or its surface merely mottled.

Light multiplies the surface's color, so it adds to a logarithm. That is expanded in
orthonormal polynomials. Gradients and vignetting fall in the lowest terms, and the higher ones
show how large those would be from the texture alone.
"""

import math

import numpy as np
from numpy.polynomial.legendre import legvander

from ...base.pixels import Array
from ...imaging.filters import local_mean
from ...imaging.resample import cell_centers, cell_means

_CELLS = 24  # Along each side of the grid that is expanded.
_DEGREE = 7  # The highest. Light is in degrees 1 and 2, and the others measure the texture.
_DOWN, _ACROSS = np.array([(i, n - i) for n in range(_DEGREE + 1) for i in range(n + 1)]).T
_DEGREES = _DOWN + _ACROSS
_ON_AXIS = (_ACROSS == 0, _DOWN == 0)

# Light is taken as uneven above the geometric mean of this and the texture's own variation:
# a faint gradient is harmless even where it is certain, a strong one harmful where it is not.
# Surfaces vary more in hue than light does. Both are RMS logarithms of brightness and two hues.
_STRONG_GRADIENT = (0.2, 0.4, 0.4)
_FAINTEST_GRADIENT = (0.005, 0.01, 0.01)
_SMALL_SIDE = 80  # Pixels. So small a photo holds few features, and one can pass for a gradient.
# A spot of glare or shadow is no gradient. It must exceed the mottling by this factor, and this RMS
# logarithm. In the trial this found 2 of 37 staged lights, and wrongly evened 2 of 146 color maps.
_SPOT_OVER_MOTTLING, _FAINTEST_SPOT = 2.8, 0.015
LIGHT_SCALE = 1 / 14  # Of the photo's size: the finest change that can be light.


def is_uneven(logs: Array, weights: Array, side: int) -> bool:
    """Whether a photo has a gradient or a spot of light that stands out from its texture.

    `logs` is (rows, columns, 3) cells of log brightness and two hues, `weights` marks the valid
    ones, and `side` is the photo's shorter side in pixels.
    """
    margin = 1 + (_SMALL_SIDE / side) ** 2
    grid = min(_CELLS, len(logs)), min(_CELLS, logs.shape[1])
    shares = cell_means(weights, grid)
    coarse = cell_means(logs * weights[..., None], grid) / (shares[..., None] + 1e-9)
    for plane, terms in enumerate(_polynomial_coefficients(coarse, shares).T):
        energies = terms**2 * (np.logical_or(*_ON_AXIS) & (_DEGREES > 0) & (_DEGREES <= 2)) + 1e-18
        texture = math.sqrt(np.average(_texture_variances(terms), weights=energies))
        least = max(
            math.sqrt(_STRONG_GRADIENT[plane] * texture), 2 * texture, _FAINTEST_GRADIENT[plane]
        )
        if math.sqrt(energies.sum()) > margin * least:
            return True
    broad = local_mean(logs[..., :1], weights, LIGHT_SCALE * np.sqrt(weights.size))[weights > 0.5]
    # A median, so that one edge does not count.
    typical = 1.48 * float(np.median(abs(mottling(logs[..., :1], weights))))
    return bool(broad.std() > margin * max(_SPOT_OVER_MOTTLING * typical, _FAINTEST_SPOT))


def mottling(logs: Array, weights: Array) -> Array:
    """(valid cells, planes): a difference of Gaussians just below the scale of light."""
    radius = LIGHT_SCALE * np.sqrt(weights.size)
    band = local_mean(logs, weights, 0.35 * radius) - local_mean(logs, weights, radius)
    return band[weights > 0.5]


def _polynomial_coefficients(logs: Array, weights: Array) -> Array:
    """(terms, planes) coefficients of Legendre polynomials, made orthonormal under the weights."""
    y, x = (legvander(cell_centers(count), _DEGREE) for count in weights.shape)
    basis = (y[:, None, _DOWN] * x[:, _ACROSS]).reshape(weights.size, -1)
    weighted = basis.T * (weights.ravel() / weights.sum())
    whiten = np.linalg.inv(np.linalg.cholesky(weighted @ basis + 1e-10 * np.eye(len(_DEGREES))))
    values = logs.reshape(weights.size, -1)
    return whiten @ weighted @ (values - weighted[0] @ values)


def _texture_variances(terms: Array) -> Array:
    """Each term's variance from the texture alone. Planks and grain vary along one axis."""
    fine = (_DEGREES > 2) & ((_DOWN | _ACROSS) % 2 == 1)  # A vignette has only even terms.
    variances = np.full(len(terms), np.mean(terms[fine] ** 2) + 1e-12)
    for axis in _ON_AXIS:
        variances[axis] = np.maximum(variances[axis], np.mean(terms[fine & axis] ** 2))
    return variances
