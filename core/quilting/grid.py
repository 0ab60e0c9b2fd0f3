"""The size of patches, and their places on the torus."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.pixels import Array, shape_of
from ..base.resample import block_means

_OVERLAP = 1 / 6  # Of a patch's side, as in the paper.
_MOST_OVERLAP = 0.36
_MIN_PATCH = 12
_SHARES = (0.5, 0.56)  # The least and most of the photo's side that a patch takes.
_FEATURES = 12  # Correlation lengths that a patch should span.


@dataclass(frozen=True)
class Axis:
    """`count` patches around one side of the tile, each `overlap` pixels into the next."""

    side: int
    count: int
    overlap: int

    @classmethod
    def around(cls, side: int, patch: int, period: float = 0.0) -> "Axis":
        """Patches of at most `patch` pixels. There are two or more: none may meet itself.

        Overlaps grow to hold a `period` if they can, so that cuts find a joint to follow.
        """
        step = patch - int(min(max(_OVERLAP * patch, 1.1 * period), _MOST_OVERLAP * patch))
        count = min(max(math.ceil(side / step), 2), side)
        return cls(side, count, min(patch - math.ceil(side / count), side // count * 2 // 3))

    @property
    def patch(self) -> int:
        return math.ceil(self.side / self.count) + self.overlap

    def start(self, index: int) -> int:
        return index * self.side // self.count

    def length(self, index: int) -> int:
        return self.start(index + 1) - self.start(index) + self.overlap

    def overlaps(self, index: int) -> tuple[int, int]:
        """How much of a patch's two ends is filled already, when they are laid in order."""
        return self.overlap * (index > 0), self.overlap * (index == self.count - 1)


def natural_patch(guide: Array) -> int:
    """A side that holds the photo's features whole, and leaves a choice of patches."""
    side = min(math.sqrt(guide.shape[0] * guide.shape[1]), 2 * min(shape_of(guide)))
    wanted = _FEATURES * _correlation_length(guide[..., 0])
    return max(round(min(max(wanted, _SHARES[0] * side), _SHARES[1] * side)), _MIN_PATCH)


def clean_patch(patch: int, masked: Array) -> int:
    """Shrink a patch, to a third at most, until many fit between the masked pixels.

    `masked` is their summed-area table.
    """
    stride = max(min(masked.shape) // 128, 1)
    sums = masked[::stride, ::stride]
    usable = 1 - masked[-1, -1] / masked.size
    for size in (round(patch * 0.85**step) for step in range(8)):
        n = min(math.ceil(size / stride), min(sums.shape) - 1)
        clean = sums[n:, n:] - sums[n:, :-n] - sums[:-n, n:] + sums[:-n, :-n] == 0
        if size <= _MIN_PATCH or clean.mean() >= 0.3 * usable:
            return size
    return size if clean.any() else patch


def _correlation_length(plane: Array) -> float:
    """The distance at which pixels have lost half of their likeness, on the longer axis."""
    block = max(min(plane.shape) // 128, 1)
    small = block_means(plane, block, np.float64)
    variance = small.var()
    for lag in range(1, min(small.shape) // 8):
        down, across = small[lag:] - small[:-lag], small[:, lag:] - small[:, :-lag]
        if min(np.mean(down**2), np.mean(across**2)) >= variance:
            return lag * block
    return min(plane.shape) / 8
