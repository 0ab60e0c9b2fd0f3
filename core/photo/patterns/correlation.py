"""The autocorrelation of a photo's features, read at any shift."""

import numpy as np

from ...base.pixels import Array

_REACH = 0.6  # Of the photo's side. Longer shifts compare too few pixels.


class Correlation:
    def __init__(self, features: Array, known: Array | None) -> None:
        _, height, width = features.shape
        self.shape = np.array([height, width])
        self.reach = (_REACH * self.shape).astype(int)
        sums = self._shifted_products(features)
        if known is None:
            rows, columns = (
                n - abs(np.arange(-r, r + 1)) for n, r in zip(self.shape, self.reach, strict=True)
            )
            pairs = np.outer(rows, columns)
        else:
            pairs = self._shifted_products(known[None])
        means = sums / np.maximum(pairs, 0.1 * pairs.max() + 1)
        # Rounded, so that the last digits of the FFT decide nothing.
        self.values = np.round(means / max(means[tuple(self.reach)], 0.5), 6)

    def covers(self, shifts: Array) -> Array:
        return (abs(shifts) < self.reach).all(axis=-1)

    def at(self, shifts: Array) -> Array:
        """Bilinear values at (..., 2) shifts. Beyond the reach they mean nothing."""
        places = np.clip(shifts + self.reach, 0, 2 * self.reach - 1e-6)
        whole = places.astype(np.intp)
        down, across = np.moveaxis(places - whole, -1, 0)
        flat, width = self.values.reshape(-1), self.values.shape[1]
        first = whole[..., 0] * width + whole[..., 1]
        upper, lower = (flat[i] + across * (flat[i + 1] - flat[i]) for i in (first, first + width))
        return upper + down * (lower - upper)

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
        period = [-(-int(side) // 16) * 16 for side in self.shape + self.reach]
        spectra = (np.fft.rfft2(plane.astype(np.float64), period, (0, 1)) for plane in planes)
        power = sum(each.real**2 + each.imag**2 for each in spectra)
        rows, columns = (np.arange(-reach, reach + 1) for reach in self.reach)
        return np.fft.irfft2(power, period, (0, 1))[np.ix_(rows, columns)]


def _summit(before: Array, middle: Array, after: Array) -> Array:
    """Where the parabola through three values peaks, from the middle one."""
    return (after - before) / np.maximum(2 * (2 * middle - before - after), 1e-9)
