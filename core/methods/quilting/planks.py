"""A penalty that keeps a plank the same color along its whole length."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.pixels import Array
from ...patterns.lattice import Lattice

_SAMPLES = 64  # Pixels that are averaged in a segment, and lines that are compared in a patch.
_SEGMENTS = 8  # Along a plank. Their variance is the unit in which planks differ.
_MAX_PENALTY = 30  # A factor on the error. Beyond it, all wrong planks are equally wrong.


@dataclass(frozen=True, eq=False)
class PlankProfile:
    """The photo's color across its planks. Only a lattice of one period along an axis has one."""

    across: int  # The photo's axis that crosses the planks.
    profile: Array  # (lines, 3): each line's mean, in deviations along it. Planks differ by over 1.

    @classmethod
    def of(cls, guide: Array, lattice: Lattice | None) -> Self | None:
        if lattice is None or len(lattice.vectors) > 1 or all(lattice.vectors[0]):
            return None
        lines = guide.swapaxes(0, across := int(lattice.vectors[0][0] == 0))
        count = _SEGMENTS * _SAMPLES
        samples = lines[:, np.arange(count) * lines.shape[1] // count, :3]
        segments = samples.reshape(len(lines), _SEGMENTS, _SAMPLES, 3).mean(axis=2)
        return cls(across, segments.mean(axis=1) / np.sqrt(segments.var(axis=1).mean(0).sum() + 1))

    def penalties(self, corners: Array, box: tuple[int, int], share: float) -> Array:
        """A factor from 1 up for each corner, by how its patch differs from a target.

        The target is the candidate that lies `share` of the way across the planks.
        """
        starts, which = np.unique(corners[:, self.across], return_inverse=True)
        lines = np.arange(0, box[self.across], max(box[self.across] // _SAMPLES, 1))
        tones = self.profile[starts[:, None] + lines]
        change = np.round(((tones - tones[int(share * len(starts))]) ** 2).sum(2).mean(1), 4)
        return np.minimum(1 + change * change * change, _MAX_PENALTY)[which]
