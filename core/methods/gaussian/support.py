"""How large a texton a photo needs."""

import math

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, central_part
from ...imaging.correlation import autocorrelation
from ...imaging.resample import resize

_FADED = 0.1  # The autocorrelation below which two pixels count as unrelated.
_LENGTHS = 3  # A support this many correlation lengths wide holds the whole lobe.
_GAP = 16  # Pixels. The correlation of a weave dips for less than this.
_SMALLEST, LARGEST = 95, 223  # Pixels a side, of a support that is chosen from the photo.
_SPARE = 0.04  # The share of the variance that a reduction may lose.


def choose_support(spot: Array, largest: int = LARGEST) -> Shape:
    """The texton's (height, width), from the spot's correlation length along each axis.

    Synthesis costs the same at any support. `largest` keeps the texton in the processor's cache,
    and half the photo's side leaves the projections room to converge.
    """
    planes, reach = spot.transpose(2, 0, 1).astype(np.float32), (len(spot) // 2, spot.shape[1] // 2)
    covariance = autocorrelation(planes, reach, wrap=True)
    related = np.abs(covariance) > _FADED * covariance[reach]
    height, width = (
        min(max(_LENGTHS * _correlation_length(each) | 1, _SMALLEST), largest, half | 1)
        for each, half in zip((related, related.T), reach, strict=True)
    )
    return height, width


def spare_resolution(photo: Array, most: int) -> int:
    """By how much, up to `most`, a photo can be reduced and keep nearly all of its detail."""
    variance = photo.var(axis=(0, 1), dtype=np.float64).sum()
    for factor in range(most, 1, -1):
        small = resize(photo, (len(photo) // factor, photo.shape[1] // factor))
        if small.var(axis=(0, 1), dtype=np.float64).sum() >= (1 - _SPARE) * variance:
            return factor
    return 1


def _correlation_length(related: Array) -> int:
    """The vertical correlation length in pixels, from a centered mask of correlated lags.

    Lags beyond a gap are taken as chance.
    """
    near = central_part(related, (len(related), _SMALLEST))
    lags = np.flatnonzero(near[len(near) // 2 : -1].any(axis=1))
    ends = lags[np.diff(lags, append=math.inf) > _GAP]
    return int(ends[0]) if len(ends) else 0
