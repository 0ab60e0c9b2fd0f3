"""The lattice of a regular pattern: bricks, tiles, planks or weave."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, central_part, shape_of
from ..guide import guide_of
from .correlation import Correlation
from .features import known_blocks, pattern_features
from .periods import periods_in

_VIEW = 224  # The side at which a square photo is examined.
_ZOOM = 3  # From one view to the next.
_FINEST_REDUCED = 6  # Shorter periods are left to a closer view.
_CONFIRMED = 0.5


@dataclass(frozen=True)
class Lattice:
    """The shifts in (rows, columns) that repeat a pattern: two for tiles, one across planks."""

    vectors: tuple[tuple[float, float], ...]

    @classmethod
    def of(cls, periods: Array) -> "Lattice":
        return cls(tuple((float(rows), float(columns)) for rows, columns in periods))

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
    """The largest regular pattern that the photo shows a few periods of, if there is one."""
    seen = (_lattice_in(pixels, valid, *view) for view in _views(*shape_of(pixels)))
    return next(filter(None, seen), None)


def _lattice_in(
    pixels: Pixels, valid: Array | None, stride: int, block: int, part: Shape
) -> Lattice | None:
    def correlation_at(stride: int, block: int) -> Correlation:
        view = central_part(pixels, part)[::stride, ::stride]
        mask = None if valid is None else central_part(valid, part)[::stride, ::stride]
        features = pattern_features(guide_of(view), mask, block, _VIEW // 8)
        return Correlation(features, None if mask is None else known_blocks(mask, block))

    correlation = correlation_at(stride, block)
    periods, scale = periods_in(correlation), stride * block
    if periods is None or (scale > 1 and Lattice.of(periods).spacing < _FINEST_REDUCED):
        return None
    if scale > 1:
        # The moire of a finer pattern changes with the sampling; a true lattice does not.
        other = (stride, block + 1) if stride == 1 else (stride + 1, block)
        again = _likeness(correlation_at(*other), periods * scale / math.prod(other))
        if again < _CONFIRMED * _likeness(correlation, periods):
            return None
    return Lattice.of(np.round(periods * scale, 3))


def _likeness(correlation: Correlation, periods: Array) -> float:
    """The mean correlation at the first multiples of the weaker period."""
    shifts = periods[:, None] * np.arange(1, 5)[:, None]
    seen = correlation.covers(shifts)
    return float(((correlation.at(shifts) * seen).sum(axis=1) / seen.sum(axis=1)).min())


def _views(height: int, width: int) -> Iterator[tuple[int, int, Shape]]:
    """The whole photo, then ever closer looks at its middle: stride, block and size."""
    scale = max(min(round(math.sqrt(height * width) / _VIEW), min(height, width) // 16), 1)
    longest = 3 * _VIEW
    while True:
        stride = math.ceil(scale / 5)
        block = math.ceil(scale / stride)
        yield stride, block, (longest * scale, longest * scale)
        if scale == 1:
            return
        scale, longest = math.ceil(scale / _ZOOM), _VIEW
