"""A coarse grid over the photo, on which the use of its parts is reckoned."""

import math

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array
from .grid import Axis

Corner = tuple[int, int]

_CELLS = 48  # Along the side of a square photo.
_SMALLEST = 3


class Cells:
    def __init__(self, shape: Shape, axes: tuple[Axis, Axis]) -> None:
        self.side = min(max(round(math.sqrt(shape[0] * shape[1]) / _CELLS), _SMALLEST), *shape)
        # Cuts take away half of each overlap on average.
        self._inset = np.array([axis.overlap // 2 for axis in axes])
        self._size = axes[0].patch - axes[0].overlap, axes[1].patch - axes[1].overlap
        self.patch_area = self._size[0] * self._size[1]

    def stamp(self, plane: Array, corner: Corner, amount: float) -> None:
        """Add to the cells that a patch shows."""
        from ..kernels.quilt_wear import stamp

        row, column = corner[0] + self._inset[0], corner[1] + self._inset[1]
        stamp(plane, self.side, row, column, self._size, amount)

    def means_under(self, planes: Array, corners: Array) -> Array:
        """(planes, corners) means of the cells that each patch shows."""
        from ..kernels.quilt_wear import means_under

        return means_under(planes, self.side, corners + self._inset, self._size)
