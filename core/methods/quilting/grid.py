"""The grid of cells in which patches lie, and an order in which any of them can be chosen locally.

The paper's raster order makes each patch depend on all before it, which an endless plane cannot
afford. Here each axis is split into runs of cells, with one separator cell between two runs. A run
by a run is a block, and depends on nothing else. The strips between blocks are chosen next, and the
crossings of strips last.
"""

import math
from dataclasses import dataclass
from typing import Self

_OVERLAP = 1 / 6  # Of a patch's side, as in the paper.
_MAX_OVERLAP = 0.36  # Of a patch's side. More leaves too little of the patch visible.
_BLOCK = 5  # Cells from one strip to the next.


@dataclass(frozen=True)
class GridAxis:
    """One axis of the grid: `count` cells span `side` pixels.

    They then repeat if the axis `wraps`; otherwise new ones follow. A patch covers its cell and
    `overlap` pixels of the next.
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
        step = patch - int(min(max(_OVERLAP * patch, 1.1 * period), _MAX_OVERLAP * patch))
        if side is None:
            return cls(step * _BLOCK, _BLOCK, patch - step, False)
        count = min(max(math.ceil(side / step), 2), side)  # No patch may meet itself.
        overlap = min(patch - math.ceil(side / count), side // count * 2 // 3)
        return cls(side, count, overlap, True)

    @property
    def patch(self) -> int:
        """The largest patch's length in pixels, with its overlap."""
        return math.ceil(self.side / self.count) + self.overlap

    def start(self, cell: int) -> int:
        return cell * self.side // self.count

    def length(self, cell: int) -> int:
        return self.start(cell + 1) - self.start(cell)

    def wrapped(self, cell: int) -> int:
        """The cell's index within the tile, or on an endless axis the index itself."""
        return cell % self.count if self.wraps else cell

    def covering(self, start: int, length: int) -> range:
        """The cells whose patches reach into these pixels."""
        return range(self._cell_at(start - self.overlap), self._cell_at(start + length - 1) + 1)

    def group(self, cell: int) -> range:
        """The run that holds a cell, or for a separator, that cell alone."""
        cell, blocks = self.wrapped(cell), max(round(self.count / _BLOCK), 1)
        block = ((cell + 1) * blocks - 1) // self.count
        first, last = block * self.count // blocks, (block + 1) * self.count // blocks - 1
        return range(last, last + 1) if cell == last else range(first, last)

    def is_separator(self, cell: int) -> bool:
        blocks = max(round(self.count / _BLOCK), 1)
        return ((cell + 2) * blocks - 1) // self.count > ((cell + 1) * blocks - 1) // self.count

    def _cell_at(self, pixel: int) -> int:
        return ((pixel + 1) * self.count - 1) // self.side
