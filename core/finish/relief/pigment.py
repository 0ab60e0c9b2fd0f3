"""Telling pigment from shading: shading scales all channels alike, and so keeps the hue.

The part of the brightness that the hue predicts is taken to be pigment, as in color Retinex (Funt,
Drew and Brockington 1992). Here the prediction is a ridge regression in each octave of a surface.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, central_part
from ...imaging.filters import binomial_blur
from .color_pyramid import ColorPyramid
from .lines import smoothstep

_WINDOW = (192, 192)  # Cells.
# A share of the brightness's variance. Hue that varies less than this is mostly left alone, because
# hollows are tinted a little by light from their sides. Any from 0.02 to 0.1 scores about the same.
_RIDGE = 0.05
_WARMER = np.array([0.45, 1.0])  # The change of red and yellow from blue sky light to sunlight.
# Shares of the brightness's variance. A broad patch of one hue may be a thing, like a stone in
# moss, so above level 1 hue counts only if it explains most. Moss has about 0.4, and rust 0.7 to 1.
_DOMINANT = (0.45, 0.7)


class Pigment(NamedTuple):
    """How brightness goes with hue in the detail of one level."""

    weights: tuple[float, ...]  # Of gray, red and yellow. Their sum predicts the brightness.
    unexplained: float  # The size of what is left, as a share of the brightness's detail.
    hue_change: float  # How much the hue changes for each relative change of brightness.


def fit_pigment(pyramid: ColorPyramid, level: int) -> Pigment:
    """Regress the detail of the brightness on that of the hue, at a level from 1."""
    planes = [central_part(plane, _WINDOW) for plane in pyramid.means(level)[:3]]
    means = np.array([each.mean(dtype=np.float64) for each in planes])
    mean_hue = means[1:] / (means[0] + 1e-6)
    details = np.array([(each - binomial_blur(each, 4)).ravel() for each in planes], np.float64)
    details[1:] -= np.outer(mean_hue, details[0])  # Shading leaves these two at 0.
    moments = details @ details.T + 1e-12 * np.eye(3)
    moments /= moments[0, 0]
    inverse = np.linalg.inv(moments[1:, 1:] + _RIDGE * np.eye(2))
    slopes = inverse @ moments[0, 1:]
    if (warmth := slopes @ _WARMER) > 0:  # It may be sun and shade: fit again, with warmth at 0.
        slopes -= inverse @ _WARMER * warmth / (_WARMER @ inverse @ _WARMER)
    if level > 1:
        slopes *= smoothstep(1 - _unexplained(moments, slopes) ** 2, *_DOMINANT)
    return Pigment(
        weights=(float(-slopes @ mean_hue), *slopes.tolist()),
        unexplained=_unexplained(moments, slopes),
        hue_change=math.sqrt(moments[1, 1] + moments[2, 2]),
    )


def weighted_color(pyramid: ColorPyramid, level: int, weights: Array) -> Array:
    """The sum of a level's gray, red and yellow planes, each times its weight."""
    gray, red, yellow, _ = pyramid.means(level)
    first, second, third = weights.astype(np.float32)
    return gray * first + red * second + yellow * third


def _unexplained(moments: Array, slopes: Array) -> float:
    residual = np.array([1, *-slopes])
    return math.sqrt(residual @ moments @ residual)
