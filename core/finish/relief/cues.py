"""What tells a joint from a stone: brightness, two hues and grain, at every scale."""

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress
from ...base.threads import for_each
from ...imaging.bands import bands_of
from ...imaging.gray import REC_709, luma
from ...imaging.pyramid import half_of, halved, in_pairs

_DARK = np.float32(0.15)  # Keeps the hue and grain of black from being all noise.


class Cues:
    """The cues of an sRGB-encoded image that wraps."""

    def __init__(self, color: Pixels, progress: Progress = None) -> None:
        shape = shape_of(color)
        self.grey = np.empty(shape, np.float32)
        first = [np.zeros(half_of(shape), np.float32) for _ in range(4)]
        self._levels = [first]
        is_stretched = shape[0] % 2 or shape[1] % 2

        def fill(rows: slice) -> None:
            cells = slice(rows.start // 2, (rows.stop + 1) // 2)
            planes = _planes(in_pairs(color, cells))
            grey = luma(planes, REC_709)
            self.grey[rows] = luma(_planes(color[rows]), REC_709) if is_stretched else grey
            first[0][cells], first[3][cells] = halved(grey), _grain(grey)
            if planes.shape[2] > 1:
                first[1][cells] = halved(planes[..., 0] - planes[..., 1])
                first[2][cells] = halved(grey - planes[..., 2])

        for_each(bands_of(shape), fill, progress)

    def means(self, level: int) -> list[Array]:
        """Brightness, red, yellow and grain, in cells of 2**level pixels. The first level is 1."""
        while len(self._levels) < level:
            self._levels.append([halved(plane) for plane in self._levels[-1]])
        return self._levels[level - 1]


def features(means: list[Array]) -> list[Array]:
    """The cues in like units, and all but the first free of shading."""
    grey, red, yellow, grain = means
    scale = np.float32(0.5) / (grey + _DARK)
    lightness = np.sqrt(grey + np.float32(0.02))
    return [lightness, red * scale, yellow * scale, np.sqrt(grain * scale + np.float32(0.002))]


def _planes(band: Pixels) -> Array:
    """The band with each channel in one piece of memory, which is quicker to work on."""
    planes = band.transpose(2, 0, 1).copy().transpose(1, 2, 0)
    if planes.min() < 0 or planes.max() > 1:  # HDR highlights must not become spikes.
        return np.clip(planes, 0, 1) + np.log(np.maximum(planes, 1))
    return planes


def _grain(grey: Array) -> Array:
    """The mixed difference in each cell, which the straight edge of a brick leaves at zero."""
    steps = grey[::2] - grey[1::2]
    return abs(steps[:, ::2] - steps[:, 1::2])
