"""Poisson point processes on the endless plane and on a tile."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from ..limits import Shape
from ..pixels import Array


@dataclass(frozen=True)
class PoissonProcess:
    """Impulses at `intensity` per pixel. Any rectangle of them can be drawn alone."""

    seed: int
    intensity: float
    rows: tuple[int, int, bool]
    columns: tuple[int, int, bool]

    @classmethod
    def of_impacts(cls, seed: int, impacts: float, support: Shape, period: Shape | None) -> Self:
        """The process that puts `impacts` spots of that support over each pixel, on average.

        A cell is about as large as the support. With a `period`, the cells are stretched to
        fit the tile and repeat with it.
        """
        if period is None:
            rows, columns = ((side, 1, False) for side in support)
        else:
            rows, columns = (
                (side, max(side // step, 1), True)
                for side, step in zip(period, support, strict=True)
            )
        return cls(seed, impacts / math.prod(support), rows, columns)

    def impulses(self, top: int, left: int, shape: Shape) -> tuple[Array, Array, Array]:
        """Rows and columns from the rectangle's corner, and a uniform 16-bit mark for each."""
        from ..kernels.impulses import scatter

        cell_area = self.rows[0] * self.columns[0] / (self.rows[1] * self.columns[1])
        cumulative = poisson_distribution(self.intensity * cell_area)
        return scatter(np.uint64(self.seed), cumulative, self.rows, self.columns, top, left, *shape)


@lru_cache(maxsize=16)
def poisson_distribution(mean: float) -> Array:
    """P(N <= k) for k = 0, 1, ..., as far as float64 can tell it from 1."""
    counts = range(int(mean + 10 * math.sqrt(mean)) + 20)
    return np.cumsum([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts])
