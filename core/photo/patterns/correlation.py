"""The autocorrelation of a photo's features, read at any shift."""

import copy
import math
from functools import cached_property
from typing import Self

import numpy as np

from ...base.fft import fft, irfft, rfft
from ...base.pixels import Array

NEAR = 0.6  # Of the photo's side. Longer shifts compare too few pixels to show a weak pattern.
FAR = 0.8


class Correlation:
    def __init__(self, features: Array, known: Array | None, reach: float = NEAR) -> None:
        _, height, width = features.shape
        self.shape = np.array([height, width])
        self.reach = (reach * self.shape).astype(int)
        sums = self._shifted_products(features)
        if known is None:
            rows, columns = (
                n - abs(np.arange(-r, r + 1)) for n, r in zip(self.shape, self.reach, strict=True)
            )
            pairs = np.outer(rows, columns)
        else:
            pairs = self._shifted_products(known[None])
        self._pairs = pairs
        means = sums / np.maximum(pairs, 0.1 * pairs.max() + 1)
        # Rounded, so that the last digits of the FFT decide nothing.
        self.values = np.round(means / max(means[tuple(self.reach)], 0.5), 6)

    def near(self) -> Self:
        """The same without the longest shifts."""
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
        y, x = (
            np.minimum(np.maximum(shifts[..., axis] + reach, 0), 2 * reach - 1e-6)
            for axis, reach in enumerate(self.reach)
        )
        rows, columns = y.astype(np.intp), x.astype(np.intp)
        down, across = y - rows, x - columns
        flat, width = self.values.reshape(-1), self.values.shape[1]
        first = rows * width + columns
        upper, lower = (flat[i] + across * (flat[i + 1] - flat[i]) for i in (first, first + width))
        return upper + down * (lower - upper)

    def rise_across(self, periods: Array, parts: Array) -> Array:
        """For (n, 2) shifts across lines, (n, parts): how far the values along those lines stand
        above the values a part of a period before them."""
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
        highest = np.maximum(np.maximum(values[2:], values[:-2]), values[1:-1])
        highest = np.maximum(np.maximum(highest[:, 2:], highest[:, :-2]), highest[:, 1:-1])
        y, x = np.argwhere((values[1:-1, 1:-1] == highest) & (highest > 0)).T + 1
        later = (y - self.reach[0]) * values.shape[1] + x > self.reach[1]
        y, x = y[later], x[later]
        rows = y + _summit(values[y - 1, x], values[y, x], values[y + 1, x])
        columns = x + _summit(values[y, x - 1], values[y, x], values[y, x + 1])
        return np.stack([rows, columns], axis=1) - self.reach

    def _shifted_products(self, planes: Array) -> Array:
        period = [_quick_length(int(side)) for side in self.shape + self.reach]
        power = np.zeros((period[0], period[1] // 2 + 1))
        for plane in planes:
            if plane.any():
                spectrum = fft(rfft(plane.astype(np.float64), period[1]), period[0], 0)
                power += spectrum.real**2 + spectrum.imag**2
        # Opposite shifts are alike, so only those that lead down are transformed back.
        halfway = rfft(power, period[0], 0, "forward")[: self.reach[0] + 1].conj()
        lower = irfft(halfway, period[1])[:, np.arange(-self.reach[1], self.reach[1] + 1)]
        return np.concatenate([lower[:0:-1, ::-1], lower])


def _summit(before: Array, middle: Array, after: Array) -> Array:
    """Where the parabola through three values peaks, from the middle one."""
    return (after - before) / np.maximum(2 * (2 * middle - before - after), 1e-9)


def _quick_length(least: int) -> int:
    """An even length without large prime factors."""
    return min(
        odd << max((-(-least // odd) - 1).bit_length(), 1) for odd in (1, 3, 5, 9, 15, 25, 27, 45)
    )
