"""The node group that blends three lookups of one image and keeps its histogram."""

from typing import Any

import numpy as np

from ....core.base.pixels import Array
from ....core.finish.hide_repeats.blending import KNOT_SCORES, BlendStatistics, Gaussianizer
from .formula import Formula

PER_IMAGE = "texton_per_image"
_LARGEST = 1e30


def create_blend_group(name: str, statistics: BlendStatistics) -> Any:
    f = Formula(f"{name} Blend")
    colors = [f.input(f"Color {number}", "Color") for number in (1, 2, 3)]
    weights = f.input("Weights", "Vector")
    f.output("Color", "Color", _blend(f, colors, weights, statistics.color))
    if statistics.alpha is not None:
        alphas = [f.input(f"Alpha {number}", "Float") for number in (1, 2, 3)]
        f.output("Alpha", "Float", _blend(f, alphas, weights, statistics.alpha))
    f.tree[PER_IMAGE] = True
    return f.finish()


def _blend(f: Formula, colors: list[Any], weights: Any, gaussian: Gaussianizer) -> Any:
    """Scores count from that of the mean colour, which a distant lookup in EEVEE returns.

    There the lookups have no variance, and the blend must leave them at 0 or the grid would
    show. Where they do vary, it is centred on their median as the paper has it.
    """
    origin = gaussian.scores(gaussian.mean[None])[0]
    lines = [
        np.column_stack([knots, KNOT_SCORES - zero])
        for knots, zero in zip(gaussian.knots, origin, strict=True)
    ]
    scores = [f.curves(_to_axes(f, color, gaussian), lines, "EXTRAPOLATED") for color in colors]
    varying = f.vector("MINIMUM", f.sum_of_products(scores, scores), 1)
    excess = f.math("SUBTRACT", f.vector("DOT_PRODUCT", weights, 1), 1)
    origins = f.vector("MULTIPLY_ADD", varying, excess, 1)
    blended = f.sum_of_products([*scores, origins], [*f.split(weights), tuple(origin)])
    return _from_axes(f, _from_scores(f, blended, gaussian), gaussian)


def _from_scores(f: Formula, scores: Any, gaussian: Gaussianizer) -> Any:
    # Blender 4.2 misreads a curve that is as wide as the scores, so this one spans 0..1.
    scale = 1 / float(np.ptp(KNOT_SCORES))
    lines = [np.column_stack([KNOT_SCORES * scale + 0.5, knots]) for knots in gaussian.knots]
    return f.curves(f.vector("MULTIPLY_ADD", scores, scale, 0.5), lines, "EXTRAPOLATED")


def _to_axes(f: Formula, color: Any, gaussian: Gaussianizer) -> Any:
    place = _transform(f, _power(f, color, gaussian.exponent), gaussian.axes, gaussian.offset)
    return _add_trend(f, place, gaussian.trend, -1)


def _from_axes(f: Formula, place: Any, gaussian: Gaussianizer) -> Any:
    inverse = np.linalg.inv(gaussian.axes)
    place = _add_trend(f, place, gaussian.trend, 1)
    color = _transform(f, place, inverse, -inverse @ gaussian.offset)
    low, high = np.clip(gaussian.bounds, -_LARGEST, _LARGEST).tolist()
    color = _power(f, color, 1 / gaussian.exponent)
    return f.vector("MINIMUM", f.vector("MAXIMUM", color, low), high)


def _power(f: Formula, color: Any, exponent: float) -> Any:
    return color if exponent == 1 else f.node("Gamma", {0: color, 1: exponent}).outputs[0]


def _transform(f: Formula, vector: Any, matrix: Array, offset: Array) -> Any:
    rows = [f.vector("DOT_PRODUCT", vector, tuple(row)) for row in matrix]
    return f.vector("ADD", f.join(*rows), tuple(offset))


def _add_trend(f: Formula, place: Any, trend: Array, sign: int) -> Any:
    if np.abs(trend[:, 1:]).max() < 1e-3:  # Grey has no hue to follow.
        return place
    lines = [trend[:, [0, axis]] * (1, sign if axis else 0) for axis in range(3)]
    return f.vector("ADD", place, f.curves(f.split(place)[0], lines, "HORIZONTAL"))
