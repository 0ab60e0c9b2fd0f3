"""Point processes on the endless plane and on a tile."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Protocol, Self

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array
from ....base.randomness import random_state


class Process(Protocol):
    """A point process. Its points, the impulses, are where spots are placed."""

    @property
    def intensity(self) -> float:
        """The mean number of impulses in a pixel."""

    def impulses(self, top: int, left: int, shape: Shape) -> tuple[Array, Array, Array]:
        """Rows and columns from the rectangle's corner, and a 16-bit mark for each."""


@dataclass(frozen=True)
class PoissonProcess:
    """Impulses at `intensity` per pixel. Any rectangle of them can be drawn alone."""

    seed: int
    intensity: float
    # For each axis: a length in pixels, the number of cells in it, and whether it repeats.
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
        from ....kernels.impulses import scatter

        cell_area = self.rows[0] * self.columns[0] / (self.rows[1] * self.columns[1])
        cumulative = poisson_distribution(self.intensity * cell_area)
        return scatter(np.uint64(self.seed), cumulative, self.rows, self.columns, top, left, *shape)


class FixedProcess:
    """Exactly `count` uniform impulses in a tile that repeats."""

    def __init__(self, seed: int, count: int, period: Shape) -> None:
        self.intensity, self._period = count / math.prod(period), period
        places = np.sort(random_state(seed).randint(math.prod(period), size=count, dtype=np.int64))
        self._rows, self._columns = np.divmod(places, period[1])

    def impulses(self, top: int, left: int, shape: Shape) -> tuple[Array, Array, Array]:
        height, width = self._period
        found = []
        for down in range(top // height * height - top, shape[0], height):
            band = slice(*np.searchsorted(self._rows, [-down, shape[0] - down]))
            for across in range(left // width * width - left, shape[1], width):
                places = np.stack([self._rows[band] + down, self._columns[band] + across])
                found.append(places[:, (places[1] >= 0) & (places[1] < shape[1])])
        ys, xs = np.concatenate(found, axis=1).astype(np.int32, order="C")
        return ys, xs, np.zeros_like(ys)


@lru_cache(maxsize=16)
def poisson_distribution(mean: float) -> Array:
    """P(N <= k) for k = 0, 1, ..., as far as float64 can tell it from 1."""
    counts = range(int(mean + 10 * math.sqrt(mean)) + 20)
    return np.cumsum([math.exp(k * math.log(mean) - mean - math.lgamma(k + 1)) for k in counts])
