"""What is learned from a prepared clip, and the loops that it gives."""

import math
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from ....base.limits import Shape, check_memory
from ....base.pixels import Array, Pixels, fold, new_pixels, shape_of
from ....base.progress import Progress, report
from ....base.threads import results_of
from ....color.covariance import mean_and_covariance, principal_axes, transform_colors
from ....color.palette import Palette
from ....color.transport import sample_colors
from ....imaging.filters import gaussian_blur
from ....imaging.fourier import backward, spectrum_of
from ....maps.layout import Layout, color_groups
from ..bands import taper
from ..compensation import compensate
from ..phase import random_phase_noise
from .motion import Motion, learn_motion
from .noise import MovingNoise

_BORDER = 0.12  # The share of each side over which the frames fade out.
_HOLE_MARGIN = 3.0  # Pixels, over which they fade out around what is left out.
_LEVELS = 64  # Of the curve that makes the frames' histogram Gaussian.
_MEASURED_PIXELS, _MEASURED_FRAMES = 2**20, 16  # Of a loop, at most, to fit the color table to it.


@dataclass(frozen=True, eq=False)
class ClipModel:
    """Two spots, whose noises add up to the clip's texture, and how the first one moves."""

    moving: Array
    still: Array | None  # What stands still, such as a river's bed.
    motion: Motion
    mean: Array
    palette: Palette | None  # None without True Colors.


def learn_clip(
    frames: Pixels,
    layout: Layout,
    valid: Array | None,
    match_colors: bool,
    progress: Progress = None,
) -> ClipModel:
    """From (frames, height, width, channels) pixels, of which only the `valid` ones count."""
    window = taper(shape_of(frames[0]), _BORDER)[..., 0].astype(np.float32)
    if valid is None:
        colors = sample_colors(frames)
    else:
        window *= (2 * gaussian_blur(valid.astype(np.float32), _HOLE_MARGIN) - 1).clip(0) * valid
        window = window if window.any() else valid.astype(np.float32)
        colors = sample_colors(np.array([sample_colors(each[valid], 2**12) for each in frames]))
    mean, covariance = mean_and_covariance(colors)
    planes = _gaussian_planes(frames, colors, principal_axes(covariance)[1][0])
    still_share = _still_share(planes, window)
    # Taking this much of the mean frame out of every frame takes out that share of its power.
    removed = np.float32(1 - math.sqrt(1 - still_share))
    planes -= removed * planes.mean(axis=0)
    report(progress, 0.2)
    motion = learn_motion(planes, window)
    report(progress, 0.7)

    average = frames.mean(axis=0)
    spots = [_spot_of(frames[_typical_frame(planes, window)] - removed * average, window)]
    if still_share:
        spots.append(_spot_of(math.sqrt(still_share) * average, window))
    palette = Palette.fit(colors, color_groups(layout)) if match_colors else None
    moving, *still = (compensate(each, palette) if palette else each for each in spots)
    report(progress, 1.0)
    return ClipModel(moving, still[0] if still else None, motion, mean, palette)


class Loop:
    """One variation of a clip's model, which wraps around in space and in time.

    `step` is the number of the clip's frames that pass in one of the loop's.
    """

    def __init__(self, model: ClipModel, shape: Shape, frames: int, step: float, seed: int) -> None:
        area, channels = math.prod(shape), len(model.mean)
        check_memory((32 + 20 * channels) * area)
        self._shape, self._palette = shape, model.palette
        self._spot = spectrum_of(fold(model.moving, shape) * math.sqrt(area), shape, np.float32)
        self._spot[:, 0, 0] = 0  # Or the whole tile would flicker.
        power = (self._spot.real**2 + self._spot.imag**2).sum(axis=0)
        self._noise = MovingNoise(model.motion, power, shape, frames, step, seed)
        self._still = None
        if model.still is not None:
            self._still = random_phase_noise(fold(model.still, shape), shape, seed)
        self._mean = np.tile(model.mean.astype(np.float32), (shape[1], 1))
        if self._palette:
            count = min(max(_MEASURED_PIXELS // area, 1), _MEASURED_FRAMES, frames)
            measured = (self._gaussian(index * frames // count) for index in range(count))
            colors = np.array([sample_colors(each, 2**17 // count) for each in measured])
            self._statistics = mean_and_covariance(colors)

    def frame(self, index: int, out: Pixels | None = None) -> Pixels:
        """The frame of that index from 0. All frames are recolored by one table."""
        tile = self._gaussian(index, out)
        if self._palette:
            self._palette.recolor(tile, *self._statistics)
        else:
            tile += self._mean
        return tile

    def _gaussian(self, index: int, out: Pixels | None = None) -> Pixels:
        tile = new_pixels(self._shape, len(self._spot)) if out is None else out
        backward(lambda at: self._spot[:, at] * self._noise.spectrum(index, at), self._shape, tile)
        if self._still is not None:
            tile += self._still
        return tile


def _gaussian_planes(frames: Pixels, colors: Array, axis: Array) -> Array:
    """The frames along one axis of color, with a Gaussian histogram.

    The color table will skew it again, which hastens the decay as much as this slows it.
    """
    shares = (np.arange(_LEVELS) + 0.5) / _LEVELS
    levels, places = np.unique(np.quantile(colors @ axis, shares), return_inverse=True)
    normal = np.array([NormalDist().inv_cdf(share) for share in shares])
    values = np.bincount(places, normal) / np.bincount(places)
    span = levels[-1] - levels[0] + 1e-9  # The curve goes on straight beyond the outer levels.
    levels = np.concatenate([[levels[0] - span], levels, [levels[-1] + span]])
    values = np.concatenate([[2 * values[0] - values[-1]], values, [2 * values[-1] - values[0]]])
    weights = axis[None].astype(np.float32)

    def plane_of(frame: Pixels) -> Array:
        return np.interp(transform_colors(frame, weights)[..., 0], levels, values).astype("f4")

    planes = np.array(results_of(plane_of, frames))
    planes -= planes.mean()
    return planes


def _still_share(planes: Array, window: Array) -> float:
    """How much of the mean frame's power stands still: what the first and last thirds share.

    The rest is moving texture that the mean has smeared into streaks.
    """
    count = max(len(planes) // 3, 1)
    first, last, whole = (
        _spot_of(part.mean(axis=0)[..., None], window)
        for part in (planes[:count], planes[-count:], planes)
    )
    return float(np.clip(np.sum(first * last) / (np.sum(whole**2) + 1e-30), 0, 1))


def _typical_frame(planes: Array, window: Array) -> int:
    """The index of the frame whose variance is nearest to the mean of all."""
    weights = window**2
    variances = np.array([np.sum(each**2 * weights) for each in planes])
    return int(np.argmin(abs(variances - variances.mean())))


def _spot_of(image: Array, window: Array) -> Array:
    """`normalized_spot` under a window: the spot whose noise has the image's covariance."""
    weights = window[..., None].astype(np.float64)
    mean = (image * weights).sum(axis=(0, 1)) / weights.sum()
    return (image - mean) * weights / math.sqrt(np.sum(weights**2))
