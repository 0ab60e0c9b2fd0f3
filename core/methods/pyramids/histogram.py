"""Histogram matching in linear time."""

import math
from functools import cache
from statistics import NormalDist

import numpy as np

from ...base.pixels import Array
from ...base.threads import for_each, spans

_SAMPLES = 2**15  # Values from which a histogram is estimated.
_KNOTS = 1024  # The most points of the piecewise linear curve.
_PIECE = 2**18  # Values that one task maps.


def quantiles(plane: Array) -> Array:
    """A (height, width) image's histogram, as a bounded number of its values in order."""
    return np.sort(_sample(plane, _SAMPLES))


@cache
def gaussian_quantiles() -> Array:
    count, normal = 8192, NormalDist()
    return np.array([normal.inv_cdf((rank + 0.5) / count) for rank in range(count)])


def match_histogram(plane: Array, wanted: Array) -> Array:
    """Give a contiguous float32 image those quantiles by a rising curve, in place.

    The curve depends continuously on the image, which ranks would not: iterating on
    them would blow rounding differences between numpy versions up into other pictures.
    """
    from ...kernels.histogram import apply_curve, count_at_knots

    center, spread = _center_and_spread(_sample(plane, 512))
    knots = min(max(plane.size // 16, 32), _KNOTS)  # Empty bins would make the curve a staircase.
    counts = count_at_knots(_sample(plane, _SAMPLES), center, spread, knots)
    shares = (np.cumsum(counts) - counts / 2) / counts.sum()
    curve = _quantiles_at(wanted, shares).astype(np.float32)
    values = plane.reshape(-1)
    for_each(spans(len(values), _PIECE), lambda at: apply_curve(values[at], center, spread, curve))
    return plane


def _sample(plane: Array, count: int) -> Array:
    """At most `count` values, at a stride that visits every column."""
    stride = -(-plane.size // count)
    while math.gcd(stride, plane.shape[1]) > 1:
        stride += 1
    return np.ascontiguousarray(plane.reshape(-1)[::stride])


def _center_and_spread(values: Array) -> tuple[np.float32, np.float32]:
    """The median, and a positive width of the bulk that outliers hardly move."""
    ordered = np.sort(values)
    low, center, high = (ordered[len(ordered) * sixteenths // 16] for sixteenths in (1, 8, 15))
    return center, np.float32(max(high - low, 1e-9 * (ordered[-1] - ordered[0]), 1e-20))


def _quantiles_at(ordered: Array, shares: Array) -> Array:
    last = len(ordered) - 1
    ranks = np.clip(shares * len(ordered) - 0.5, 0, last)
    below = ranks.astype(np.intp)
    return ordered[below] + (ranks - below) * (
        ordered[np.minimum(below + 1, last)] - ordered[below]
    )
