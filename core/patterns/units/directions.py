"""The two directions of a laid surface's joints, and the view in which both run along the axes."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.pixels import Array
from ...imaging.fft import rfft2
from ...imaging.filters import binomial_blur, box_blur
from ...imaging.morphology import dilate, erode
from ...imaging.resample import block_means, sample_linear
from .bonds import mapped, to_photo

_ANGLES = 360  # Steps in half a turn.
_FREQUENCIES = np.linspace(0.05, 0.42, 96)  # Cycles per pixel, at which lines are looked for.
_SURROUNDINGS = 25  # Degrees to each side, above which a direction must stand out.
_MAX_SKEW = 2.5  # Degrees by which the directions may miss a right angle.
_STRIPS = 10  # Across the photo, whose lines are brought into register.
_SLOPE_COST = 1.5  # Of the lines' sharpness, for a slope of 1. Chance gains about that much.
# Steps to each side, and their size as rise over run. Preparation can leave up to 7 degrees.
_SLOPE_GRIDS = (6, 0.02), (3, 0.005), (2, 0.0015)
_MAX_TAPER = 0.25  # By which a view's ends may be enlarged. A long strip would reach its horizon.
_EDGE_BLUR, _EDGE_WINDOW = 4, 16  # Binomial passes, before and after the gradient is taken.
_EDGE_SPREAD = 3  # Degrees, the deviation of a rough joint's direction.
_EDGE_SKEW = 12  # Degrees by which rough joints may miss a right angle.


@dataclass(frozen=True, eq=False)
class View:
    """The photo, resampled so that its joints are level and upright."""

    colors: Array  # (3, rows, columns): brightness and two color differences.
    known: Array  # (rows, columns): False outside the photo and its mask.
    angle: float
    center: Array  # The place of the view's center in the turned photo.
    slopes: Array  # For level and upright lines: the slope at the center, and its change a pixel.

    @property
    def keystone(self) -> Array:
        """The homography from (row, column, 1) in the view to the turned photo, about `center`."""
        level, upright = self.slopes
        return np.array([[1, level[0], 0], [upright[0], 1, 0], [-upright[1], -level[1], 1]])

    def to_turned(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """The rows and columns in the turned photo, for places in the view."""
        down, across = rows - self.known.shape[0] / 2, columns - self.known.shape[1] / 2
        down, across = mapped(self.keystone, down, across)
        return self.center[0] + down, self.center[1] + across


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


def edge_angle(planes: Array, known: Array) -> tuple[float, float]:
    """The same for joints too rough to be lines, from (count, rows, columns) planes.

    This is a histogram of the structure tensor's directions. The second result is the weaker of
    two perpendicular peaks over the mean on their diagonals.
    """
    smooth = [binomial_blur(block_means(plane, 2), _EDGE_BLUR) for plane in planes]
    down, across = np.gradient(smooth, axis=(1, 2))
    cosine, sine, energy = (
        binomial_blur(each.sum(axis=0), _EDGE_WINDOW)
        for each in (across**2 - down**2, 2 * across * down, across**2 + down**2)
    )
    strength = np.hypot(cosine, sine)
    weights = strength**2.5 / (energy**2 + 1e-24) * erode(block_means(known, 2) == 1, 3)
    degrees = np.rint(np.degrees(np.arctan2(sine, cosine)) / 2).astype(np.intp) % 180
    apart = (np.arange(180) - np.arange(180)[:, None] + 90) % 180 - 90
    counts = np.exp(-0.5 * (apart / _EDGE_SPREAD) ** 2) @ np.bincount(
        degrees.ravel(), weights.ravel(), 180
    )
    best = int(counts.argmax())
    partner = counts[abs(apart[best]) >= 90 - _EDGE_SKEW].max()
    diagonals = counts[abs(abs(apart[best]) - 45) <= 15].mean()
    return math.radians((best + 45) % 90 - 45), float(partner / (diagonals + 1e-9))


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
    view = View(colors, known, angle, ((first + last) / 2).astype(np.float32), slopes)
    reach = np.abs(mapped(np.linalg.inv(view.keystone), *(places + 0.5 - view.center[:, None])))
    margins = np.rint(reach.max(axis=1) + 0.5 - (last - first) / 2).clip(0)
    blank = np.zeros((last - first + 2 * margins).astype(int), bool)
    view = replace(view, known=blank)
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
    rows, across = np.arange(height, dtype=np.float32), across.astype(np.float32)
    fine, starts = fine.astype(np.float32), 2 * height * np.arange(len(strips))[:, None]
    slope = spread = 0.0
    for count, size in _SLOPE_GRIDS:
        steps = size * np.mgrid[-count : count + 1, -count : count + 1].reshape(2, -1)
        slopes, spreads = np.add(steps, [[slope], [spread]]).astype(np.float32)[..., None, None]
        shifted = 2 * (rows + across * (slopes + spreads * (2 * rows / height - 1))) + 0.5
        profiles = fine.take(shifted.clip(0, 2 * height - 1).astype(np.intp) + starts).sum(axis=1)
        costs = _SLOPE_COST * np.hypot(slopes, spreads).ravel()
        costs[abs(spreads.ravel()) * gray.shape[1] > _MAX_TAPER * height] = 2
        best = ((profiles**2).sum(axis=1) * (1 - costs) - 1e-12 * costs).argmax()
        slope, spread = slopes[best].item(), spreads[best].item()
    return round(slope, 5), 2 * round(spread, 5) / height


def strip_means(planes: Array, step: int) -> Array:
    """The means of each `step` columns. Less than one such strip is lost at the right."""
    end = planes.shape[-1] // step * step
    return (
        sum((planes[..., start:end:step] for start in range(1, step)), planes[..., :end:step])
        / step
    )
