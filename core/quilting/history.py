"""Steers each choice of a patch away from what the tile already has too much of."""

from itertools import product

import numpy as np

from ..base.pixels import Array, shape_of
from ..photo.patterns.lattice import Lattice
from .balance import Balance
from .cells import Cells, Corner
from .grid import Axis
from .planks import Planks
from .wear import Pairings, Wear

_BALANCE = 6.0  # A surplus of colour against wear.


class History:
    """Call `move_to` for each place of the layout in turn, and `add` once its patch is cut."""

    def __init__(self, guide: Array, axes: tuple[Axis, Axis], lattice: Lattice | None) -> None:
        cells = Cells(shape_of(guide), axes)
        self._wear, self._balance = Wear(guide, cells), Balance(guide, cells)
        self._pairings, self._planks = Pairings(), Planks.of(guide, axes, lattice)
        self._axes = axes
        self._laid: dict[tuple[int, int], Corner] = {}
        self.move_to(0, 0)

    @property
    def tint(self) -> float:
        """How far the finished tile's colours lie from the photo's, in deviations."""
        return self._balance.surplus / (self._axes[0].count * self._axes[1].count)

    def move_to(self, i: int, j: int) -> None:
        rows, columns = self._axes
        self._place = i, j
        self._neighbours, continuations = [], []
        for y, x in product((i - 1, i, i + 1), (j - 1, j, j + 1)):
            if corner := self._laid.get((y % rows.count, x % columns.count)):
                self._neighbours.append(corner)
                if y == i or x == j:
                    down, across = (
                        rows.start(i) - rows.start(y),
                        columns.start(j) - columns.start(x),
                    )
                    continuations.append((corner[0] + down, corner[1] + across))
        self._continuations = np.array(continuations, np.int64).reshape(-1, 2)

    def handicaps(self, corners: Array) -> Array:
        """Factors from 1 up for the errors of patches that are worn or would tint the tile."""
        faults = self._wear.under(corners, self._neighbours) + _BALANCE * self._balance.after(
            corners
        )
        factors: Array = 1 + faults - faults.min()
        factors *= factors
        if self._planks:
            i, j = self._place
            before = self._laid.get((i - 1, j) if self._planks.across else (i, j - 1))
            factors *= self._planks.changes(corners, before) if before else 1
        return factors

    def echoes(self, corners: Array, within: int) -> Array:
        """Factors from 1 up for patches that would meet a neighbour as others did before."""
        return 1 + self._pairings.repeats(self._continuations, corners, within)

    def add(self, corner: Corner, gained: Array, lost: Array) -> None:
        """Note a patch, with the guide words that it brought and those that it covered."""
        self._wear.add(corner)
        self._balance.add(gained, lost)
        self._pairings.add(corner, self._continuations)
        i, j = self._place
        self._laid[i, j] = corner
        if i > 2:  # No later patch touches that row.
            del self._laid[i - 2, j]
