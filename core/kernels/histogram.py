"""Histograms over bins that widen away from a center, so that no outlier crowds the rest."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

_RUN = 1024  # Values per pass, few enough for the first-level cache.


@kernel
def _knot_positions(
    values: Array, center: np.float32, spread: np.float32, knots: int, out: Array
) -> None:
    """Map the whole number line to between the first knot and the last, by x / (|x| + spread)."""
    half = np.float32((knots - 1.01) / 2)
    for index in range(len(values)):
        offset = values[index] - center
        out[index] = half * (np.float32(1) + offset / (abs(offset) + spread))


@kernel
def count_at_knots(values: Array, center: np.float32, spread: np.float32, knots: int) -> Array:
    """A histogram in which each value is shared between the two knots around it."""
    places, counts = np.empty(len(values), np.float32), np.zeros(knots)
    _knot_positions(values, center, spread, knots, places)
    for place in places:
        below = np.uint32(place)
        share = place - np.float32(below)
        counts[below] += 1 - share
        counts[below + 1] += share
    return counts


@kernel
def apply_curve(values: Array, center: np.float32, spread: np.float32, curve: Array) -> None:
    """Replace values by a curve that is given at the knots and linear between them."""
    places, slopes = np.empty(_RUN, np.float32), np.empty(len(curve) - 1, curve.dtype)
    for index in range(len(slopes)):
        slopes[index] = curve[index + 1] - curve[index]
    for start in range(0, len(values), _RUN):
        run = values[start : start + _RUN]
        _knot_positions(run, center, spread, len(curve), places)
        for index in range(len(run)):
            below = np.uint32(places[index])
            run[index] = curve[below] + (places[index] - np.float32(below)) * slopes[below]
