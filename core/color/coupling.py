"""Noise that has the photo's correlation between maps *after* it is recolored.

Each map has its own color table, and tables that bend weaken the correlation between
maps. The loss is measured on a sample, and added ahead.
"""

import numpy as np

from ..base.pixels import Array
from ..base.randomness import random_state
from .covariance import matrix_power, mean_and_covariance, transform_colors
from .palette import Palette

_ROUNDS = 12  # Of a fixed-point iteration on the covariance.
_SAMPLE = (64, 256)  # Pixels of the noise on which the loss is measured.


def coupling(palette: Palette, covariance: Array) -> Array:
    """The matrix that takes Gaussian colors of the photo's covariance to the tables' input."""
    whitening = palette.whitening(covariance)
    if len(palette.tables) == 1:
        return whitening
    wanted = _whitened(palette, covariance)
    noise = random_state(0).standard_normal((*_SAMPLE, len(covariance)))
    noise = transform_colors(noise, matrix_power(mean_and_covariance(noise)[1], -0.5))
    ahead = wanted
    for _ in range(_ROUNDS):
        sample = transform_colors(noise, matrix_power(ahead, 0.5)).astype(np.float32, order="C")
        palette.recolor(sample, np.zeros(len(ahead)), ahead)
        achieved = _whitened(palette, mean_and_covariance(sample)[1])
        # The power 1 drops negative variances, which no noise has.
        ahead = _whitened(palette, matrix_power(ahead + wanted - achieved, 1))
    return matrix_power(ahead, 0.5) @ matrix_power(wanted, -0.5) @ whitening


def _whitened(palette: Palette, covariance: Array) -> Array:
    whitening = palette.whitening(covariance)
    return whitening @ covariance @ whitening
