"""A handicap that keeps a plank the same plank along its whole length."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.pixels import Array
from ...patterns.lattice import Lattice

_SAMPLES = 64
_SEGMENTS = 8
_MOST = 30


@dataclass(frozen=True, eq=False)
class Planks:
    across: int  # The photo's axis.
    # The mean colour of each line, in deviations along it. Planks differ by more than 1.
    profile: Array

    @classmethod
    def of(cls, guide: Array, lattice: Lattice | None) -> Self | None:
        if lattice is None or len(lattice.vectors) > 1 or all(lattice.vectors[0]):
            return None
        lines = guide.swapaxes(0, across := int(lattice.vectors[0][0] == 0))
        count = _SEGMENTS * _SAMPLES
        samples = lines[:, np.arange(count) * lines.shape[1] // count, :3]
        segments = samples.reshape(len(lines), _SEGMENTS, _SAMPLES, 3).mean(axis=2)
        return cls(across, segments.mean(axis=1) / np.sqrt(segments.var(axis=1).mean(0).sum() + 1))

    def handicaps(self, corners: Array, box: tuple[int, int], share: float) -> Array:
        """Factors from 1 up for patches unlike those that lie `share` of the way across."""
        starts, which = np.unique(corners[:, self.across], return_inverse=True)
        lines = np.arange(0, box[self.across], max(box[self.across] // _SAMPLES, 1))
        tones = self.profile[starts[:, None] + lines]
        change = np.round(((tones - tones[int(share * len(starts))]) ** 2).sum(2).mean(1), 4)
        return np.minimum(1 + change * change * change, _MOST)[which]
