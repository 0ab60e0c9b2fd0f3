"""A handicap that keeps a plank the same plank along its whole length."""

import numpy as np

from ..base.pixels import Array
from ..photo.patterns.lattice import Lattice
from .grid import Axis

_SAMPLES = 64
_SEGMENTS = 8
_MOST = 30
_DISTINCT = 1.0  # Planks differ more than the parts of one do; courses of bricks differ less.


class Planks:
    """The mean colour along each row, or each column, of a photo whose lines follow that axis."""

    def __init__(self, guide: Array, axes: tuple[Axis, Axis], across: int) -> None:
        lines = guide.swapaxes(0, across)
        samples = lines[
            :, np.arange(_SEGMENTS * _SAMPLES) * lines.shape[1] // (_SEGMENTS * _SAMPLES), :3
        ]
        segments = samples.reshape(len(lines), _SEGMENTS, _SAMPLES, 3).mean(axis=2)
        self.across = across
        self._profile = segments.mean(axis=1) / np.sqrt(segments.var(axis=1).mean(axis=0).sum() + 1)
        self._span = np.arange(0, axes[across].patch - 1, max(axes[across].patch // _SAMPLES, 1))

    @classmethod
    def of(cls, guide: Array, axes: tuple[Axis, Axis], lattice: Lattice | None) -> "Planks | None":
        if lattice is None or len(lattice.vectors) > 1 or all(lattice.vectors[0]):
            return None
        return cls(guide, axes, 0 if lattice.vectors[0][0] else 1)

    def changes(self, corners: Array, neighbour: tuple[int, int]) -> Array:
        """Factors from 1 up for patches whose planks differ from a neighbour's along them."""
        starts, which = np.unique(corners[:, self.across], return_inverse=True)
        gaps = (
            self._profile[starts[:, None] + self._span]
            - self._profile[neighbour[self.across] + self._span]
        )
        change = np.round((gaps * gaps).sum(axis=(1, 2)) / max(len(self._span), 1), 4) / _DISTINCT
        return np.minimum(1 + change * change * change, _MOST)[which]
