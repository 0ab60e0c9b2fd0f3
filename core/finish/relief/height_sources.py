"""What a height can be had from, and the two grounds that need no guess: normals and a height.

A ground is one image that wraps. `measure` makes every decision that needs the whole of it.
`height` is then local, and works as well on any other image of the same surface.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.progress import Progress
from ...imaging.bands import by_bands
from ...imaging.fourier import filter_spectrum, frequencies
from .joints import Joints

GRID = 64  # The largest cell in which brightness is blurred.
SAMPLE = (512, 512)  # Enough to measure a slope on.
_SLOPE = 0.45  # Root mean square.
_SPREAD = 0.18  # Of an estimated height.
_SPAN = 40  # The deviation in pixels over which slopes are summed.


@dataclass(frozen=True)
class ReliefParameters:
    """All that is decided about a surface as a whole."""

    reach: int  # No height depends on a pixel that is farther away than this.
    depth: float  # How many pixels a height of 1 stands for.
    gain: float = 1.0
    strength: float = 1.0  # From 0 for a smooth surface to 1.
    spread: float = _SPREAD  # Of the height.
    octaves: int = 4  # A hollow is what lies below its surroundings, of 2**octaves px.
    joints: Joints | None = None
    brightness: float = 0.5
    is_unsure: bool = False  # Of which way is up.


class HeightSource(Protocol):
    def measure(self) -> ReliefParameters: ...

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        """A new plane."""


class HeightFromNormals:
    """The height whose slopes are those of a normal map, less its broadest swells."""

    def __init__(self, normals: Pixels, *, is_green_up: bool) -> None:
        shape = shape_of(normals)
        slopes = np.empty((*shape, 2), np.float32)
        np.subtract(normals[..., :2], np.float32(0.5), out=slopes)
        slopes /= np.maximum(normals[..., 2:3] - np.float32(0.5), 0.1)
        vertical, horizontal = (2 * np.pi * each for each in frequencies(shape))
        vertical = vertical if is_green_up else -vertical

        def integrate(spectrum: Array, columns: slice) -> Array:
            across = horizontal[columns]
            divergence = 1j * (np.sin(across) * spectrum[:1] - np.sin(vertical) * spectrum[1:])
            laplacian = 4 - 2 * np.cos(across) - 2 * np.cos(vertical) + 1e-12
            # The inverse Laplacian as heat that has flowed for a limited time, and so is local.
            return divergence * (-np.expm1(-0.5 * _SPAN**2 * laplacian) / laplacian)

        summed = np.empty((*shape, 1), np.float32)
        filter_spectrum(slopes, shape, integrate, summed)
        self._summed = summed[..., 0]

    def measure(self) -> ReliefParameters:
        gain = 0.4 / max(mean_and_spread(self._summed)[1], 0.01)
        steepness = _slope_of(central_part(self._summed, SAMPLE))
        return ReliefParameters(5 * _SPAN, 2 / gain, gain, min(steepness / _SLOPE, 1) ** 0.5)

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        summed = self._summed
        return by_bands(
            shape_of(summed), lambda at: squeezed(summed[at], parameters.gain), progress
        )


class HeightMap:
    """A height map, in any unit."""

    def __init__(self, height: Pixels) -> None:
        self._height = height[..., 0]

    def measure(self) -> ReliefParameters:
        mean, spread = mean_and_spread(self._height)
        if spread <= 1e-5 * max(abs(mean), 1e-3):
            return ReliefParameters(0, depth=0.0, strength=0.0)
        depth = depth_for(central_part(self._height, SAMPLE))
        return ReliefParameters(0, min(depth, 16 / spread), spread=spread)

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        return self._height.copy()


def mean_and_spread(plane: Array) -> tuple[float, float]:
    """From a sample of rows that falls in step with no pattern."""
    rows = np.unique(np.arange(256) * 0.6180339887 % 1 * len(plane) // 1).astype(np.intp)
    sample = plane if len(plane) <= 256 else plane[rows]
    return float(sample.mean(dtype=np.float64)), float(sample.std(dtype=np.float64))


def squeezed(values: Array, gain: float) -> Array:
    return 0.5 + 0.5 * np.tanh(values * np.float32(gain))


def depth_for(height: Array) -> float:
    """The depth at which this height has the usual slope."""
    return _SLOPE / slope if (slope := _slope_of(height)) else 0.0


def _slope_of(height: Array) -> float:
    steps = (height[2:] - height[:-2], height[:, 2:] - height[:, :-2])
    return math.sqrt(sum(np.square(each).mean(dtype=np.float64) for each in steps if each.size)) / 2
