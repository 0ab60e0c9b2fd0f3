"""The cells in which patches lie, and the order that lets any of them be chosen locally.

Each axis is split into runs of cells with single cells between them. Runs by runs make blocks,
which are laid alone. The strips between blocks follow, and last the crossings.
"""

import math
from dataclasses import dataclass
from typing import Self

_OVERLAP = 1 / 6  # Of a patch's side, as in the paper.
_MOST_OVERLAP = 0.36
_BLOCK = 5  # Cells from one strip to the next.


@dataclass(frozen=True)
class Axis:
    """`count` cells take `side` pixels. They repeat if the axis `wraps`; else new ones follow.

    A patch is its cell and `overlap` pixels of the next.
    """

    side: int
    count: int
    overlap: int
    wraps: bool

    @classmethod
    def of(cls, side: int | None, patch: int, period: float = 0.0) -> Self:
        """Patches of at most `patch` pixels, endless or around a tile's side.

        Overlaps grow to hold a `period` if they can, so that cuts find a joint to follow.
        """
        step = patch - int(min(max(_OVERLAP * patch, 1.1 * period), _MOST_OVERLAP * patch))
        if side is None:
            return cls(step * _BLOCK, _BLOCK, patch - step, False)
        count = min(max(math.ceil(side / step), 2), side)  # No patch may meet itself.
        overlap = min(patch - math.ceil(side / count), side // count * 2 // 3)
        return cls(side, count, overlap, True)

    @property
    def patch(self) -> int:
        return math.ceil(self.side / self.count) + self.overlap

    def start(self, cell: int) -> int:
        return cell * self.side // self.count

    def length(self, cell: int) -> int:
        return self.start(cell + 1) - self.start(cell)

    def own(self, cell: int) -> int:
        """The cell that this one repeats, if any."""
        return cell % self.count if self.wraps else cell

    def covering(self, start: int, length: int) -> range:
        """The cells whose patches reach into these pixels."""
        return range(self._cell_at(start - self.overlap), self._cell_at(start + length - 1) + 1)

    def group(self, cell: int) -> range:
        """The run that holds a cell, or for one between runs, that cell alone."""
        cell, blocks = self.own(cell), max(round(self.count / _BLOCK), 1)
        block = ((cell + 1) * blocks - 1) // self.count
        first, last = block * self.count // blocks, (block + 1) * self.count // blocks - 1
        return range(last, last + 1) if cell == last else range(first, last)

    def is_between(self, cell: int) -> bool:
        blocks = max(round(self.count / _BLOCK), 1)
        return ((cell + 2) * blocks - 1) // self.count > ((cell + 1) * blocks - 1) // self.count

    def _cell_at(self, pixel: int) -> int:
        return ((pixel + 1) * self.count - 1) // self.side
