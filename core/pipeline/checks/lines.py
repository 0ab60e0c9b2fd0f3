"""Lines that end in the open, as a joint does where a tile has broken it.

A top-hat leaves an image's thin lines, and a gradient its edges. Short rays are cast from these.
Within a line, a corner or a junction, two or more rays stay on the lines. At an end only one does.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, Pixels
from ...color.covariance import mean_and_covariance, principal_axes
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing, dilate, erode

# Lengths are in pixels of the reduced photo. The levels were chosen on 271 photos and close-ups.
_WIDEST = 6  # Half the width of a line.
_REACH, _RAYS = 8, 24  # The rays' length, and their count around a circle.
_APART = 5  # Rays. Two that are this far apart follow different lines.
_FADE = 2.0  # The factor by which the ray at an end is stronger than all those others.
_FAINTEST = 0.02  # A line's contrast that is hardly seen, when white is 1.
_FAINTEST_HUE = 0.027  # The same for a line in hue, which the eye resolves less well.
_HUE_SHARE = 0.14  # Of the lines in tone. Fainter ones in hue are moss or paint between the joints.
_LEAST_BOLDNESS = 4.6  # Of lines over the grain between them. Wood and bark reach 4.5.
_LEAST_LINE_SHARE = 0.25  # Of a response's energy. The rest is specks.
_OWN_ENDS = 1.5  # The ratio by which a sound tile's ends may exceed the photo's.
_TOLERATED = 4e-4  # Ends for each pixel of line: about two stubs in an area like the photo's.


class _Energies(NamedTuple):
    """Sums of squared contrast."""

    ends: float
    lines: float
    total: float


@dataclass(frozen=True, eq=False)
class Lines:
    """One kind of bold line in a photo, such as its joints or the edges of its checks."""

    response: Callable[[Pixels], Array]  # A plane that is high along such lines.
    grain: float  # That plane's median.
    contrast: float  # What the lines have beyond that.
    energies: _Energies

    def breakage(self, tile: Pixels) -> float:
        """How many more of a tile's lines end than of the photo's. Above 1, that shows."""
        plane = np.maximum(self.response(tile) - self.grain, 0)
        found, own = _measure(plane, self.contrast, np.ones(plane.shape, bool)), self.energies
        excess = found.ends / (found.lines + 1e-12) - _OWN_ENDS * own.ends / own.lines
        return excess / _TOLERATED


def find_lines(photo: Pixels, known: Array) -> list[Lines]:
    """The photo's bold lines, if it has such: its edges, and its thin lines in tone and in hue.

    Mortar often differs from stone only in hue, which is the colors' second principal axis.
    """
    axes = principal_axes(mean_and_covariance(photo[known][::5])[1])[1].astype(np.float32)
    tone = _thin_lines(photo, known, axes[0])
    found = [tone, _lines_in(photo, known, partial(_edges, axes[0]))]
    hue = _thin_lines(photo, known, axes[1]) if len(axes) > 1 else None
    if hue and hue.contrast > max(_FAINTEST_HUE, _HUE_SHARE * tone.contrast if tone else 0):
        found.append(hue)
    return list(filter(None, found))


def _thin_lines(photo: Pixels, known: Array, axis: Array) -> Lines | None:
    """The bolder of the dark and the pale lines along a color axis. The others lie beside them."""
    thin = [_lines_in(photo, known, partial(_top_hat, weights)) for weights in (axis, -axis)]
    return max(filter(None, thin), key=lambda each: each.energies.lines, default=None)


def _lines_in(photo: Pixels, known: Array, response: Callable[[Pixels], Array]) -> Lines | None:
    plane = np.ascontiguousarray(response(photo))
    grain, high = np.quantile(plane[known], [0.5, 0.98]).tolist()
    if high - grain <= max(_LEAST_BOLDNESS * grain, _FAINTEST):
        return None
    energies = _measure(np.maximum(plane - grain, 0), high - grain, known)
    if energies.lines <= _LEAST_LINE_SHARE * energies.total:
        return None
    return Lines(response, grain, high - grain, energies)


def _top_hat(weights: Array, image: Pixels) -> Array:
    """By how much each pixel is darker than both sides of its line, in a mix of the channels."""
    gray = binomial_blur(image @ weights)
    return closing(gray, _WIDEST) - gray


def _edges(weights: Array, image: Pixels) -> Array:
    """About the height of the step that each pixel lies on, in a mix of the channels."""
    return 3 * binomial_blur(np.hypot(*np.gradient(binomial_blur(image @ weights))))


def _measure(plane: Array, contrast: float, known: Array) -> _Energies:
    """The energy of a response's ends, its lines and all of it, away from borders and holes."""
    inside = erode(np.pad(known, 1), _REACH)[1:-1, 1:-1]
    pixels = np.flatnonzero(inside & (plane > contrast / 10))  # Fainter ones would add 1% each.
    angles = np.arange(_RAYS) * (2 * np.pi / _RAYS)
    rays = np.tile(plane.take(pixels), (_RAYS, 1))
    for distance in (3, 5.5, _REACH):
        down, across = np.rint(distance * np.array([np.sin(angles), np.cos(angles)])).astype(int)
        for ray, offset in zip(rays, down * plane.shape[1] + across, strict=True):
            np.minimum(ray, plane.take(pixels + offset), out=ray)
    turns = (np.arange(_RAYS) - np.arange(_RAYS)[:, None]) % _RAYS
    is_apart = np.minimum(turns, _RAYS - turns) >= _APART
    strongest, others = np.zeros((2, *plane.shape), np.float32)
    strongest.flat[pixels] = rays.max(axis=0)
    others.flat[pixels] = (rays * is_apart.take(rays.argmax(axis=0), axis=1)).max(axis=0)
    ends = np.maximum(strongest - _FADE * dilate(others), 0)
    ends = ends[ends == dilate(ends, _REACH // 2)]
    lines = np.minimum(*np.split(rays, 2)).max(axis=0)
    return _Energies(*(float(np.square(each).sum()) for each in (ends, lines, plane[inside])))
