"""The tilt of a surface without lines, from how its texture shrinks with distance.

Windows all over the photo show one texture. Once the right perspective is undone, their
spectra have no trend across the photo. A tilt is the gradient (x, y) of inverse depth over
the image, whose middle has depth 1 and whose diagonal is the unit.
"""

import math
from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from ...base.pixels import Array, shape_of
from ...base.threads import for_each, spans
from ...imaging.fft import rfft2
from ...imaging.filters import gaussian_blur
from ...imaging.resample import sample_linear

_LARGEST_WINDOW, _SMALLEST_WINDOW = 144, 40  # Pixels along a side.
_FEWEST_WINDOWS = 12  # From which the bands' covariance is estimated.
_CYCLES = 2.5  # In a window, at the lowest frequency that counts.
_FINEST = 0.25  # Cycles a pixel. Sharpening and compression rule above.
_RINGS, _SECTORS, _SAMPLES = 7, 6, 3  # Bands, and the samples along each side of one.
_POOLING = np.tile(np.eye(_SECTORS).repeat(_SAMPLES, axis=0), (_SAMPLES, 1)) / _SAMPLES**2
_STEEPEST = 2.0  # About 50 degrees through a phone's lens.
_SEARCH_STEP = 1 / 64  # The finest, in units of tilt.
_EVEN_CHI_SQUARED, _LEAST_GAIN = 110, 15  # That of an evenly grained photo, and a drop in it.
# How much glare and poor focus commonly change log power over one diagonal.
_GLARE, _DEFOCUS = 0.8, 3.0


@dataclass(frozen=True)
class TextureGradient:
    """The tilt that fits best, and how well it does."""

    tilt: Array
    evidence: float  # By how much it lowers chi squared.
    explained: float  # That, as a share of the whole.


