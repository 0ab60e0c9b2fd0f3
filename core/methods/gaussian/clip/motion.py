"""How a clip moves: its drift, and for each spatial frequency a spectrum in time.

Each spectrum is that of an autoregression, fitted to the covariances at the first few lags. A
periodogram would need a window in time, and any window makes the texture decay too soon.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, shape_of
from ....base.threads import for_each, results_of, spans
from ....imaging.correlation import peak_shift
from ....imaging.fft import fft, irfft2, next_fast_length, rfft2
from ....imaging.filters import binomial_blur

_ORDER = 4  # Lags. That is enough for waves that run both ways, on top of a slow change.
_REACH = 96  # Pixels. Longer waves than this share their spectra in time.
_BINS = 256  # Of a spectrum in time.
# Keeps the autoregression stable, yet lets a pure drift or wave outlast any loop.
_MOST_REFLECTION = 0.998
_FARTHEST = 1 / 3  # Of a side. Frames that have drifted farther have too little in common.
_LEAST_OVERLAP = 0.05  # Of the window with its shifted copy. Less would amplify noise.


@dataclass(frozen=True, eq=False)
class Motion:
    """A drift, and the distribution of temporal frequencies as seen when moving with it."""

    drift: Array  # Rows and columns a frame.
    decay: float  # One less the correlation of successive frames along the drift.
    # (rows, columns, _BINS), for the cells of a half spectrum: the cumulative share of each cell's
    # power, from -0.5 to 0.5 cycles a frame.
    distribution: Array

    def frequencies_at(self, vertical: Array, horizontal: Array, quantiles: Array) -> Array:
        """Those quantiles of the temporal frequency, at spatial frequencies in cycles a pixel."""
        rows, columns, _ = self.distribution.shape
        row = np.rint(vertical * rows).astype(np.intp) % rows
        cells = row * columns + np.rint(horizontal * 2 * (columns - 1)).astype(np.intp)
        shares, found = self.distribution.ravel(), cells * _BINS
        for step in _BINS >> np.arange(1, _BINS.bit_length()):  # Binary search in every cell.
            found += step * (shares.take(found + (step - 1)) < quantiles)
        return (found % _BINS).astype(np.float32) / _BINS - 0.5


def learn_motion(planes: Array, window: Array) -> Motion:
    """From (frames, height, width) values of mean 0, and (height, width) weights of their pixels.

    The covariances are divided by the window's own, and are then smoothed around the place to which
    the drift has moved their peak. So the texture that leaves the picture does not count as decay.
    """
    shape = shape_of(window)
    period = next_fast_length(shape[0] * 3 // 2), next_fast_length(shape[1] * 3 // 2)
    lags = min(max(len(planes) // 4, 1), _ORDER)
    # A filter changes no frequency's course in time. This one keeps the strong, broad waves from
    # leaking into the cells of the fine ones.
    whitened = results_of(lambda each: each - np.float32(0.95) * binomial_blur(each, 4), planes)
    crosses, powers = _covariances(whitened, window, period, lags)
    del whitened
    drift = peak_shift(binomial_blur(crosses[0], 4, wrap=True))  # A parabola misses a sharp peak.
    overlap = irfft2(abs(rfft2(window, period)) ** 2, period)
    overlap = np.maximum(overlap / overlap[0, 0], _LEAST_OVERLAP)
    reach = min(shape[0] // 3, _REACH), min(shape[1] // 3, _REACH)
    correlations = []
    for lag, (cross, power) in enumerate(zip(crosses, powers, strict=True), 1):
        if lag > 1 and np.max(lag * abs(drift) / shape) > _FARTHEST:
            break
        own = _spectrum_around(power / overlap, np.zeros(2), reach).real
        shared = _spectrum_around(cross / overlap, lag * drift, reach)
        correlations.append(shared / np.maximum(own, 1e-9 * own.max() + 1e-30))
    measured = np.array([np.ones(own.shape), *correlations], np.complex64)
    (cross,), (power,) = _covariances(planes, window, period, 1) / overlap
    kept = irfft2(_spectrum_around(cross, drift, reach), (2 * reach[0], 2 * reach[1]), (1, 1))
    decay = 1 - float(kept[0, 0] / (power[0, 0] + 1e-30))
    return Motion(drift, decay, _distribution(_continued(measured)))


def _covariances(planes: Iterable[Array], window: Array, period: Shape, lags: int) -> Array:
    """(2, lags, *period): the windowed frames' mean cross-correlations, for the lags from 1.

    Second come the autocorrelations of the very same pairs, by which Burg's method divides.
    """
    spectra = results_of(lambda plane: rfft2(plane * window, period), planes)
    total = sum(abs(each) ** 2 for each in spectra)

    def covariances_at(lag: int) -> Array:
        cross = sum(spectra[at + lag] * spectra[at].conj() for at in range(len(spectra) - lag))
        power = total - sum(abs(each) ** 2 for each in spectra[:lag] + spectra[-lag:]) / 2
        return irfft2(np.array([cross, power]), period)

    return np.stack(results_of(covariances_at, range(1, lags + 1)), axis=1).astype(np.float64)


def _spectrum_around(covariance: Array, center: Array, reach: Shape) -> Array:
    """The half spectrum of a covariance, in a Hann window around a shift, taken as origin."""
    whole = np.rint(center).astype(int)
    rows, columns = (np.fft.fftfreq(2 * side, 1 / (2 * side)).round().astype(int) for side in reach)
    period, (down, across) = (len(rows), len(columns)), center - whole
    part = covariance.take(rows + whole[0], 0, mode="wrap").take(columns + whole[1], 1, mode="wrap")
    window = np.outer(
        np.cos(np.pi * (rows - down) / period[0]), np.cos(np.pi * (columns - across) / period[1])
    )
    turns = np.fft.fftfreq(period[0])[:, None] * down + np.fft.rfftfreq(period[1]) * across
    return rfft2(part * window**2, period) * np.exp(2j * np.pi * turns)


def _continued(measured: Array) -> Array:
    """The correlations at `_BINS // 2` lags of the autoregressions with these first ones.

    Levinson's recursion fits them. It also repairs correlations that noise has made impossible.
    """
    correlations = np.ones((_BINS // 2, *measured.shape[1:]), np.complex64)
    taps, error = np.zeros_like(measured), np.ones(measured.shape[1:], np.float32)
    taps[0] = 1
    for lag in range(1, len(correlations)):
        order = min(lag, len(taps)) - 1
        correlations[lag] = -(taps[order:0:-1] * correlations[lag - order : lag]).sum(axis=0)
        if lag < len(taps):
            reflection = (correlations[lag] - measured[lag]) / error
            reflection /= np.maximum(abs(reflection) / _MOST_REFLECTION, 1)
            correlations[lag] -= reflection * error
            taps[: lag + 1] += reflection * taps[lag::-1].conj()
            error *= 1 - abs(reflection) ** 2
    return correlations


def _distribution(correlations: Array) -> Array:
    """The cumulative spectra of (lags, rows, columns) correlations, for `Motion.distribution`."""
    lags = np.arange(len(correlations))
    angles = np.pi * lags / len(lags)
    window = (1 - angles / np.pi) * np.cos(angles) + np.sin(angles) / np.pi  # Bohman's.
    window[0] /= 2  # The negative lags are left out, as they only mirror these.
    window = (window * (-1) ** lags).astype(np.float32)  # The first bin is then -0.5 cycles.
    shares = np.empty((*correlations.shape[1:], _BINS), np.float32)

    def fill(rows: slice) -> None:
        power = fft(np.moveaxis(correlations[:, rows], 0, -1) * window, _BINS).real
        total = np.cumsum(power.clip(0), axis=-1)
        shares[rows] = total / total[..., -1:]

    for_each(spans(len(shares), 4), fill)
    return shares
