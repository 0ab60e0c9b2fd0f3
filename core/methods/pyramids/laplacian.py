"""The Laplacian pyramid (Burt and Adelson 1983), with periodic borders."""

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from .bands import Band, level_frequencies, level_shape


def laplacian_bands(shape: Shape, levels: int) -> list[Band]:
    """Each level less the expansion of the next, from fine to coarse, then the last level."""
    bands = []
    for level in range(levels + 1):
        vertical, horizontal = level_frequencies(shape, level)
        blur, next_blur = (
            (_blur(vertical, level, count) * _blur(horizontal, level, count)).astype(np.float32)
            for count in (level, level + 1)
        )
        # What the next level holds is blurred once to reduce it and once to expand it.
        expanded = np.divide(next_blur**2, blur, out=np.zeros_like(blur), where=blur > 0)
        analysis = blur - expanded if level < levels else blur
        bands.append(Band(level_shape(shape, level), analysis, blur))
    return bands


def _blur(frequencies: Array, level: int, reductions: int) -> Array:
    """The frequency response along one axis of `reductions` blurs by [1 4 6 4 1] / 16."""
    response = np.ones_like(frequencies)
    for step in range(reductions):
        cycles = frequencies * 2.0 ** (step - level)
        response *= np.cos(np.pi * cycles) ** 4 * (np.abs(cycles) < 0.25)
    return response
