"""The lattice of a regular pattern: bricks, tiles, planks or weave."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..base.pixels import Array, Pixels
from .correlation import Correlation
from .few_periods import SparsePeaks
from .periods import find_periods
from .view import Cue, View, ViewSource

_FINEST_REDUCED = 6  # Reduced pixels. Shorter periods are left to a closer view.
_LEAST_KEPT_CORRELATION = 0.5  # The share that must be left when the view is resampled.
_EXACT = 0.5  # The correlation from which a repeat is one of the picture, not just of its joints.
_LEAST_ADVANTAGE = 1.25  # The ratio of correlations by which such a repeat overrules a finer grid.
_MOST_MESH_COSINE = 0.7  # Two sets of lines make a mesh if they cross at 45° or more.


@dataclass(frozen=True)
class Lattice:
    """The shifts in (rows, columns) that repeat a pattern: two for tiles, one across planks."""

    vectors: tuple[tuple[float, float], ...]
    cue: Cue = field(default=Cue.APPEARANCE, compare=False)  # What its drift is measured by.

    @classmethod
    def of(cls, periods: Array, cue: Cue = Cue.APPEARANCE) -> "Lattice":
        return cls(tuple((float(rows), float(columns)) for rows, columns in periods), cue)

    @property
    def periods(self) -> Array:
        return np.array(self.vectors, np.float64)

    @property
    def waves(self) -> Array:
        """For each period, the cycles per pixel whose product with a shift counts that period."""
        return dual(self.periods)

    @property
    def spacing(self) -> float:
        """The shortest period's length."""
        return min(math.hypot(*vector) for vector in self.vectors)


def dual(vectors: Array) -> Array:
    """The wave vectors of one or two periods, or the periods of wave vectors."""
    if len(vectors) == 1:
        return vectors / (vectors**2).sum()
    (a, b), (c, d) = vectors
    return np.array([[d, -c], [-b, a]]) / (a * d - b * c)


def find_lattice(pixels: Pixels, valid: Array | None = None) -> Lattice | None:
    """The largest regular pattern in a (height, width, channels) photo, if there is one.

    Periods are peaks of the autocorrelation of the `valid` pixels. The whole photo is tried first,
    and then ever closer views of its middle.
    """
    views = ViewSource(pixels, valid).views()
    whole = next(views)
    for periods, cue in _candidates_in_whole(whole):
        if lattice := _confirmed(whole, periods, cue):
            return lattice
    closer = (_confirmed(view, find_periods(view.appearance), Cue.APPEARANCE) for view in views)
    return next(filter(None, closer), None)


def _candidates_in_whole(view: View) -> Iterator[tuple[Array | None, Cue]]:
    """Periods to try, or None, with what shows them. The surest come first."""
    grid, lines = _grid_or_lines(view.appearance)
    few = SparsePeaks(view.appearance).periods()
    grid_height, few_height = (
        0.0 if each is None else view.appearance.at(each).min() for each in (grid, few)
    )
    if few_height >= max(_EXACT, _LEAST_ADVANTAGE * grid_height):
        yield few, Cue.APPEARANCE
    yield grid, Cue.APPEARANCE

    peaks = SparsePeaks(view.grain)
    grid, grain_lines = _grid_or_lines(view.grain)
    if grid is not None and peaks.supports(grid):
        yield grid, Cue.GRAIN
    yield peaks.periods(), Cue.GRAIN
    yield _mesh_periods(lines, grain_lines), Cue.GRAIN

    yield few, Cue.APPEARANCE
    yield lines, Cue.APPEARANCE


def _grid_or_lines(correlation: Correlation) -> tuple[Array | None, Array | None]:
    periods = find_periods(correlation.near())
    return (None, periods) if periods is None or len(periods) == 1 else (periods, None)


def _mesh_periods(first: Array | None, second: Array | None) -> Array | None:
    """The periods of a mesh whose wires show one way by color, and the other way only as grain.

    In the trial, one photo needed this: without it, a gabion's upright wires broke off.
    """
    if first is None or second is None:
        return None
    cosine = (first * second).sum() / math.sqrt((first**2).sum() * (second**2).sum())
    return dual(np.vstack([dual(first), dual(second)])) if abs(cosine) < _MOST_MESH_COSINE else None


def _confirmed(view: View, periods: Array | None, cue: Cue) -> Lattice | None:
    """The lattice in the photo's pixels, unless it is too fine for this view or false."""
    if periods is None or (view.scale > 1 and Lattice.of(periods).spacing < _FINEST_REDUCED):
        return None
    # In the trial, close views of a checkered floor needed this.
    if len(periods) == 2 and view.inverts_brightness(periods):
        return None
    if view.scale > 1:
        # The moire of a finer pattern changes with the sampling; a true lattice does not. In the
        # trial, 2 fine fabrics got false lattices without this.
        here, again = (
            _mean_correlation(each.correlation(cue), periods * view.scale / each.scale)
            for each in (view, view.resampled())
        )
        if again < _LEAST_KEPT_CORRELATION * here:
            return None
    return Lattice.of(np.round(periods * view.scale, 3), cue)


def _mean_correlation(correlation: Correlation, periods: Array) -> float:
    """The mean correlation at the first multiples of the weaker period."""
    shifts = periods[:, None] * np.arange(1, 5)[:, None]
    seen = correlation.covers(shifts)
    means = (correlation.at(shifts) * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return float(means.min())
