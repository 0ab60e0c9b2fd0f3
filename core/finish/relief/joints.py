"""Finding joints: the color that forms a net of thin lines, whichever color that is.

At each level of a pyramid, four line filters each pick samples for a quadratic discriminant of
colors, which is then fitted again to the lines in its own result. The result that looks most like a
net wins.

Quilting traces joints for another purpose: the outline of each brick in level courses, in whole
numbers, on which stored models rest. This gives only a probability for each cell, of any net.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, central_part, shape_of
from ...base.threads import results_of
from ...imaging.bands import by_bands
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing
from .color_pyramid import ColorPyramid, features
from .lines import connectedness, logistic, ridges_and_valleys, smoothstep, thinness

_LEVELS = range(1, 6)  # Cells of 2 to 32 px, for joints of 1 to 3 cells.
_WINDOW, _SMALLEST = 192, 16  # Cells.
_PAIRS = np.triu_indices(5)  # Of 1 and the four features: the terms of a quadratic.
_NOISE = 0.012  # Of a feature. Smaller differences tell nothing.
_PRIOR = -0.7  # The log odds of a joint.
# Scores, of which a drawn wall has about 1. Above the first, the artist is told of possible joints;
# above the second they are traced; above the third there is no remark.
_POSSIBLE, _CONVINCING, _CERTAIN = 0.04, 0.07, 0.22
_LIGHT = 0.5  # Of `_line_lightness`. Highlights have about 1, and gaps between boards -1 or less.
_BLACK = 0.02  # An sRGB-encoded brightness, darker than any lit stone.


@dataclass(frozen=True)
class Joints:
    """How to trace the joints in any image of a surface."""

    level: int  # They are traced in cells of 2**level pixels.
    width: float  # In such cells.
    center: tuple[float, ...]  # Of the features.
    odds: tuple[float, ...]  # The log odds of a joint, as a quadratic around the center.
    weight: float = 1.0  # Their share of the height. The rest follows shading.
    encloses: bool = True  # Whether they form a net. Those of boards do not, nor does wood grain.

    def share(self, pyramid: ColorPyramid) -> Array:
        """For each cell of the level, the probability that its color is a joint's."""
        means = pyramid.means(self.level)
        odds = np.zeros((5, 5), np.float32)
        odds[_PAIRS] = self.odds

        def make(rows: slice) -> Array:
            values = features([plane[rows] for plane in means])
            for plane, center in zip(values, self.center, strict=True):
                plane -= np.float32(center)
            total = np.full_like(values[0], odds[0, 0])
            for row, plane in enumerate(values, 1):
                factor = odds[0, row] + odds[row, row] * plane
                for column, other in enumerate(values[row:], row + 1):
                    factor += odds[row, column] * other
                total += factor * plane
            return logistic(total)

        return by_bands(shape_of(means[0]), make)


# Stones that meet with nothing between them, as in an inlaid floor: no color is a joint's.
_FLUSH = Joints(1, 2.0, (0.0,) * 4, (-20.0, *[0.0] * 14))


def find_joints(pyramid: ColorPyramid) -> tuple[Joints | None, bool]:
    """The joints if there are any, and whether that answer is in doubt."""
    levels = [level for level in _LEVELS if min(shape_of(pyramid.gray(level))) >= _SMALLEST]
    nets = results_of(partial(_best_candidate, pyramid), levels)
    nets.sort(key=lambda each: -each.score)
    convincing = [each for each in nets if each.score > _CONVINCING]
    for net in convincing:
        if joints := _refine(net, pyramid):
            # Mortar is unbroken, and the gaps between boards are dark.
            are_highlights = not joints.encloses and _line_lightness(net, pyramid) > _LIGHT
            if are_highlights or _is_wire_mesh(net, pyramid):
                return None, True
            return joints, net.score < _CERTAIN
    if convincing:
        return _FLUSH, True
    return None, any(each.score > _POSSIBLE for each in nets) or _has_light_lines(pyramid)