def find_texture_gradient(
    gray: Array, valid: Array, start: Array | None = None, along: Array | None = None
) -> TextureGradient | None:
    """The tilt that minimizes chi squared, by a compass search. None if the photo is too small.

    With `along`, only tilts on that line through `start` are tried, and judged against `start`.
    """
    side = min(min(shape_of(gray)) // 8 * 2, _LARGEST_WINDOW)
    corners = _window_corners(valid, side) if side >= _SMALLEST_WINDOW else []
    if len(corners) < _FEWEST_WINDOWS:
        return None
    windows = _Windows(gray, corners, side)
    start = np.zeros(2) if start is None else start
    axes = np.eye(2) if along is None else along[None]
    windows.weigh_bands(start)

    @cache
    def cost(place: tuple[int, ...]) -> float:
        change = _SEARCH_STEP * (place @ axes)
        return windows.chi_squared(start + change) if np.hypot(*change) <= _STEEPEST else math.inf

    best = (0,) * len(axes)
    before = cost(best)
    if (
        before > _EVEN_CHI_SQUARED
    ):  # A pattern's peaks make pits that a descent from 0 would end in.
        best = min([best, *product(range(-96, 97, 32), repeat=len(axes))], key=cost)
    for step in (16, 8, 4, 2, 1):
        moves = step * np.concatenate([np.eye(len(axes), dtype=int), -np.eye(len(axes), dtype=int)])
        while cost(near := min(map(tuple, best + moves), key=cost)) < cost(best):
            best = near
        if step == 4 and before - cost(best) < _LEAST_GAIN:
            break
    after = cost(best)
    return TextureGradient(
        start + _SEARCH_STEP * (best @ axes), before - after, 1 - after / (before + 1e-9)
    )


def _window_corners(valid: Array, side: int) -> list[tuple[int, int]]:
    rows, columns = (
        np.linspace(0, n - side, min(round(2 * n / side) - 1, 9)).astype(int) for n in valid.shape
    )
    return [
        (y, x) for y in rows for x in columns if valid[y : y + side, x : x + side].mean() > 0.97
    ]


class _Windows:
    """The log spectra of overlapping square windows, and their trend under a given tilt."""

    def __init__(self, gray: Array, corners: list[tuple[int, int]], side: int) -> None:
        size = np.array(shape_of(gray)[::-1])
        self._places = (np.array(corners)[:, ::-1] + (side - size) / 2) / np.hypot(*size)
        self._spectra = _log_spectra(gray, corners, side)
        radii = np.geomspace(1.2 * _CYCLES / side, _FINEST, _RINGS * _SAMPLES)[:, None]
        angles = (np.arange(_SECTORS * _SAMPLES) + 0.5) * np.pi / (_SECTORS * _SAMPLES)
        self._waves = np.stack([radii * np.cos(angles), radii * np.sin(angles)]).reshape(2, -1)
        # Directions in which the windows' places vary independently, and by how much.
        spread, axes = np.linalg.eigh(np.cov(self._places.T, bias=True))
        self._axes = self._places @ axes
        self._leverage = math.sqrt(len(corners) * spread.mean())
        self._precision = np.eye(_RINGS * _SECTORS)

    def weigh_bands(self, tilt: Array) -> None:
        """Estimate the bands' covariance, so that the texture's own variation counts for little."""
        values, _ = self._bands(tilt)
        trends = np.column_stack([np.ones(len(values)), self._places])
        rest = values - trends @ np.linalg.lstsq(trends, values, rcond=None)[0]
        own = rest.T @ rest / (len(rest) - 3)
        own = 0.7 * own + np.diag(0.3 * own.diagonal() + 0.003)
        blurring = _pooled((self._waves**2).sum(axis=0)[None])[0] / _FINEST**2
        nuisance = _GLARE**2 + _DEFOCUS**2 * np.outer(blurring, blurring)
        overlap = 2  # Windows that hold as much as one independent one.
        precision: Array = np.linalg.inv(overlap * own + self._leverage**2 * nuisance)
        self._precision = precision

    def chi_squared(self, tilt: Array) -> float:
        """Chi squared of the linear trends that are left in the bands on a plane of that tilt."""
        values, weights = self._bands(tilt)
        total = 0.0
        for places in self._axes.T[..., None]:
            offsets = places - (places * weights).sum(axis=0) / (weights.sum(axis=0) + 1e-9)
            leverage = np.sqrt((weights * offsets**2).sum(axis=0)) + 1e-9
            trends = (weights * offsets * values).sum(axis=0) / leverage
            total += trends @ self._precision @ trends
        return round(float(total), 4)

    def _bands(self, tilt: Array) -> tuple[Array, Array]:
        """(windows, bands) of log power on the plane, and of how well the photo resolves it."""
        depths = np.maximum(1 + self._places @ tilt, 0.2)[:, None, None]
        # The plane is at x / depth, up to an affine map that all windows share.
        jacobians = (np.eye(2) - tilt[:, None] * self._places[:, None] / depths) / depths
        x, y = (jacobians @ self._waves).astype(np.float32).transpose(1, 0, 2)
        radii, side = np.sqrt(x * x + y * y), self._spectra.shape[1]
        weights = np.clip(
            np.minimum((1.6 - radii / _FINEST) / 0.4, radii * side / _CYCLES * 2 - 1), 0, 1
        )
        powers = sample_linear(self._spectra, (y + 0.5) * side, (x + 0.5) * side)
        return _pooled(powers) - 3 * np.log(depths[:, 0]), _pooled(weights) ** 2


def _pooled(samples: Array) -> Array:
    """The means of each band's samples."""
    rings = samples.reshape(-1, _SAMPLES * _SECTORS * _SAMPLES).astype(np.float64)
    return (rings @ _POOLING).reshape(len(samples), -1)


def _log_spectra(gray: Array, corners: list[tuple[int, int]], side: int) -> Array:
    """(windows, side, side) smoothed log power spectra, with frequency 0 in the middle.

    Each window is divided by its mean, so the amount of light does not matter.
    """
    taper = np.hanning(side + 2)[1:-1] ** 0.7
    weights, half = np.outer(taper, taper), side // 2
    spectra = np.empty((len(corners), side, side), np.float32)

    def fill(part: slice) -> None:
        windows = np.array([gray[y : y + side, x : x + side] for y, x in corners[part]], float)
        means = np.einsum("nyx,yx->n", windows, weights)[:, None, None] / weights.sum()
        windows -= means
        windows *= weights
        waves = rfft2(windows, (side, side))
        power = (waves.real**2 + waves.imag**2) / (abs(means) + 0.02) ** 2
        right = np.roll(power.astype(np.float32), half, axis=1) + 1e-5
        left = np.roll(right[:, ::-1, half:0:-1], 1, axis=1)
        power = np.concatenate([left, right[..., :half]], axis=2).transpose(1, 2, 0)
        spectra[part] = gaussian_blur(np.log(gaussian_blur(power, 0.66)), 1.0).transpose(2, 0, 1)

    for_each(spans(len(corners), 4), fill)
    return spectra
