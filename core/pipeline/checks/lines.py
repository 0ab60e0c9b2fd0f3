"""Lines that end in the open, as a joint does where a tile has broken it.

A morphological top-hat leaves an image's thin lines. Short rays are cast from each of their pixels.
Within a line, a corner or a junction, two or more rays stay on the lines. At an end only one does.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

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
_LEAST_BOLDNESS = 5.0  # Of lines over the grain between them. Wood and bark reach 4.5.
_LEAST_LINE_SHARE = 0.25  # Of the top-hat's energy. The rest is specks.
_OWN_ENDS = 1.5  # The ratio by which a sound tile's ends may exceed the photo's.
_TOLERATED = 4e-4  # Ends for each pixel of line: about two stubs in an area like the photo's.


class _Energies(NamedTuple):
    """Sums of squared contrast."""

    ends: float
    lines: float
    total: float


@dataclass(frozen=True, eq=False)
class Lines:
    """The bold, thin lines of a photo, such as joints, wires or the stripes of a tartan."""

    weights: Array  # Of the channels, for the gray in which the lines are dark.
    grain: float  # The top-hat's median.
    contrast: float  # What the lines have beyond that.
    energies: _Energies

    @classmethod
    def of(cls, photo: Pixels, known: Array) -> Self | None:
        """None if the photo has no such lines, so that no tile can break them."""
        axis = principal_axes(mean_and_covariance(photo[known][::5])[1])[1][0].astype(np.float32)
        candidates = []
        for weights in (axis, -axis):
            hat = _top_hat(photo @ weights)
            grain, high = np.quantile(hat[known], [0.5, 0.98]).tolist()
            if high - grain > max(_LEAST_BOLDNESS * grain, _FAINTEST):
                energies = _measure(np.maximum(hat - grain, 0), high - grain, known)
                candidates.append(cls(weights, grain, high - grain, energies))
        lines = [c for c in candidates if c.energies.lines > _LEAST_LINE_SHARE * c.energies.total]
        return max(lines, key=lambda each: each.energies.lines, default=None)

    def breakage(self, tile: Pixels) -> float:
        """How many more of a tile's lines end than of the photo's. Above 1, that shows."""
        hat = np.maximum(_top_hat(tile @ self.weights) - self.grain, 0)
        found, own = _measure(hat, self.contrast, np.ones(hat.shape, bool)), self.energies
        excess = found.ends / (found.lines + 1e-12) - _OWN_ENDS * own.ends / own.lines
        return excess / _TOLERATED


def _top_hat(gray: Array) -> Array:
    """By how much each pixel is darker than both sides of the line that it lies in."""
    gray = binomial_blur(gray)
    return closing(gray, _WIDEST) - gray


def _measure(hat: Array, contrast: float, known: Array) -> _Energies:
    """The energy of a top-hat's ends, its lines and all of it, away from borders and holes."""
    inside = erode(np.pad(known, 1), _REACH)[1:-1, 1:-1]
    pixels = np.flatnonzero(inside & (hat > contrast / 10))  # Fainter ones would add 1% each.
    angles = np.arange(_RAYS) * (2 * np.pi / _RAYS)
    rays = hat.take(pixels)[:, None]
    for distance in (3, 5.5, _REACH):
        down, across = np.rint(distance * np.array([np.sin(angles), np.cos(angles)])).astype(int)
        rays = np.minimum(rays, hat.take(pixels[:, None] + down * hat.shape[1] + across))
    turns = (np.arange(_RAYS) - np.arange(_RAYS)[:, None]) % _RAYS
    is_apart = np.minimum(turns, _RAYS - turns) >= _APART
    strongest, others = np.zeros((2, *hat.shape), np.float32)
    strongest.flat[pixels] = rays.max(axis=1)
    others.flat[pixels] = (rays * is_apart[rays.argmax(axis=1)]).max(axis=1)
    ends = np.maximum(strongest - _FADE * dilate(others), 0)
    ends = ends[ends == dilate(ends, _REACH // 2)]
    lines = np.minimum(*np.split(rays, 2, axis=1)).max(axis=1)
    return _Energies(*(float(np.square(each).sum()) for each in (ends, lines, hat[inside])))
