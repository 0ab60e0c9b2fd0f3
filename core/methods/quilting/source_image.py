"""A picture that patches are drawn from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.resample import block_means
from ...imaging.summed_area import rectangle_sums, summed_area_table

_SAMPLES = 256  # Along a side, for means.
_SHARE = 0.56  # Of a step that each side takes: half, and what its spreading loses.


@dataclass(frozen=True, eq=False)
class Cloth:
    pixels: Pixels
    vectors: Array  # The channels that turn with a patch; see `kernels/quilt_write.py`.
    is_smooth: bool = True  # Whether values between those of two pixels mean something.
    valid: Array | None = None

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

    def tint_for(self, parts: Array) -> Array:
        """The shift that gives these parts, together, the whole picture's mean.

        Each is a top, left, height and width.
        """
        step, sums, mean = self._sums
        starts = np.clip((parts[:, :2] + step // 2) // step, 0, np.array(sums.shape[:2]) - 2)
        ends = np.clip(
            (parts[:, :2] + parts[:, 2:] + step // 2) // step,
            starts + 1,
            np.array(sums.shape[:2]) - 1,
        )
        inside = rectangle_sums(sums, *starts.T, *ends.T)
        tint = (mean - inside.sum(axis=0) / (ends - starts).prod(axis=1).sum()) * (self.tone[1] > 0)
        for channel in self.vectors[:, 0]:
            tint[channel : channel + 3] = 0
        return tint.astype(np.float32)

    @cached_property
    def _sums(self) -> tuple[int, Array, Array]:
        """A side, the summed-area table of squares of that side, and the usable ones' mean."""
        step = max(min(self.pixels.shape[:2]) // _SAMPLES, 1)
        sample = block_means(self.pixels, step, np.float64)
        usable = (
            np.ones(sample.shape[:2])
            if self.valid is None
            else block_means(self.valid, step) + 1e-6
        )
        mean = (sample * usable[..., None]).sum(axis=(0, 1)) / usable.sum(dtype=np.float64)
        return step, summed_area_table(sample), mean
