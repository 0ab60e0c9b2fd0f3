"""The lattice of a regular pattern: bricks, tiles, planks or weave."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ..base.pixels import Array, Pixels
from .correlation import Correlation
from .few_periods import Peaks
from .periods import periods_in
from .view import Cue, Photo, View

_FINEST_REDUCED = 6  # Shorter periods are left to a closer view.
_CONFIRMED = 0.5
_EXACT = 0.5  # The correlation from which a repeat is one of the picture, not just of its joints.
_BETTER = 1.25
_MESH_SKEW = 0.7  # The cosine between wires that cross.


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
    """The largest regular pattern in the photo, if there is one."""
    views = Photo(pixels, valid).views()
    whole = next(views)
    for periods, cue in _candidates_in_whole(whole):
        if lattice := _confirmed(whole, periods, cue):
            return lattice
    closer = (_confirmed(view, periods_in(view.look), Cue.APPEARANCE) for view in views)
    return next(filter(None, closer), None)


def _candidates_in_whole(view: View) -> Iterator[tuple[Array | None, Cue]]:
    """The surest first, and two periods before one."""
    grid, lines = _grid_or_lines(view.look)
    few = Peaks(view.look).periods()
    plain, rare = (0.0 if each is None else view.look.at(each).min() for each in (grid, few))
    if rare >= max(_EXACT, _BETTER * plain):
        yield few, Cue.APPEARANCE
    yield grid, Cue.APPEARANCE

    peaks = Peaks(view.grain)
    grid, grain_lines = _grid_or_lines(view.grain)
    if grid is not None and peaks.supports(grid):
        yield grid, Cue.GRAIN
    yield peaks.periods(), Cue.GRAIN
    yield _crossing(lines, grain_lines), Cue.GRAIN

    yield few, Cue.APPEARANCE
    yield lines, Cue.APPEARANCE


def _grid_or_lines(correlation: Correlation) -> tuple[Array | None, Array | None]:
    periods = periods_in(correlation.near())
    return (None, periods) if periods is None or len(periods) == 1 else (periods, None)


def _crossing(first: Array | None, second: Array | None) -> Array | None:
    """The periods of a mesh, if two sets of lines make one."""
    if first is None or second is None:
        return None
    cosine = (first * second).sum() / math.sqrt((first**2).sum() * (second**2).sum())
    return dual(np.vstack([dual(first), dual(second)])) if abs(cosine) < _MESH_SKEW else None


def _confirmed(view: View, periods: Array | None, cue: Cue) -> Lattice | None:
    """The lattice in the photo's pixels, unless it is too fine for this view or false."""
    if periods is None or (view.scale > 1 and Lattice.of(periods).spacing < _FINEST_REDUCED):
        return None
    if len(periods) == 2 and view.swaps_tones(periods):
        return None
    if view.scale > 1:
        # The moire of a finer pattern changes with the sampling; a true lattice does not.
        here, again = (
            _likeness(each.correlation(cue), periods * view.scale / each.scale)
            for each in (view, view.resampled())
        )
        if again < _CONFIRMED * here:
            return None
    return Lattice.of(np.round(periods * view.scale, 3), cue)


def _likeness(correlation: Correlation, periods: Array) -> float:
    """The mean correlation at the first multiples of the weaker period."""
    shifts = periods[:, None] * np.arange(1, 5)[:, None]
    seen = correlation.covers(shifts)
    means = (correlation.at(shifts) * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return float(means.min())
