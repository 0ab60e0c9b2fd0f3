"""The autocorrelation of a photo's features, read at any shift."""

import copy
import math
from functools import cached_property
from typing import Self

import numpy as np

from ..base.pixels import Array
from ..imaging.correlation import autocorrelation, overlap_areas, parabola_peak
from ..imaging.morphology import dilate
from ..imaging.resample import sample_linear

NEAR = 0.6  # Of the photo's side. Longer shifts compare too few pixels to show a weak pattern.
FAR = 0.8  # The reach for a strong pattern, of which the photo may show under two periods.


class Correlation:
    """The normalized autocorrelation of (planes, height, width) features, over `known` pixels.

    It covers shifts of up to `reach` times each side. Shift 0 lies in the middle of `values`.
    """

    def __init__(self, features: Array, known: Array | None, reach: float = NEAR) -> None:
        _, height, width = features.shape
        self.shape = np.array([height, width])
        self.reach = (reach * self.shape).astype(int)
        longest = int(self.reach[0]), int(self.reach[1])
        sums = autocorrelation(features.astype(np.float64), longest)
        if known is None:
            pairs = overlap_areas((height, width), longest)
        else:
            pairs = autocorrelation(known[None].astype(np.float64), longest)
        self._pairs = pairs
        means = sums / np.maximum(pairs, 0.1 * pairs.max() + 1)
        # Rounded, so that the last digits of the FFT decide nothing.
        self.values = np.round(means / max(means[tuple(self.reach)], 0.5), 6)

    def near(self) -> Self:
        """A copy that reaches only as far as NEAR."""
        near = copy.copy(self)
        near.reach = (NEAR * self.shape).astype(int)
        part = tuple(map(slice, self.reach - near.reach, self.reach + near.reach + 1))
        near.values, near._pairs = self.values[part].copy(), self._pairs[part].copy()
        near.peaks = self.peaks[(abs(self.peaks) < near.reach - 0.5).all(axis=1)]
        return near

    def covers(self, shifts: Array) -> Array:
        return (abs(shifts[..., 0]) < self.reach[0]) & (abs(shifts[..., 1]) < self.reach[1])

    def overlap(self, shifts: Array) -> Array:
        """The share of the photo that each shift compares, or 0 beyond the reach."""
        y, x = np.moveaxis(np.rint(shifts).astype(np.intp) + self.reach, -1, 0)
        pairs = self._pairs.take(y * self._pairs.shape[1] + x, mode="clip")
        return np.rint(pairs) / max(round(self._pairs[tuple(self.reach)]), 1) * self.covers(shifts)

    def at(self, shifts: Array) -> Array:
        """Bilinear values at (..., 2) shifts. Beyond the reach they mean nothing."""
        rows, columns = shifts[..., 0] + self.reach[0], shifts[..., 1] + self.reach[1]
        return sample_linear(self.values, rows, columns)

    def rise_across(self, periods: Array, parts: Array) -> Array:
        """(n, parts) contrasts of parallel lines, for (n, 2) candidate shifts across them.

        Each is the mean value at a shift's multiples, less that a part of a period before them.
        """
        along = periods[0, ::-1] * (1, -1) / np.hypot(*periods[0])
        offsets = np.linspace(-0.2, 0.2, 32)[:, None] * along * self.shape.min()
        multiples = np.arange(1, 5)
        count = max(self.covers(multiples[:, None] * abs(periods).max(axis=0)).sum(), 1)
        factors = multiples[:count] - np.array([0, *parts])[:, None]
        shifts = periods[:, None, None, None] * factors[..., None, None] + offsets
        levels = self.at(shifts).mean(axis=(2, 3))
        return levels[:, :1] - levels[:, 1:]

    def prominence(self, shifts: Array, radius: float) -> Array:
        """How far the values stand above the highest ridge through each shift, that far from it."""
        angles = np.linspace(0, np.pi, 2 * math.ceil(radius), endpoint=False)
        ring = np.round(radius * np.stack([np.sin(angles), np.cos(angles)], axis=1), 6)
        around = self.at(shifts[..., None, :] + ring) + self.at(shifts[..., None, :] - ring)
        return self.at(shifts) - around.max(axis=-1) / 2

    @cached_property
    def peaks(self) -> Array:
        """The positive local maxima, one of each opposite pair, to a fraction of a pixel."""
        values = self.values
        highest = dilate(values)[1:-1, 1:-1]
        y, x = np.argwhere((values[1:-1, 1:-1] == highest) & (highest > 0)).T + 1
        later = (y - self.reach[0]) * values.shape[1] + x > self.reach[1]
        y, x = y[later], x[later]
        rows = y + parabola_peak(values[y - 1, x], values[y, x], values[y + 1, x])
        columns = x + parabola_peak(values[y, x - 1], values[y, x], values[y, x + 1])
        return np.stack([rows, columns], axis=1) - self.reach
