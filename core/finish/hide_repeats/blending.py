"""What a shader must know to blend parts of a tile and keep its histogram.

Heitz and Neyret (2018) map colors to a Gaussian, blend so that variance is kept, and map back.
Here only a color's position on the tile's principal axis is mapped to a Gaussian score. A score
maps back to the trend, the tile's mean color at that score, so a blend follows the tile's own hues
from dark to light. What a color has beyond the trend is blended linearly.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...base.randomness import random_state
from ...color.covariance import mean_and_covariance, principal_axes
from ...color.encoding import to_linear
from ...maps.map import Map

SCORES = np.linspace(-3, 3, 25)  # Standard scores. A Color Ramp node has at most 32 stops.
EXPONENT = 0.5  # Linear light would crowd the shadows into a few steps of a table.

_SAMPLES = 2**14  # The outermost score then still has 20 beyond it.
_TABLE = 255  # Blender tabulates a Color Ramp in this many steps.


@dataclass(frozen=True, eq=False)
class Gaussianizer:
    """A map from three channels, as a shader reads them, to a standard score and back.

    A color's level is `axis @ color**EXPONENT + offset`, from 0 to 1.
    """

    axis: Array  # (3,)
    offset: float
    knots: Array  # (points, 2): rising levels, and their scores.
    trend: Array  # (len(SCORES), 3): the mean color at each of SCORES.
    mean: Array  # (3,)
    level_of_mean: float
    level_spread: float  # The standard deviation of the tile's levels.
    is_signed: bool  # Whether the tile has negative values.


@dataclass(frozen=True, eq=False)
class BlendStatistics:
    shape: Shape
    color: Gaussianizer
    alpha: Gaussianizer | None
    samples: Array  # (count, 3): the colors that `color` was fitted to.

    def refitted(self, samples: Array) -> Self:
        """For a shader that reads the samples as these, in another linear color space."""
        return replace(self, color=_fit(samples), samples=samples)


def blend_statistics(tile: Map) -> BlendStatistics:
    """Fit the maps of a tile's color and alpha to a random sample of its pixels."""
    form, shape = tile.format, shape_of(tile.pixels)
    rows, columns = (random_state(0).random_sample((_SAMPLES, 2)) * shape).astype(np.intp).T
    values = tile.pixels[rows, columns].astype(np.float64)
    color, alpha = values[:, : form.color_channels], values[:, -1:]
    color = np.broadcast_to(to_linear(color) if form.is_srgb else color, (_SAMPLES, 3)).copy()
    of_alpha = _fit(alpha.repeat(3, axis=1)) if form.has_alpha else None
    return BlendStatistics(shape, _fit(color), of_alpha, color)


def _fit(colors: Array) -> Gaussianizer:
    mean, encoded = colors.mean(axis=0), _encoded(colors)
    axis = principal_axes(mean_and_covariance(encoded)[1])[1][0]
    order = np.argsort(encoded @ axis, kind="stable")
    positions = encoded[order] @ axis
    quantiles = positions[_ranks(SCORES, len(colors))]
    # An axis with next to nothing on it must not magnify rounding error.
    span = max(quantiles[-1] - quantiles[0], 1e-3 * np.abs(encoded).mean(), 1e-6)
    axis, offset = axis / span, float(-quantiles[0] / span)

    # Quantiles that the table cannot tell apart, as those of a mask, share their mean score.
    levels = np.rint((quantiles / span + offset) * _TABLE) / _TABLE
    levels, groups = np.unique(levels, return_inverse=True)
    densities = np.exp(-(SCORES**2) / 2)
    scores = np.bincount(groups, densities * SCORES) / np.bincount(groups, densities)
    nearest_to_each_score = np.split(order, _ranks((SCORES[1:] + SCORES[:-1]) / 2, len(colors)))
    return Gaussianizer(
        axis,
        offset,
        knots=np.column_stack([levels, scores]),
        trend=np.array([colors[each].mean(axis=0) for each in nearest_to_each_score]),
        mean=mean,
        level_of_mean=float(axis @ _encoded(mean) + offset),
        level_spread=max(float(positions.std() / span), 1 / _TABLE),
        is_signed=bool(colors.min() < -1e-3),
    )


def _encoded(colors: Array) -> Array:
    """Blender's Gamma node, which lets negative values through."""
    return np.where(colors > 0, np.abs(colors) ** EXPONENT, colors)


def _ranks(scores: Array, count: int) -> Array:
    """The ranks that standard scores have among `count` sorted samples."""
    shares = np.array([(1 + math.erf(score / math.sqrt(2))) / 2 for score in scores])
    return (shares * count).astype(np.intp)
