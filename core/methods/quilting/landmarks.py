"""Landmarks: rare, salient features such as a stain or one orange stone, which betray a repeat."""

import numpy as np

from ...base.pixels import Array
from ...imaging.morphology import dilate_by_cross, flood_fill
from ...imaging.summed_area import summed_area_table, window_sums

_WINDOWS = (2, 4, 7)  # The sizes that are looked for, in cells.
_PEAK_SCORE = 5.0  # Robust standard deviations that a landmark's peak must reach.
_EXTENT_SCORE = 3.0  # And that the cells around the peak must reach to be part of it.
# In levels of the guide, whose pixels deviate by 32. A flat photo has no outliers.
_MIN_DEVIATION = 5.0
_MAX_COUNT = 4  # More are no longer landmarks, but the surface itself.
_MAX_AREA = 0.1  # Of the photo, for all landmarks together; likewise.


def find_landmarks(cells: Array, usable: Array) -> Array:
    """Find outliers in color at several scales, and grow a region around each.

    `cells` is the guide averaged to (rows, columns, 4), and `usable` its mask. Returns (rows,
    columns) weights that sum to 1 over each landmark, and are 0 elsewhere.
    """
    shares = np.zeros(usable.shape)
    if min(usable.shape) < 2 * max(_WINDOWS) or usable.mean() < 0.25:
        return shares
    scores = np.max([_outlier_scores(cells[..., :3], usable, size) for size in _WINDOWS], axis=0)
    for _ in range(_MAX_COUNT + 1):
        if scores.max() < _PEAK_SCORE:
            return shares
        core = scores >= max(_EXTENT_SCORE, scores.max() / 2)
        region = flood_fill(scores == scores.max(), core, dilate_by_cross)
        if ((shares > 0) | region).mean() > _MAX_AREA:
            return shares
        shares[region] = 1 / region.sum()
        scores[flood_fill(region, scores >= _EXTENT_SCORE, dilate_by_cross)] = 0
    return np.zeros_like(shares)


def _outlier_scores(cells: Array, usable: Array, size: int) -> Array:
    """How far the mean color of a window around each cell is from the median, in deviations."""
    offsets = np.round((cells - np.median(cells[usable], axis=0)) * 16) * usable[..., None]
    padded = np.pad(offsets, [(size // 2, (size - 1) // 2)] * 2 + [(0, 0)])
    means = window_sums(summed_area_table(padded), size, size) / (16 * size * size)
    gaps = abs(means - np.median(means[usable], axis=0))
    # A high quantile, so that joints and a second common color count as ordinary.
    deviations = np.maximum(np.quantile(gaps[usable], 0.85, axis=0) / 1.44, _MIN_DEVIATION)
    deviations = np.maximum(deviations, deviations.max() / 3)
    return np.round(np.sqrt(((gaps / deviations) ** 2).sum(axis=2)), 3) * usable
