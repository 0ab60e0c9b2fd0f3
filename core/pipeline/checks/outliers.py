"""A thing that stands out of a surface, in color or in smoothness, and so betrays each repeat.

Unlike the landmarks that quilting rations, it must be the only one of its kind, and plain to see.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.gray import luma
from ...imaging.morphology import dilate, flood_fill
from ...imaging.resample import block_means
from ...imaging.summed_area import summed_area_table, window_sums

_CELL, _WINDOW = 4, 3  # Pixels of the reduced photo in a cell, and cells across the least thing.
_SMOOTHEST = 0.004  # A slope that is no more than noise, when white is 1.
# Deviations that nobody sees: of a color when white is 1, and of the log of the slope.
_LEAST_COLOR, _LEAST_DETAIL = 0.02, 0.12
_LEAST_SCORE = 6.0  # Deviations from the surface. A pale card among pale pavers has 7.
_LEAST_LEAD = 1.8  # The ratio to the score of all else. Knots and pebbles have rivals.
_RECURS = 0.7  # The share of its score from which a tile shows the thing too.


@dataclass(frozen=True, eq=False)
class Outlier:
    """The one thing in a photo that is unlike the rest."""

    median: Array  # Of the surface's descriptors.
    deviation: Array
    score: float

    @classmethod
    def of(cls, photo: Pixels, known: Array) -> Self | None:
        """None if nothing stands out, or if several things do and so belong to the surface."""
        descriptors, usable = _describe(photo), _window_means(known) > 0.99
        if usable.mean() < 0.25:
            return None
        median = np.median(descriptors[usable], axis=0)
        # A high quantile, so that joints and a second common color count as ordinary.
        spread = np.quantile(abs(descriptors[usable] - median), 0.85, axis=0) / 1.44
        deviation = np.maximum(spread, [_LEAST_COLOR] * (len(median) - 1) + [_LEAST_DETAIL])
        scores = _scores(descriptors, median, deviation) * usable
        score = float(scores.max())
        if score < _LEAST_SCORE:
            return None
        peak = np.arange(scores.size).reshape(scores.shape) == scores.argmax()
        thing = dilate(flood_fill(peak, scores > score / 3), _WINDOW)
        if score < _LEAST_LEAD * scores[~thing].max(initial=0):
            return None
        return cls(median, deviation, score)

    def shows_in(self, tile: Pixels) -> bool:
        scores = _scores(_describe(tile), self.median, self.deviation)
        return bool(scores.max() > _RECURS * self.score)


def _describe(image: Pixels) -> Array:
    """For each window: its gray, how far each channel is from that, and the log of its slope."""
    gray = luma(image)
    slopes = np.log(np.hypot(*np.gradient(gray)) + _SMOOTHEST)
    return _window_means(np.dstack([gray, image - gray[..., None], slopes]))


def _window_means(image: Array) -> Array:
    return window_sums(summed_area_table(block_means(image, _CELL)), _WINDOW, _WINDOW) / _WINDOW**2


def _scores(descriptors: Array, median: Array, deviation: Array) -> Array:
    return (abs(descriptors - median) / deviation).max(axis=2)
