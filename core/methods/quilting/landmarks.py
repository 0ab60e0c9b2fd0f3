"""Landmarks: the stain or the one orange stone by which the eye catches a repeat."""

import numpy as np

from ...base.pixels import Array
from ...imaging.morphology import dilate_by_cross, flood_fill
from ...imaging.summed_area import summed_area_table, window_sums

_WINDOWS = (2, 4, 7)  # The sizes that are looked for, in cells.
_STANDS_OUT = 5.0  # In deviations of the photo's ordinary parts at that size.
_BELONGS = 3.0
_FAINTEST = 5.0  # In steps of the guide, where 32 is the deviation of single pixels.
_MOST = 4  # More are no longer landmarks, but the surface itself.
_MOST_AREA = 0.1


def find_landmarks(cells: Array, usable: Array) -> Array:
    """For each cell of a coarse guide, its share of a landmark. Each landmark sums to 1."""
    shares = np.zeros(usable.shape)
    if min(usable.shape) < 2 * max(_WINDOWS) or usable.mean() < 0.25:
        return shares
    oddness = np.max([_oddness(cells[..., :3], usable, size) for size in _WINDOWS], axis=0)
    for _ in range(_MOST + 1):
        if oddness.max() < _STANDS_OUT:
            return shares
        core = oddness >= max(_BELONGS, oddness.max() / 2)
        region = flood_fill(oddness == oddness.max(), core, dilate_by_cross)
        if ((shares > 0) | region).mean() > _MOST_AREA:
            return shares
        shares[region] = 1 / region.sum()
        oddness[flood_fill(region, oddness >= _BELONGS, dilate_by_cross)] = 0
    return 0 * shares


def _oddness(cells: Array, usable: Array, size: int) -> Array:
    offsets = np.round((cells - np.median(cells[usable], axis=0)) * 16) * usable[..., None]
    padded = np.pad(offsets, [(size // 2, (size - 1) // 2)] * 2 + [(0, 0)])
    means = window_sums(summed_area_table(padded), size, size) / (16 * size * size)
    gaps = abs(means - np.median(means[usable], axis=0))
    # A high quantile, so that joints and a second common colour count as ordinary.
    deviations = np.maximum(np.quantile(gaps[usable], 0.85, axis=0) / 1.44, _FAINTEST)
    deviations = np.maximum(deviations, deviations.max() / 3)
    return np.round(np.sqrt(((gaps / deviations) ** 2).sum(axis=2)), 3) * usable
