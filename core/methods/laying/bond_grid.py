"""A bond on a grid of whole numbers, so that its units meet exactly at any distance."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

import numpy as np

from ...base.pixels import Array
from ...patterns.units.bonds import Bond
from .alternation import Alternation

_FINE = 120  # Steps in a unit whose joints may lie anywhere.
_MAX_COURSES = 5  # After which a running bond's offset comes around.
_MAX_STEPS_ACROSS = 4  # Of a herringbone unit. More would let its proportions change less.
_COURSE_SHIFT = 0.25  # Of a unit, either way from half bond. Together they reach every offset.
# Of a unit, either way: how far head joints and bed joints stray, at least and at most.
_HEAD_STRAY, _BED_STRAY = (0.15, 0.3), (0.05, 0.25)
_USUAL_SPREAD = 0.17  # Of random lengths or heights over their mean, where few were seen.
# The shifts after which two colors repeat, in periods of the bond. Each color is the parity of
# those periods, weighted by the second item.
_ALTERNATIONS = {
    "rows": ([[2, 0], [0, 1]], (1, 0)),
    "columns": ([[1, 0], [0, 2]], (0, 1)),
    "checks": ([[1, 1], [0, 2]], (1, 1)),
}


@dataclass(frozen=True, eq=False)
class BondGrid:
    """A motif of units that is repeated by two periods. All but `step` count steps of the grid."""

    step: tuple[float, float]  # Pixels down and across.
    periods: Array  # (2, 2): one into the next course, and one along it.
    motif: Array  # (units, 5): top, left, bottom, right, and 1 for a header or an upright unit.
    stray: tuple[int, int, int] = (0, 0, 0)  # At random: courses along, head joints, bed joints.
    distortion: float = 0.0  # The logarithm of the factor by which a unit's proportions are off.
    alternation: Alternation = "none"

    @property
    def repeats(self) -> Array:
        """The (2, 2) periods of the bond together with its colors."""
        if self.alternation not in _ALTERNATIONS:
            return self.periods
        return np.array(_ALTERNATIONS[self.alternation][0]) @ self.periods

    @property
    def largest(self) -> Array:
        """The most steps that a unit spans, down and across."""
        sizes = self.motif[:, 2:4] - self.motif[:, :2]
        return sizes.max(axis=0) + 2 * np.array([self.stray[2], self.stray[1]])

    @property
    def has_upright_units(self) -> bool:
        return len(set((self.motif[:, 2] - self.motif[:, 0]).tolist())) > 1

    def units_in(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The (units, 4) boxes that may stray into a rectangle, and their colors."""
        shift, head, bed = self.stray
        low, high = low - (bed, shift + head), high + np.array([bed, shift + head])
        first, last = low - self.motif[:, 2:4].max(axis=0), high - self.motif[:, :2].min(axis=0)
        corners = np.array(list(product(*zip(first, last, strict=True))))
        counts = whole_periods(corners, self.periods)
        start = counts.min(axis=0)
        cells = np.indices(counts.max(axis=0) - start + 1).reshape(2, -1).T + start
        boxes = np.tile(cells @ self.periods, 2)[:, None] + self.motif[:, :4]
        colors = np.zeros(boxes.shape[:2], np.int64)
        if self.alternation == "kinds":
            colors += self.motif[:, 4]
        elif self.alternation != "none":
            colors += (cells @ _ALTERNATIONS[self.alternation][1] % 2)[:, None]
        is_near = ((boxes[..., :2] <= high) & (boxes[..., 2:] >= low)).all(axis=2)
        return boxes[is_near], colors[is_near]


def whole_periods(places: Array, periods: Array) -> Array:
    """How many of each of two periods lie before (n, 2) places. All are whole numbers."""
    (a, b), (c, d) = periods.tolist()
    return places @ np.array([[d, -b], [-c, a]]) // (a * d - b * c)


def grids_of(bond: Bond, alternation: Alternation) -> list[BondGrid]:
    """The grids that a tile may choose from. Only herringbone has several."""
    grids = _herringbones(bond) if bond.name == "herringbone" else [_grid(bond)]
    if alternation == "kinds" and not grids[0].motif[:, 4].any():
        alternation = "checks"
    return [replace(each, alternation=alternation) for each in grids]


def _grid(bond: Bond) -> BondGrid:
    length, width = bond.length, bond.width
    if bond.name in ("stack", "running"):
        offset = Fraction(bond.offset % 1 if bond.name == "running" else 0)
        shift, steps = offset.limit_denominator(_MAX_COURSES).as_integer_ratio()
        return _of((width, length / steps), [(1, shift), (0, steps)], [(0, 0, 1, steps, 0)])
    if bond.name == "flemish":
        pair = length + (bond.header or length / 2)
        end = min(max(round(_FINE * length / pair), 1), _FINE - 1)
        motif = [(0, 0, 1, end, 0), (0, end, 1, _FINE, 1)]
        return _of((width, pair / _FINE), [(1, _FINE // 2), (0, _FINE)], motif)
    if bond.name == "english":
        count = min(max(round(length / (bond.header or length)), 2), 4)
        motif = [(0, 0, 1, 2 * count, 0)] + [(1, x, 2, x + 2, 1) for x in range(1, 2 * count, 2)]
        return _of((width, length / count / 2), [(2, 0), (0, 2 * count)], motif)
    if bond.name == "basket":
        side = bond.slats
        motif = [(k, 0, k + 1, side, 0) for k in range(side)]
        motif += [(0, side + k, side, side + k + 1, 1) for k in range(side)]
        return _of((length / side, length / side), [(side, side), (0, 2 * side)], motif)
    step, periods = (width / _FINE, length / _FINE), [(_FINE, _FINE // 2), (0, _FINE)]
    bed = _stray(bond.widths, _BED_STRAY) if bond.name == "courses" else 0
    stray = round(_COURSE_SHIFT * _FINE), _stray(bond.lengths, _HEAD_STRAY), bed
    return replace(_of(step, periods, [(0, 0, _FINE, _FINE, 0)]), stray=stray)


def _herringbones(bond: Bond) -> list[BondGrid]:
    """Units `short` by `long` steps, for the fractions near their true proportions."""
    ratio, grids = max(bond.length / bond.width, 1), []
    for short in range(1, _MAX_STEPS_ACROSS + 1):
        for long in sorted({math.floor(ratio * short), math.ceil(ratio * short)}):
            if math.gcd(short, long) == 1:
                step = math.sqrt(bond.length * bond.width / (short * long))
                motif = [(0, 0, short, long, 0), (short, 0, short + long, short, 1)]
                grid = _of((step, step), [(short, short), (long, -long)], motif)
                grids.append(replace(grid, distortion=math.log(long / short / ratio)))
    return grids


def _stray(sizes: tuple[float, ...], limits: tuple[float, float]) -> int:
    """The steps by which joints must stray for the sizes between them to spread like these."""
    spread = float(np.std(sizes) / np.mean(sizes)) if len(sizes) > 2 else _USUAL_SPREAD
    # The difference of two even draws within ±1 has a deviation of sqrt(2 / 3).
    return round(_FINE * min(max(spread * math.sqrt(1.5), limits[0]), limits[1]))


def _of(
    step: tuple[float, float],
    periods: list[tuple[int, int]],
    motif: list[tuple[int, int, int, int, int]],
) -> BondGrid:
    return BondGrid(step, np.array(periods, np.int64), np.array(motif, np.int64))
