"""A picture that patches are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.pixels import Array, Pixels

_SHARE = 0.56  # Of a step that each side takes: half, and what its spreading loses.


@dataclass(frozen=True, eq=False)
class Cloth:
    pixels: Pixels
    vectors: Array  # The channels that turn with a patch; see `kernels/quilt_write.py`.
    is_smooth: bool = True  # Whether values between those of two pixels mean something.

    @cached_property
    def transposed(self) -> Pixels:
        return np.ascontiguousarray(self.pixels.swapaxes(0, 1))

    @cached_property
    def bounds(self) -> Array:
        """Each channel's least and greatest value."""
        low, high = self.pixels.min(axis=0).min(axis=0), self.pixels.max(axis=0).max(axis=0)
        for channel in self.vectors[:, 0]:
            low[channel : channel + 2], high[channel : channel + 2] = -np.inf, np.inf
        return np.array([low, high], np.float32)

    @cached_property
    def tone(self) -> tuple[Array, Array]:
        """For each channel, one over its deviation, and the share of a step that is blended."""
        flat = self.pixels.reshape(-1, self.pixels.shape[2])
        sample = flat[:: len(flat) // 2**14 | 1]
        spread = sample.std(axis=0, dtype=np.float64)
        units = 1 / (np.maximum(spread, spread.max() / 4) + 1e-12)
        # Metal or not has no tone.
        is_stencil = ((sample == self.bounds[0]) | (sample == self.bounds[1])).mean(axis=0) > 0.8
        return units.astype(np.float32), np.where(is_stencil, 0, _SHARE).astype(np.float32)