class _Candidate(NamedTuple):
    """The best classifier at one level, with its result in a window of that level's cells."""

    score: float
    level: int
    window: tuple[slice, ...]
    share: Array
    center: Array
    odds: Array


def _best_candidate(pyramid: ColorPyramid, level: int) -> _Candidate:
    window = tuple(
        slice(max(side - _WINDOW, 0) // 2, min((side + _WINDOW) // 2, side))
        for side in shape_of(pyramid.gray(level))
    )
    values = np.stack(features([plane[window] for plane in pyramid.means(level)]))
    center = values.mean((1, 2), np.float64)
    terms = _quadratic_terms(values, center)
    odds, shares = _fit_to_lines(terms, _line_samples(values))
    scores = _scores(shares, terms)
    best = int(np.argmax(scores))
    return _Candidate(
        float(scores[best]), level, window, shares[best], center, odds[best : best + 1]
    )


def _has_light_lines(pyramid: ColorPyramid) -> bool:
    """Brightness would raise them, and they may be joints that are too fine or too broken."""
    planes = [pyramid.gray(level) for level in range(4)]
    windows = [central_part(plane, (_WINDOW // 2, _WINDOW // 2)) for plane in planes]
    return any(
        thinness(each[None])[0] > 0.15 for each in windows if min(each.shape) >= 2 * _SMALLEST
    )


def _is_wire_mesh(net: _Candidate, pyramid: ColorPyramid) -> bool:
    """Whether deep shadows lie between the lines. In a wall they keep to the joints."""
    gray, nearness = pyramid.gray(net.level)[net.window], binomial_blur(net.share, wrap=True)
    # The net itself is blacked out, or a dark brick would be a gap between its light joints.
    sides = closing(np.where(nearness > 0.15, 0, gray), 3, wrap=True)
    gaps = smoothstep((sides - gray) / (sides + 0.1), 0.35, 0.65)
    away = nearness <= 0.15
    is_over_black = np.mean(gray < _BLACK) > 0.25 and _line_lightness(net, pyramid) > 0
    return bool(is_over_black or gaps[away].sum() > 0.02 * away.sum())


def _refine(net: _Candidate, pyramid: ColorPyramid) -> Joints | None:
    """The candidate as joints, fitted again one level finer. None if its lines are only edges."""
    level, share, odds = net.level, net.share, net.odds
    width = _width(share)
    if level > 1:  # At twice the resolution, for a crisp outline.
        level, width = level - 1, 2 * width
        finer = [plane[::2, ::2][net.window] for plane in pyramid.means(level)]
        terms = _quadratic_terms(np.stack(features(finer)), net.center)
        kept = share.reshape(1, -1) * _probabilities(odds, terms)
        # The edge between two broad colors is a line of their mixture, which this halves.
        if kept.sum(dtype=np.float64) < 0.6 * np.square(share).sum(dtype=np.float64):
            return None
        odds = _discriminants(terms, kept, 1 - share.reshape(1, -1))
    center = tuple(net.center.tolist())
    encloses = bool(_net_likeness(share) > 0.5)
    return Joints(
        level, width, center, tuple(odds[0].tolist()), _height_share(net, pyramid), encloses
    )


def _width(share: Array) -> float:
    """The width of lines in cells, as their area over half of their outline."""
    slope = np.hypot(*np.gradient(share)).mean(dtype=np.float64)
    return float(np.clip(2 * share.mean(dtype=np.float64) / slope, 1, 3))


def _height_share(net: _Candidate, pyramid: ColorPyramid) -> float:
    """`Joints.weight`. Doubtful dark lines may be bark or grain, which shading describes better."""
    doubt = 1 - smoothstep(net.score, 0.12, 0.3)
    return float(1 - 0.7 * doubt * (1 - smoothstep(_line_lightness(net, pyramid), -0.2, 0.4)))


def _line_lightness(net: _Candidate, pyramid: ColorPyramid) -> float:
    """How much lighter the lines are than the whole window, in standard deviations."""
    gray = pyramid.gray(net.level)[net.window].astype(np.float64)
    return float((np.average(gray, weights=net.share) - gray.mean()) / (gray.std() + 1e-6))


def _line_samples(values: Array) -> Array:
    """Weights on lines that are lighter, darker, grayer, or nearer the mean than their sides."""
    lightness, red, yellow, _ = values
    planes = [lightness, np.sqrt(red * red + yellow * yellow), abs(lightness - lightness.mean())]
    ridges, valleys = ridges_and_valleys(np.stack(planes))
    return np.concatenate([ridges[:1], valleys])


def _fit_to_lines(terms: Array, samples: Array) -> tuple[Array, Array]:
    """For each plane of sample weights: a discriminant, and its probability for each cell."""
    weights = samples.reshape(len(samples), -1)
    shares = _probabilities(_discriminants(terms, weights, np.ones_like(weights[:1])), terms)
    shares = _probabilities(_discriminants(terms, weights * shares, 1 - shares), terms)
    lines = ridges_and_valleys(shares.reshape(samples.shape))[0].reshape(shares.shape)
    odds = _discriminants(terms, lines * shares, 1 - shares)
    return odds, _probabilities(odds, terms).reshape(samples.shape)


def _scores(shares: Array, terms: Array) -> Array:
    """How much each plane of probabilities looks like a net of thin lines."""
    area, variance = shares.mean((1, 2), np.float64), shares.var((1, 2), np.float64) + 1e-6
    values = terms[1:5]
    covariance = values @ values.T / values.shape[1] + (2 * _NOISE) ** 2 * np.eye(4)
    cross = shares.reshape(len(shares), -1) @ values.T / values.shape[1]

    thin = thinness(shares)
    net = np.array([_net_likeness(each) for each in shares])
    # The joints of planks enclose nothing, and must be all the straighter.
    shape = np.maximum(thin * net, thin - 0.4)
    shape -= (6 / min(shares.shape[1:])) ** 2  # What chance gives in a small window.
    crispness = np.sqrt(variance / (area * (1 - area) + 1e-3))  # 1 if all are 0 or 1.
    # A class that explains little of the picture may be a scratch or an outline.
    explained = (cross @ np.linalg.inv(covariance) * cross).sum(axis=1) / variance
    return shape * crispness * np.minimum(0.6 + explained, 1)


def _net_likeness(share: Array) -> float:
    """From 0 for lines that connect no better than noise, to 1 for a net."""
    return float(smoothstep(connectedness(share), -0.45, -0.1))


def _quadratic_terms(values: Array, center: Array) -> Array:
    """The 15 monomials of each cell's features, in float64 so that no sum depends on BLAS."""
    terms = np.ones((len(_PAIRS[0]), values[0].size))
    np.subtract(values.reshape(4, -1), center[:, None], out=terms[1:5])
    for term, first, second in zip(terms[5:], _PAIRS[0][5:], _PAIRS[1][5:], strict=True):
        np.multiply(terms[first], terms[second], out=term)
    return terms


def _discriminants(terms: Array, joints: Array, faces: Array) -> Array:
    """Quadratic discriminants between pairs of weighted samples."""
    odds = _log_density(joints @ terms.T) - _log_density(faces @ terms.T)
    odds[:, 0] += _PRIOR
    return odds


def _log_density(sums: Array) -> Array:
    """The quadratics of the Gaussians that have these weighted sums of terms."""
    rows, columns = _PAIRS
    moments = np.empty((len(sums), 5, 5))
    moments[:, rows, columns] = moments[:, columns, rows] = sums / (sums[:, :1] + 1e-12)
    moments[:, 0, 0] = 1
    moments += np.diag([0, *[_NOISE**2] * 4])
    # The inverse of the moments of (1, x) is 1 plus the squared Mahalanobis distance of x.
    quadratic = np.linalg.inv(moments)[:, rows, columns] * np.where(rows == columns, -0.5, -1)
    quadratic[:, 0] -= 0.5 * np.linalg.slogdet(moments)[1]
    return quadratic


def _probabilities(odds: Array, terms: Array) -> Array:
    return logistic((odds @ terms).astype(np.float32))
