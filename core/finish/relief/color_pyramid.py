"""Brightness, two opponent colors and graininess of an image, at every scale."""

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress
from ...base.threads import for_each
from ...imaging.bands import bands_of
from ...imaging.gray import REC_709, luma
from ...imaging.pyramid import half_of, halved, in_pairs, pair_means

# Added to a brightness before dividing by it, so that the hue of black is not all noise.
_BLACK_OFFSET = np.float32(0.15)


class ColorPyramid:
    """A box pyramid of an sRGB-encoded image that wraps. A cell of level n is 2**n px wide."""

    def __init__(self, color: Pixels, progress: Progress = None) -> None:
        shape = shape_of(color)
        self._gray = np.empty(shape, np.float32)
        first = [np.zeros(half_of(shape), np.float32) for _ in range(4)]
        self._levels = [first]
        is_stretched = shape[0] % 2 or shape[1] % 2

        def fill(rows: slice) -> None:
            cells = slice(rows.start // 2, (rows.stop + 1) // 2)
            planes = _planar(in_pairs(color, cells))
            gray = luma(planes, REC_709)
            self._gray[rows] = luma(_planar(color[rows]), REC_709) if is_stretched else gray
            first[0][cells], first[3][cells] = pair_means(gray), _graininess(gray)
            if planes.shape[2] > 1:
                first[1][cells] = pair_means(planes[..., 0] - planes[..., 1])
                first[2][cells] = pair_means(gray - planes[..., 2])

        for_each(bands_of(shape), fill, progress)

    def gray(self, level: int = 0) -> Array:
        return self.means(level)[0] if level else self._gray

    def means(self, level: int) -> list[Array]:
        """Planes of brightness, red less green, yellow less blue and graininess, from level 1."""
        while len(self._levels) < level:
            self._levels.append([halved(plane) for plane in self._levels[-1]])
        return self._levels[level - 1]


def features(means: list[Array]) -> list[Array]:
    """A level's four planes in like units. All but the first are divided by the brightness."""
    gray, red, yellow, grain = means
    scale = np.float32(0.5) / (gray + _BLACK_OFFSET)
    lightness = np.sqrt(gray + np.float32(0.02))
    return [lightness, red * scale, yellow * scale, np.sqrt(grain * scale + np.float32(0.002))]


def _planar(band: Pixels) -> Array:
    """The band with each channel in one piece of memory, which is quicker to work on."""
    planes = band.transpose(2, 0, 1).copy().transpose(1, 2, 0)
    if planes.min() < 0 or planes.max() > 1:  # HDR highlights must not become spikes.
        return np.clip(planes, 0, 1) + np.log(np.maximum(planes, 1))
    return planes


def _graininess(gray: Array) -> Array:
    """The diagonal Haar detail of each cell, which the straight edge of a brick leaves at zero."""
    steps = gray[::2] - gray[1::2]
    return abs(steps[:, ::2] - steps[:, 1::2])
