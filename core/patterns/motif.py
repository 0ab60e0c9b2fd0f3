"""A pattern's motif, the mean of all its periods, against which its drift is measured."""

import numpy as np

from ..base.pixels import Array
from ..imaging.filters import binomial_blur

_BINS_PER_PIXEL = 3  # Along a period, so that shifts of under a pixel show.
_MOST_BINS = 240  # Along a period, for speed.
_SMOOTHING = 4  # The order of the binomial filter over the bins.


def compare_with_motif(
    features: Array, known: Array, phases: Array, lengths: Array, block: int
) -> tuple[Array, Array, float]:
    """Gradient (n, h, w) and Hessian (n, n, h, w) for moving pixels along the n periods.

    `phases` is each pixel's place in each period, in cycles. `lengths` and moves are in
    the photo's pixels. The third result is the share of variance that the motif explains.
    """
    bins = np.minimum(np.ceil(_BINS_PER_PIXEL * lengths / block), _MOST_BINS).astype(int)
    # The odd offset keeps an exact pattern's pixels off the bins' edges.
    places = np.floor(phases * bins[:, None, None] + 0.4871).astype(np.intp)
    index = np.zeros(known.shape, np.intp)
    for place, count in zip(places, bins, strict=True):
        index = index * count + (place - place // count * count)  # Quicker than `%`.
    counts = _fold(known, index, bins)
    slopes = np.zeros((len(bins), counts.size))
    gradient = np.zeros(phases.shape, np.float32)
    hessian = np.zeros((len(bins), *slopes.shape))
    explained = 0.0
    for plane in features:
        motif = _fold(plane, index, bins) / (counts + 1e-6)
        residual = (plane - motif.astype(np.float32).take(index)) * known
        explained += (motif * motif * counts).sum()
        for axis, step in enumerate(lengths / bins):
            slopes[axis] = (np.roll(motif, -1, axis) - np.roll(motif, 1, axis)).ravel() / (2 * step)
            gradient[axis] += slopes[axis].astype(np.float32).take(index) * residual
        hessian += slopes[:, None] * slopes
    share = explained / (np.square(features).sum(dtype=np.float64) + 1e-9)
    return gradient, hessian.take(index, axis=2) * known, round(share, 4)


def _fold(plane: Array, index: Array, bins: Array) -> Array:
    """Sums over the pixels that share a place in the period, smoothed to fill empty bins."""
    sums = np.bincount(index.ravel(), plane.ravel(), bins.prod()).reshape(bins[0], -1)
    return binomial_blur(sums, _SMOOTHING, wrap=True).reshape(bins)
