"""The periods of a photo that shows too few of them to average over, as of a wallpaper's motif.

What they lack in number they must make up in likeness. Every shift of the lattice that still
compares a fair part of the photo must be a sharp peak, and no other shift may rival them.
"""

import numpy as np

from ..base.pixels import Array
from .correlation import Correlation
from .periods import bases_among, multiples_of

_RADIUS = 6  # At which a peak is compared with what surrounds it.
_HIGHEST = 160  # So many peaks are weighed,
_WEIGHTIEST = 16  # and so many tried as periods.
_LEAST_OVERLAP = 0.07
_BINDING_OVERLAP = 0.13  # A smaller corner may be blank, so it refutes nothing.
_RIDGE = 0.6
_LEAST_POINTS = 3  # Two shifts alone may be the work of a clone brush.
_LEAST_PROMINENCE = 0.03
_LEAST_WEIGHT = 0.09
_LUCK = 1.25  # The lead over the strongest rival that lines ruled at random can have.
_LEAD = 1.7
_NEARLY_ALL = 0.8
_SURE_OVERLAP = 0.25


class Peaks:
    """The sharpest peaks of a correlation."""

    def __init__(self, correlation: Correlation) -> None:
        self._correlation = correlation
        shifts = correlation.peaks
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
        overlaps = self._correlation.overlap(points)
        is_sharp = self._correlation.prominence(points, _RADIUS) >= _LEAST_PROMINENCE
        # Where the compared parts hold joints of only one direction, a ridge stands for the peak.
        heights = self._correlation.at(bases).min(axis=1, keepdims=True)
        holds = is_sharp | (self._correlation.at(points) >= _RIDGE * heights)
        seen = overlaps > np.where(holds, _LEAST_OVERLAP, _BINDING_OVERLAP)
        is_whole = (holds | ~seen).all(axis=1) & (seen.sum(axis=1) >= _LEAST_POINTS)
        in_weight = self._weight(bases).min(axis=1) / self._rivals(bases)
        for leads in (self._leads_in_exactness(bases, points, seen), in_weight):
            if (leads * is_whole).max() >= _LEAD:
                return bases[np.argmax(leads * is_whole)]
        return None

    def supports(self, periods: Array) -> bool:
        """Whether two periods are sharp peaks, and stronger than any peak off their lattice."""
        least = max(_LEAST_WEIGHT, self._rivals(periods[None])[0] * _LUCK)
        return bool(self._weight(periods).min() >= least)

    def _leads_in_exactness(self, bases: Array, points: Array, seen: Array) -> Array:
        """A shift by one board lays most joints of a herringbone on joints, but a period all."""
        at = self._correlation.at
        own = np.where(seen, at(points), 1).min(axis=1)
        is_sure = self._correlation.overlap(self._shifts) > _SURE_OVERLAP
        rivals = (at(self._shifts) * is_sure * self._are_off(bases)).max(axis=1)
        return (1 - rivals) / np.maximum(1 - own, 0.1) * (own >= _NEARLY_ALL)

    def _rivals(self, bases: Array) -> Array:
        """For each lattice, the weight of the strongest peak that is none of its points."""
        return (self._weights * self._are_off(bases)).max(axis=1, initial=0.01)

    def _are_off(self, bases: Array) -> Array:
        counts = self._shifts @ np.linalg.inv(bases)
        return np.linalg.norm((counts - np.rint(counts)) @ bases, axis=2) > _RADIUS

    def _weight(self, shifts: Array) -> Array:
        """Chance makes higher peaks where less is compared."""
        return self._correlation.prominence(shifts, _RADIUS) * np.sqrt(
            self._correlation.overlap(shifts)
        )


def _descending(values: Array) -> Array:
    return np.argsort(-values, kind="stable")
