"""Finding joints: the colour that forms a net of thin lines, whichever colour that is.

At each scale, four guesses each teach a classifier of colours, which then learns again from
the lines in its own answer. The answer that looks most like a net wins.

`quilting/walls/joints.py` has another task: it traces the outline of each brick in level courses,
in whole numbers, and stored models rest on it. This gives only a share for each cell, of any net.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, central_part, shape_of
from ...imaging.bands import by_bands
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing
from .cues import Cues, features
from .lines import connectedness, ramp, ridges_and_valleys, thinness

_LEVELS = range(1, 6)  # Cells of 2 to 32 px, for joints of 1 to 3 cells.
_WINDOW, _SMALLEST = 192, 16  # Cells.
_PAIRS = np.triu_indices(5)  # Of 1 and the four features: the terms of a quadratic.
_NOISE = 0.012  # Of a feature. Smaller differences tell nothing.
_PRIOR = -0.7  # The log odds of a joint.
_SUSPECT, _CONVINCING, _CERTAIN = 0.04, 0.07, 0.22  # Scores. A drawn wall has about 1.
_BLACK = 0.2  # A lightness.


@dataclass(frozen=True)
class Joints:
    level: int  # They are traced in cells of 2**level pixels.
    width: float  # In such cells.
    center: tuple[float, ...]  # Of the features.
    odds: tuple[float, ...]  # The log odds of a joint, as a quadratic around the center.
    weight: float = 1.0  # Their share of the height. The rest follows brightness.

    def share(self, cues: Cues) -> Array:
        """From 0 to 1, how far each cell has the colour of a joint."""
        means = cues.means(self.level)
        half_odds = np.zeros((5, 5), np.float32)
        half_odds[_PAIRS] = np.multiply(self.odds, 0.5)

        def make(rows: slice) -> Array:
            values = features([plane[rows] for plane in means])
            for plane, center in zip(values, self.center, strict=True):
                plane -= np.float32(center)
            total = np.full_like(values[0], half_odds[0, 0])
            for row, plane in enumerate(values, 1):
                factor = half_odds[0, row] + half_odds[row, row] * plane
                for column, other in enumerate(values[row:], row + 1):
                    factor += half_odds[row, column] * other
                total += factor * plane
            return 0.5 + 0.5 * np.tanh(total)

        return by_bands(shape_of(means[0]), make)


# Stones that meet with nothing between them, as in an inlaid floor.
_FLUSH = Joints(1, 2.0, (0.0,) * 4, (-20.0, *[0.0] * 14))


def find_joints(cues: Cues) -> tuple[Joints | None, bool]:
    """The joints if there are any, and whether that answer is in doubt."""
    nets = [
        _best_at(cues, level)
        for level in _LEVELS
        if min(shape_of(cues.means(level)[0])) >= _SMALLEST
    ]
    nets.sort(key=lambda each: -each.score)
    convincing = [each for each in nets if each.score > _CONVINCING]
    for net in convincing:
        if joints := _traced(net, cues):
            return (None, True) if _hangs_over_gaps(net, cues) else (joints, net.score < _CERTAIN)
    if convincing:
        return _FLUSH, True
    return None, any(each.score > _SUSPECT for each in nets) or _has_light_lines(cues)


class _Net(NamedTuple):
    """The best answer at one level, in a window of its cells."""

    score: float
    level: int
    window: tuple[slice, ...]
    share: Array
    center: Array
    odds: Array


def _best_at(cues: Cues, level: int) -> _Net:
    window = tuple(
        slice(max(side - _WINDOW, 0) // 2, min((side + _WINDOW) // 2, side))
        for side in shape_of(cues.means(level)[0])
    )
    values = np.stack(features([plane[window] for plane in cues.means(level)]))
    center = values.mean((1, 2), np.float64)
    terms = _terms(values, center)
    odds, shares = _learn(terms, _guesses(values))
    scores = _scores(shares, terms, center)
    best = int(np.argmax(scores))
    return _Net(float(scores[best]), level, window, shares[best], center, odds[best : best + 1])


def _has_light_lines(cues: Cues) -> bool:
    """Brightness would raise them, and they may be joints that are too fine or too broken."""
    planes = (cues.grey, *(cues.means(level)[0] for level in (1, 2, 3)))
    windows = [central_part(plane, (_WINDOW // 2, _WINDOW // 2)) for plane in planes]
    return any(
        thinness(each[None])[0] > 0.15 for each in windows if min(each.shape) >= 2 * _SMALLEST
    )


def _hangs_over_gaps(net: _Net, cues: Cues) -> bool:
    """Between wires, deep shadows lie anywhere. In a wall they keep to the joints."""
    grey, nearness = cues.means(net.level)[0][net.window], binomial_blur(net.share, wrap=True)
    # The net itself is blacked out, or a dark brick would be a gap between its light joints.
    sides = closing(np.where(nearness > 0.15, 0, grey), 3, wrap=True)
    gaps = ramp((sides - grey) / (sides + 0.1), 0.35, 0.65)
    away = nearness <= 0.15
    return bool(gaps[away].sum() > 0.02 * away.sum())


def _traced(net: _Net, cues: Cues) -> Joints | None:
    """None if its lines are only edges."""
    level, share, odds = net.level, net.share, net.odds
    width = _width(share)
    if level > 1:  # At twice the resolution, for a crisp outline.
        level, width = level - 1, 2 * width
        finer = [plane[::2, ::2][net.window] for plane in cues.means(level)]
        terms = _terms(np.stack(features(finer)), net.center)
        kept = share.reshape(1, -1) * _shares(odds, terms)
        # The edge between two broad colours is a line of their mixture, which this halves.
        if kept.sum(dtype=np.float64) < 0.6 * np.square(share).sum(dtype=np.float64):
            return None
        odds = _odds(terms, kept, 1 - share.reshape(1, -1))
    center = tuple(net.center.tolist())
    return Joints(level, width, center, tuple(odds[0].tolist()), _weight(net, cues))


def _width(share: Array) -> float:
    """Of its lines, as their area over half of their outline."""
    slope = np.hypot(*np.gradient(share)).mean(dtype=np.float64)
    return float(np.clip(2 * share.mean(dtype=np.float64) / slope, 1, 3))


def _weight(net: _Net, cues: Cues) -> float:
    """Doubtful lines may be bark or grain. Unless they are light, brightness gets a say."""
    grey = cues.means(net.level)[0][net.window].astype(np.float64)
    lightness = (np.average(grey, weights=net.share) - grey.mean()) / (grey.std() + 1e-6)
    doubt = 1 - ramp(net.score, 0.12, 0.3)
    return float(1 - 0.7 * doubt * (1 - ramp(lightness, -0.2, 0.4)))


def _guesses(values: Array) -> Array:
    """Weights on lines that are lighter, darker, greyer, or nearer the mean than their sides."""
    lightness, red, yellow, _ = values
    planes = [lightness, np.sqrt(red * red + yellow * yellow), abs(lightness - lightness.mean())]
    ridges, valleys = ridges_and_valleys(np.stack(planes))
    return np.concatenate([ridges[:1], valleys])


def _learn(terms: Array, guesses: Array) -> tuple[Array, Array]:
    """Each guess's log odds, and the share of each cell that they give to joints."""
    weights = guesses.reshape(len(guesses), -1)
    shares = _shares(_odds(terms, weights, np.ones_like(weights)), terms)
    shares = _shares(_odds(terms, weights * shares, 1 - shares), terms)
    lines = ridges_and_valleys(shares.reshape(guesses.shape))[0].reshape(shares.shape)
    odds = _odds(terms, lines * shares, 1 - shares)
    return odds, _shares(odds, terms).reshape(guesses.shape)


