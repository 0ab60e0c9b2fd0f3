"""An image whose pixels are copied into a quilt, with the statistics that tone blending needs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels, channel_range
from ...color.palette import channel_runs
from ...imaging.resample import block_means
from ...imaging.summed_area import rectangle_sums, summed_area_table
from ...maps.layout import Layout
from ...maps.map import Role

_SAMPLES = 256  # Blocks along the shorter side, at least, from which means are taken.
_BLEND_SHARE = 0.56  # Of a tone step, for each side: half, plus what smoothing the step loses.


def normal_channels(layout: Layout) -> Array:
    """(n, 2): each normal map's first channel, and 1 if its green points down, or else -1."""
    runs = channel_runs([form.channels for form in layout])
    normals = [
        (run.start, 1 if form.role is Role.NORMAL_DX else -1)
        for run, form in zip(runs, layout, strict=True)
        if form.role.is_normal and form.channels >= 3
    ]
    return np.array(normals, np.int64).reshape(-1, 2)


@dataclass(frozen=True, eq=False)
class SourceImage:
    """The photo's maps, or other data that is aligned with them."""

    pixels: Pixels
    vectors: Array  # (n, 2): the channels that rotate with a patch; see `kernels/quilt_write.py`.
    is_smooth: bool = True  # Whether its values may be interpolated. Region ranks may not.
    valid: Array | None = None

    @cached_property
    def transposed(self) -> Pixels:
        return np.ascontiguousarray(self.pixels.swapaxes(0, 1))

    @cached_property
    def bounds(self) -> Array:
        """(2, channels): the range to which output is clipped. Vectors have no bounds."""
        low, high = channel_range(self.pixels)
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
        # A mask, such as a metallic map, must stay black and white.
        is_binary = ((sample == self.bounds[0]) | (sample == self.bounds[1])).mean(axis=0) > 0.8
        return units.astype(np.float32), np.where(is_binary, 0, _BLEND_SHARE).astype(np.float32)

    def mean_correction(self, parts: Array) -> Array:
        """The offset for each channel that gives some parts, together, the whole image's mean.

        `parts` is (n, 4): top, left, height and width.
        """
        step, sums, mean = self._sums
        starts = np.clip((parts[:, :2] + step // 2) // step, 0, np.array(sums.shape[:2]) - 2)
        ends = np.clip(
            (parts[:, :2] + parts[:, 2:] + step // 2) // step,
            starts + 1,
            np.array(sums.shape[:2]) - 1,
        )
        inside = rectangle_sums(sums, *starts.T, *ends.T)
        correction = (mean - inside.sum(axis=0) / (ends - starts).prod(axis=1).sum()) * (
            self.tone[1] > 0
        )
        for channel in self.vectors[:, 0]:
            correction[channel : channel + 3] = 0
        return correction.astype(np.float32)

    @cached_property
    def _sums(self) -> tuple[int, Array, Array]:
        """A block size, the summed-area table of the blocks' means, and the usable blocks' mean."""
        step = max(min(self.pixels.shape[:2]) // _SAMPLES, 1)
        sample = block_means(self.pixels, step, np.float64)
        usable = (
            np.ones(sample.shape[:2])
            if self.valid is None
            else block_means(self.valid, step) + 1e-6
        )
        mean = (sample * usable[..., None]).sum(axis=(0, 1)) / usable.sum(dtype=np.float64)
        return step, summed_area_table(sample), mean
