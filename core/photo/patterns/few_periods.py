"""The periods of a photo that shows too few of them to average over, as of a wallpaper's motif.

What they lack in number they must make up in likeness. Every shift of the lattice that still
compares a fair part of the photo must be a sharp peak, and no other shift may rival them.
"""

import numpy as np

from ...base.pixels import Array
from .correlation import Correlation
from .periods import areas_of, bases_among, multiples_of

_RADIUS = 6  # At which a peak is compared with what surrounds it.
_ANGLES = np.arange(12) * (np.pi / 12)
_RING = np.round(_RADIUS * np.stack([np.sin(_ANGLES), np.cos(_ANGLES)], axis=1), 6)
_HIGHEST = 160  # So many peaks are weighed,
_WEIGHTIEST = 12  # and so many tried as periods.
_LEAST_OVERLAP = 0.07
_LEAST_POINTS = 3  # Two shifts alone may be the work of a clone brush.
_LEAST_PROMINENCE = 0.03
_LEAST_WEIGHT = 0.09
_LUCK = 1.25  # The lead over the strongest rival that lines ruled at random can have.
_LEAD = 1.7
_FEW_CELLS = 30
_STRONG_RIVAL = 0.13


class Peaks:
    """The sharpest peaks of a correlation."""

    def __init__(self, correlation: Correlation) -> None:
        self._correlation = correlation
        shifts = correlation.peaks()
        overlaps = correlation.overlap(shifts)
        usable = (np.hypot(*shifts.T) > 2 * _RADIUS) & (overlaps > _LEAST_OVERLAP)
        shifts, overlaps = shifts[usable], overlaps[usable]
        shifts = shifts[_descending(correlation.at(shifts) * np.sqrt(overlaps))[:_HIGHEST]]
        weights = self._weight(shifts)
        order = _descending(weights)
        self._shifts, self._weights = shifts[order], weights[order]

    def periods(self) -> Array | None:
        """Two periods as rows, or None."""
        bases = bases_among(self._shifts[self._weights >= _LEAST_WEIGHT][:_WEIGHTIEST])
        if len(bases) == 0:
            return None
        points = multiples_of(bases)
        seen = self._correlation.overlap(points) > _LEAST_OVERLAP
        is_whole = ((self._prominence(points) >= _LEAST_PROMINENCE) | ~seen).all(axis=1)
        leads = self._weight(bases).min(axis=1) / self._rivals(bases)
        leads *= is_whole & (seen.sum(axis=1) >= _LEAST_POINTS)
        return bases[np.argmax(leads)] if leads.max() >= _LEAD else None

    def refute(self, periods: Array) -> bool:
        """Whether two long periods are only some of many shifts that lay lines on other lines."""
        bases = periods[None]
        if _FEW_CELLS * areas_of(bases)[0] < self._correlation.shape.prod():
            return False
        return bool(
            self._rivals(bases)[0] > max(_STRONG_RIVAL, self._weight(periods).min() / _LUCK)
        )

    def bear_out(self, periods: Array) -> bool:
        """Whether two periods are sharp peaks, and the strongest."""
        least = max(_LEAST_WEIGHT, self._rivals(periods[None])[0] * _LUCK)
        return bool(self._weight(periods).min() >= least)

    def _rivals(self, bases: Array) -> Array:
        """For each lattice, the weight of the strongest peak that is none of its points."""
        counts = self._shifts @ np.linalg.inv(bases)
        is_off = np.linalg.norm((counts - np.rint(counts)) @ bases, axis=2) > _RADIUS
        return (self._weights * is_off).max(axis=1, initial=0.01)

    def _weight(self, shifts: Array) -> Array:
        """Chance makes higher peaks where less is compared."""
        return self._prominence(shifts) * np.sqrt(self._correlation.overlap(shifts))

    def _prominence(self, shifts: Array) -> Array:
        """How far the correlation stands above the highest ridge through each shift."""
        at, middles = self._correlation.at, shifts[..., None, :]
        return at(shifts) - (at(middles + _RING) + at(middles - _RING)).max(axis=-1) / 2


def _descending(values: Array) -> Array:
    return np.argsort(-values, kind="stable")
