"""The periods of a photo that shows too few of them to average over, as of a wallpaper's motif.

Each shift of the lattice that still compares a fair part of the photo must be a sharp peak of the
autocorrelation, and the periods must clearly lead every peak off the lattice (a rival).
"""

import numpy as np

from ..base.pixels import Array
from .correlation import Correlation
from .periods import lattice_points, reduced_bases

_RADIUS = 6  # Reduced pixels at which a peak is compared with what surrounds it.
_MOST_PEAKS, _MOST_CANDIDATES = 160, 16  # That are measured, and tried as periods. For speed.
# Shares of the photo that a shift must compare.
_LEAST_OVERLAP = 0.07  # To count for a lattice.
_REFUTING_OVERLAP = 0.13  # To count against one. A smaller corner may be blank.
_SURE_OVERLAP = 0.25  # For its height to be compared with a period's.
_LEAST_POINTS = 3  # Two shifts alone may be the work of a clone brush.
# In units of correlation.
_LEAST_PROMINENCE = 0.03  # Of each point of the lattice.
_LEAST_SIGNIFICANCE = 0.09  # Of each period.
_NEARLY_EXACT = 0.8
_LEAST_RIDGE = 0.6  # Of the periods' height, for a point that is no peak.
# Ratios to the strongest rival: what lines ruled at random can reach, and what is asked for.
_CHANCE_LEAD, _LEAST_LEAD = 1.25, 1.7


class SparsePeaks:
    """The sharpest peaks of a correlation, the most significant first."""

    def __init__(self, correlation: Correlation) -> None:
        self._correlation = correlation
        shifts = correlation.peaks
        overlaps = correlation.overlap(shifts)
        usable = (np.hypot(*shifts.T) > 2 * _RADIUS) & (overlaps > _LEAST_OVERLAP)
        shifts, overlaps = shifts[usable], overlaps[usable]
        shifts = shifts[_descending(correlation.at(shifts) * np.sqrt(overlaps))[:_MOST_PEAKS]]
        significances = self._significance(shifts)
        order = _descending(significances)
        self._shifts, self._significances = shifts[order], significances[order]

    def periods(self) -> Array | None:
        """Two periods as rows, or None."""
        bases = reduced_bases(
            self._shifts[self._significances >= _LEAST_SIGNIFICANCE][:_MOST_CANDIDATES]
        )
        if len(bases) == 0:
            return None
        points = lattice_points(bases)
        overlaps = self._correlation.overlap(points)
        is_sharp = self._correlation.prominence(points, _RADIUS) >= _LEAST_PROMINENCE
        # Where the compared parts hold joints of only one direction, a ridge stands for the peak.
        # A chessboard of three squares a side needs this.
        heights = self._correlation.at(bases).min(axis=1, keepdims=True)
        holds = is_sharp | (self._correlation.at(points) >= _LEAST_RIDGE * heights)
        seen = overlaps > np.where(holds, _LEAST_OVERLAP, _REFUTING_OVERLAP)
        is_whole = (holds | ~seen).all(axis=1) & (seen.sum(axis=1) >= _LEAST_POINTS)
        in_significance = self._significance(bases).min(axis=1) / self._strongest_rival(bases)
        for leads in (self._leads_in_exactness(bases, points, seen), in_significance):
            if (leads * is_whole).max() >= _LEAST_LEAD:
                return bases[np.argmax(leads * is_whole)]
        return None

    def supports(self, periods: Array) -> bool:
        """Whether two periods are sharp peaks, and stronger than any peak off their lattice."""
        least = max(_LEAST_SIGNIFICANCE, self._strongest_rival(periods[None])[0] * _CHANCE_LEAD)
        return bool(self._significance(periods).min() >= least)

    def _leads_in_exactness(self, bases: Array, points: Array, seen: Array) -> Array:
        """For each lattice, how much its best rival mismatches, over how much it does itself.

        A shift by one board lays most joints of a herringbone on joints, but a period all. In the
        trial, this also found the true repeat of 2 fabrics.
        """
        at = self._correlation.at
        own = np.where(seen, at(points), 1).min(axis=1)
        is_sure = self._correlation.overlap(self._shifts) > _SURE_OVERLAP
        rivals = (at(self._shifts) * is_sure * self._are_off_lattice(bases)).max(axis=1)
        return (1 - rivals) / np.maximum(1 - own, 0.1) * (own >= _NEARLY_EXACT)

    def _strongest_rival(self, bases: Array) -> Array:
        """For each lattice, the significance of the strongest peak that is none of its points."""
        return (self._significances * self._are_off_lattice(bases)).max(axis=1, initial=0.01)

    def _are_off_lattice(self, bases: Array) -> Array:
        counts = self._shifts @ np.linalg.inv(bases)
        return np.linalg.norm((counts - np.rint(counts)) @ bases, axis=2) > _RADIUS

    def _significance(self, shifts: Array) -> Array:
        """Prominence times the root of the overlap: chance makes higher peaks in less overlap."""
        return self._correlation.prominence(shifts, _RADIUS) * np.sqrt(
            self._correlation.overlap(shifts)
        )


def _descending(values: Array) -> Array:
    return np.argsort(-values, kind="stable")
