"""The node groups that blend three lookups of one image by their weights.

Weights that sum to 1 give a weighted mean. Weights of unit length also keep the variance of
independent lookups (Yu, Neyret, Bruneton and Holzschuch 2011).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....core.finish.hide_repeats.blending import EXPONENT, SCORES, BlendStatistics, Gaussianizer
from .formula import Formula, Term
from .shared import PER_IMAGE, shared_group

_SCORE_SPAN = float(np.ptp(SCORES))  # A Color Ramp holds scores as 0..1.
_NEAR_MEAN = 0.5  # In standard deviations.


class WeightedMean:
    """Adds the Weights input. Two Mix nodes cost Cycles a third of a sum of three products."""

    def __init__(self, f: Formula) -> None:
        self._f = f
        first, second, third = f.split(f.input("Weights", "Vector"))
        self.gain = (first_two := first + second) + third
        self._factors = second / first_two, third / self.gain

    def of(self, terms: Sequence[Term]) -> Term:
        of_first_two = self._f.mix(terms[0], terms[1], self._factors[0])
        return self._f.mix(of_first_two, terms[2], self._factors[1])


@shared_group("Texton Blend")
def linear_blend(f: Formula) -> None:
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    alphas = [f.input(f"Alpha {number}", "Float") for number in (1, 2, 3)]
    weighted = WeightedMean(f)
    mean = f.input("Mean", "Vector", "The image's average color", default_value=(0.5,) * 3)
    f.output("Color", "Color", f.mix(mean, weighted.of(colors), weighted.gain))
    f.output("Alpha", "Float", weighted.of(alphas))


def create_histogram_blend(name: str, statistics: BlendStatistics) -> Any:
    """A group for one image, which keeps its histogram. See `blending`."""
    f = Formula(f"{name} Blend")
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    weighted = WeightedMean(f)
    f.output("Color", "Color", _blend(f, colors, weighted, statistics.color))
    if statistics.alpha is not None:
        alphas = [f.input(f"Alpha {number}", "Float") for number in (1, 2, 3)]
        f.output("Alpha", "Float", _blend(f, alphas, weighted, statistics.alpha))
    f.tree[PER_IMAGE] = True
    return f.finish()


def _blend(f: Formula, colors: list[Term], weighted: WeightedMean, gaussian: Gaussianizer) -> Term:
    """The trend at the blended score, plus the blend of what each lookup has beyond the trend."""
    floor = min(float(gaussian.trend.min()), 0.0)  # A Color Ramp holds no negative color.
    trend_stops = [
        (score / _SCORE_SPAN + 0.5, (*color, 1))
        for score, color in zip(SCORES, gaussian.trend - floor, strict=True)
    ]
    score_stops = [(level, (0, 0, 0, score / _SCORE_SPAN + 0.5)) for level, score in gaussian.knots]
    encoded = [f.node("Gamma", {0: color, 1: EXPONENT}) for color in colors]
    levels = [f.dot(each, tuple(gaussian.axis)) + gaussian.offset for each in encoded]
    scores = [f.ramp(level, score_stops, "Alpha") for level in levels]
    trends = [f.ramp(score, trend_stops, "Color") for score in scores]
    rest = weighted.of(colors) - weighted.of(trends)
    rest = f.mix((floor,) * 3, rest, weighted.gain)
    score = f.mix(_central_score(f, levels, gaussian), weighted.of(scores), weighted.gain)
    blended = rest + f.ramp(score, trend_stops, "Color")
    return blended if gaussian.is_signed else f.math("MAXIMUM", blended, 0)


def _central_score(f: Formula, levels: list[Term], gaussian: Gaussianizer) -> Term:
    """The median's, as the paper has it, unless the patches show the tile's mean color.

    Distant lookups do in EEVEE. The blend must then leave that color alone, or the grid would show.
    """
    of_mean = np.interp(gaussian.level_of_mean, *gaussian.knots.T) / _SCORE_SPAN + 0.5
    deviations = [abs(level - gaussian.level_of_mean) for level in levels[:2]]
    limit = _NEAR_MEAN * gaussian.level_spread
    variation = f.math("MINIMUM", f.math("MAXIMUM", *deviations), limit)
    return variation * float((0.5 - of_mean) / limit) + float(of_mean)