def _scores(shares: Array, terms: Array, center: Array) -> Array:
    area, variance = shares.mean((1, 2), np.float64), shares.var((1, 2), np.float64) + 1e-6
    values = terms[1:5]
    covariance = values @ values.T / values.shape[1] + (2 * _NOISE) ** 2 * np.eye(4)
    leaning = shares.reshape(len(shares), -1) @ values.T / values.shape[1]
    joints = center + leaning / (area[:, None] + 1e-3)
    faces = center - leaning / (1.001 - area[:, None])

    thin = thinness(shares)
    net = ramp(np.array([connectedness(each) for each in shares]), -0.45, -0.1)
    # The joints of planks enclose nothing, and must be all the straighter.
    shape = np.maximum(thin * net, thin - 0.4)
    shape -= (6 / min(shares.shape[1:])) ** 2  # What chance gives in a small window.
    crispness = np.sqrt(variance / (area * (1 - area) + 1e-3))
    # A class that explains little of the picture may be a scratch or an outline.
    explained = (leaning @ np.linalg.inv(covariance) * leaning).sum(axis=1) / variance
    # Between the wires of a grating lies no black stone, and between pavers no green one.
    is_hole = (faces[:, 0] < joints[:, 0]) & (np.mean(values[0] + center[0] < _BLACK) > 0.25)
    is_grass = (faces[:, 1] < np.minimum(joints[:, 1], 0)) & (faces[:, 2] > joints[:, 2] + 0.05)
    doubt = np.where(is_hole, 0, np.where(is_grass, 0.3, 1))
    return shape * crispness * np.minimum(0.6 + explained, 1) * doubt


def _terms(values: Array, center: Array) -> Array:
    """In float64, so that sums over them do not depend on BLAS."""
    terms = np.ones((len(_PAIRS[0]), values[0].size))
    np.subtract(values.reshape(4, -1), center[:, None], out=terms[1:5])
    for term, first, second in zip(terms[5:], _PAIRS[0][5:], _PAIRS[1][5:], strict=True):
        np.multiply(terms[first], terms[second], out=term)
    return terms


def _odds(terms: Array, joints: Array, faces: Array) -> Array:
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


def _shares(odds: Array, terms: Array) -> Array:
    return 0.5 + 0.5 * np.tanh((0.5 * odds @ terms).astype(np.float32))
