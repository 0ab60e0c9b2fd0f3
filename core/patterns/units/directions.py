"""The two directions of a laid surface's joints, and the view in which both run along the axes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.pixels import Array
from ...imaging.fft import rfft2
from ...imaging.filters import box_blur
from ...imaging.morphology import dilate, erode
from ...imaging.resample import sample_linear
from .bonds import to_photo

_ANGLES = 360  # Steps in half a turn.
_FREQUENCIES = np.linspace(0.05, 0.42, 96)  # Cycles per pixel, at which lines are looked for.
_SURROUNDINGS = 25  # Degrees to each side, above which a direction must stand out.
_MAX_SKEW = 2.5  # Degrees by which the directions may miss a right angle.
_STRIPS = 10  # Across the photo, whose lines are brought into register.
_SLOPES = np.linspace(-0.04, 0.04, 17)  # Rise over run that preparation may have left.
_SLOPE_COST = 0.06  # Of the lines' sharpness, at the largest slope. Chance gains about that much.


@dataclass(frozen=True, eq=False)
class View:
    """The photo, resampled so that its joints are level and upright."""

    colors: Array  # (3, rows, columns): brightness and two color differences.
    known: Array  # (rows, columns): False outside the photo and its mask.
    angle: float
    center: Array  # The place of the view's center in the turned photo.
    slopes: Array  # For level and upright lines: the slope at the center, and its change a pixel.

    def to_turned(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The rows and columns in the turned photo, for places in the view."""
        down, across = rows - self.known.shape[0] / 2, columns - self.known.shape[1] / 2
        level, upright = self.slopes
        depth = 1 - level[1] * across - upright[1] * down
        return (
            self.center[0] + (down + level[0] * across) / depth,
            self.center[1] + (across + upright[0] * down) / depth,
        )


def joint_angle(gray: Array, known: Array) -> tuple[float, float]:
    """The turn that levels two perpendicular sets of lines, and how much the weaker stands out.

    Straight lines put a ray into the spectrum. The second result is that ray's amplitude over the
    amplitude in nearby directions, less 1.
    """
    detail = (gray - box_blur(box_blur(gray, 9, 0), 9, 1)) * erode(known, 4)
    limit = 6 * np.abs(detail).mean()
    down, across = (np.hanning(side).astype(np.float32) ** 0.5 for side in gray.shape)
    size = 32 * math.ceil(max(gray.shape) / 32)
    spectrum = np.abs(rfft2(detail.clip(-limit, limit) * down[:, None] * across, (size, size)))
    angles = np.arange(_ANGLES)[:, None] * np.pi / _ANGLES
    rays = sample_linear(
        np.fft.fftshift(spectrum, 0),
        size * (0.5 + _FREQUENCIES * np.cos(angles)),
        size * _FREQUENCIES * np.sin(angles),
    )
    amplitudes = (rays / (rays.mean(axis=0) + 1e-9)).mean(axis=1) + 1e-9
    per_degree = _ANGLES // 180
    around = np.arange(_ANGLES)[:, None] + np.arange(-_SURROUNDINGS, _SURROUNDINGS + 1) * per_degree
    excess = np.maximum(amplitudes / np.median(amplitudes[around % _ANGLES], axis=1) - 1, 0)
    partner = np.roll(dilate(excess[None], round(_MAX_SKEW * per_degree), wrap=True), _ANGLES // 2)
    best = int((excess * np.minimum(excess, partner[0]) ** 2).argmax())
    angle = (np.pi / 4 - best * np.pi / _ANGLES) % (np.pi / 2) - np.pi / 4
    return float(angle), float(min(excess[best], partner[0, best]))


def view_along(colors: Array, known: Array, angle: float) -> View:
    """Turn (3, rows, columns) colors by about `angle`, and take out what is left of perspective."""
    turned = _resampled(colors[:1], known, angle, np.zeros((2, 2), np.float32))
    gray, seen = turned.colors[0], turned.known
    slopes = np.array([_line_slopes(gray, seen), _line_slopes(gray.T, seen.T)], np.float32)
    more = min(float(slopes[0, 0]), -float(slopes[1, 0]), key=abs)
    slopes[:, 0] -= more, -more
    return _resampled(colors, known, angle + more, slopes)


def _resampled(colors: Array, known: Array, angle: float, slopes: Array) -> View:
    """The view that just holds the known pixels."""
    if not angle and not slopes.any() and known.all():
        return View(colors, known, angle, np.divide(known.shape, 2), slopes)
    outline = np.nonzero(known & ~erode(np.pad(known, 1))[1:-1, 1:-1])
    places = np.array(to_photo(outline[0], outline[1], -angle, known.shape))
    first, last = np.rint(places.min(axis=1)), np.rint(places.max(axis=1)) + 1
    blank = np.zeros((last - first).astype(int), bool)
    view = View(colors, blank, angle, ((first + last) / 2).astype(np.float32), slopes)
    down, across = (np.arange(side, dtype=np.float32) + 0.5 for side in blank.shape)
    in_photo = to_photo(*view.to_turned(down[:, None], across), angle, known.shape)
    rows, columns = (each.astype(np.float32) - 0.5 for each in in_photo)
    nearest = [
        (each + 1.5).astype(np.intp).clip(0, side + 1)
        for each, side in zip((rows, columns), known.shape, strict=True)
    ]
    planes = np.array([sample_linear(plane, rows, columns) for plane in colors], np.float32)
    return replace(view, colors=planes, known=np.pad(known, 1)[*nearest])


def _line_slopes(gray: Array, known: Array) -> tuple[float, float]:
    """The slope of nearly level lines at the center, and its change per row.

    These are the values at which the edges in upright strips add up to the sharpest profile.
    """
    height, step = len(gray), max(gray.shape[1] // (4 * _STRIPS), 1)
    edges = (np.roll(gray, 1, 0) - np.roll(gray, -1, 0)) * erode(known, 1)
    edges[[0, -1]] = 0
    strips = strip_means(np.abs(strip_means(edges, step)), 4)
    strips = np.ascontiguousarray((strips - box_blur(strips, 21)).T)
    across = (np.arange(len(strips))[:, None] + 0.5) * 4 * step - gray.shape[1] / 2
    fine = np.array([np.interp(np.arange(2 * height) / 2, np.arange(height), s) for s in strips])
    rows, starts = np.arange(height), 2 * height * np.arange(len(strips))[:, None]

    def sharpness(slope: float, spread: float) -> float:
        shifted = 2 * (rows + across * (slope + spread * (2 * rows / height - 1))) + 0.5
        profile = fine.take(shifted.astype(np.intp).clip(0, 2 * height - 1) + starts).sum(axis=0)
        return float(profile @ profile) * (1 - _SLOPE_COST * np.hypot(slope, spread) / _SLOPES[-1])

    slope = spread = 0.0
    for scale in (1, 0.5, 0.2):
        slope += max(scale * _SLOPES, key=lambda more: sharpness(slope + more, spread))
        spread += max(scale * _SLOPES, key=lambda more: sharpness(slope, spread + more))
    return round(slope, 5), 2 * round(spread, 5) / height


def strip_means(planes: Array, step: int) -> Array:
    """The means of each `step` columns. Less than one such strip is lost at the right."""
    end = planes.shape[-1] // step * step
    return (
        sum((planes[..., start:end:step] for start in range(1, step)), planes[..., :end:step])
        / step
    )
