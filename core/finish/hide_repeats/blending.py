"""What a shader must know to blend parts of a tile and keep its histogram.

Heitz and Neyret (2018) map colours to a Gaussian, blend so that variance is kept, and map
back. Deliot and Heitz (2019) do so along each principal axis. Here the first axis also
predicts the other two, so that a blend follows the tile's own hues from dark to light.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...base.randomness import random_state
from ...color.covariance import mean_and_covariance, principal_axes, transform_colors
from ...color.encoding import to_linear
from ...maps.map import FLOAT_DEPTH, Map

_SAMPLES = 2**14
_TABLE = 256  # Blender tabulates a curve in this many steps. Knots on them invert exactly.
_MARGIN = 1 / 16  # Of a curve's domain at either end: a straight run, which outliers extend.
_LIGHT_EXPONENT = 0.5  # Linear light crowds the shadows into a few steps of a curve.
_SCORES = np.linspace(-3, 3, 25)
_LEVELS = np.array([(1 + math.erf(score / math.sqrt(2))) / 2 for score in _SCORES])

KNOT_SCORES = np.array([-4, *_SCORES, 4])


@dataclass(frozen=True, eq=False)
class Gaussianizer:
    """An invertible map from three channels, as a shader reads them, to standard scores.

    Raise to `exponent`; take `axes @ color + offset`; subtract `trend`, a function of the
    first coordinate; then interpolate each coordinate from its `knots` to KNOT_SCORES.
    """

    exponent: float
    axes: Array  # (3, 3)
    offset: Array  # (3,)
    trend: Array  # (points, 3): the first coordinate, and the mean of the others there.
    knots: Array  # (3, len(KNOT_SCORES)), rising from 0 to 1.
    mean: Array  # (3,)
    bounds: tuple[float, float]

    def scores(self, colors: Array) -> Array:
        """The map itself, for (count, 3) colours. Outliers stop at the last knot."""
        places = transform_colors(_power(colors, self.exponent), self.axes) + self.offset
        pairs = zip(_without_trend(places, self.trend).T, self.knots, strict=True)
        return np.column_stack([np.interp(axis, knots, KNOT_SCORES) for axis, knots in pairs])


@dataclass(frozen=True, eq=False)
class BlendStatistics:
    shape: Shape
    color: Gaussianizer
    alpha: Gaussianizer | None
    samples: Array  # (count, 3): the colours that `color` was fitted to.

    def refitted(self, samples: Array) -> Self:
        """For a shader that reads the samples as these, in another linear colour space."""
        low, high = self.color.bounds
        bounds = (
            low if samples.min() > -1e-3 else -math.inf,
            high if samples.max() < 1.001 else math.inf,
        )
        return replace(self, color=_fit(samples, _LIGHT_EXPONENT, bounds), samples=samples)


def blend_statistics(tile: Map) -> BlendStatistics:
    form, shape = tile.format, shape_of(tile.pixels)
    rows, columns = (random_state(0).random_sample((_SAMPLES, 2)) * shape).astype(np.intp).T
    values = tile.pixels[rows, columns].astype(np.float64)
    color, alpha = values[:, : form.color_channels], values[:, -1:]
    if form.is_srgb:
        color = to_linear(color)
    bounds = (0.0, 1.0)
    if form.depth == FLOAT_DEPTH:
        bounds = (-math.inf if color.min() < 0 else 0.0, math.inf)
    return BlendStatistics(
        shape,
        _fit(color, _LIGHT_EXPONENT if form.is_srgb else 1.0, bounds),
        _fit(alpha, 1.0, (0.0, 1.0)) if form.has_alpha else None,
        np.broadcast_to(color.clip(*bounds), (_SAMPLES, 3)).copy(),
    )


def _fit(values: Array, exponent: float, bounds: tuple[float, float]) -> Gaussianizer:
    colors = np.broadcast_to(values.clip(*bounds), (len(values), 3))
    even = _power(colors, exponent)
    axes = principal_axes(mean_and_covariance(even)[1])[1]
    places = transform_colors(even, axes)
    # An axis with next to nothing on it must not magnify rounding error.
    least = 1e-3 * max(float(np.abs(even).mean()), 1e-3)
    trend = _trend(places, least)
    quantiles = _quantiles(_without_trend(places, trend), least)
    scale = (1 - 2 * _MARGIN) / (quantiles[-1] - quantiles[0])
    offset = _MARGIN - quantiles[0] * scale
    return Gaussianizer(
        exponent,
        axes * scale[:, None],
        offset,
        trend * scale + (offset[0], 0, 0),
        _on_table(quantiles * scale + offset).T,
        colors.mean(axis=0),
        bounds,
    )


def _power(colors: Array, exponent: float) -> Array:
    """Blender's Gamma node, which lets negative values through."""
    return np.where(colors > 0, np.abs(colors) ** exponent, colors)


def _trend(places: Array, least: float) -> Array:
    """Mean points of slices across the first axis, no closer than a curve can resolve."""
    ordered = places[np.argsort(places[:, 0], kind="stable")]
    cuts = (_LEVELS[2:-2:2] * len(places)).astype(np.intp)
    means = np.array([part.mean(axis=0) for part in np.split(ordered, cuts)])
    gap = max(np.ptp(means[:, 0]), least) / 64
    points = [means[0]]
    for mean in means[1:]:
        if mean[0] > points[-1][0] + gap:
            points.append(mean)
    return np.array([*points, points[-1] + (gap, 0, 0)])


def _without_trend(places: Array, trend: Array) -> Array:
    first = places[:, 0]
    others = (places[:, n] - np.interp(first, trend[:, 0], trend[:, n]) for n in (1, 2))
    return np.column_stack([first, *others])


def _quantiles(places: Array, least: float) -> Array:
    """Each axis at _LEVELS, with a little noise so that equal values get distinct knots."""
    ranks = (_LEVELS * len(places)).astype(np.intp)
    spread = np.ptp(np.sort(places, axis=0)[ranks], axis=0)
    spread = np.maximum(spread, max(0.02 * spread[0], least))
    noise = random_state(1).standard_normal((len(places), 1)) * (spread * 4 / _TABLE)
    return np.sort(places + noise, axis=0)[ranks]


def _on_table(quantiles: Array) -> Array:
    """Knots on distinct steps of the table, and one at each end of it."""
    order = np.arange(len(quantiles))[:, None]
    steps = np.maximum.accumulate(np.rint(quantiles * _TABLE) - order)
    steps = np.minimum(steps, _TABLE - 4 - len(quantiles)) + order
    return np.vstack([np.zeros(3), steps / _TABLE, np.ones(3)])
