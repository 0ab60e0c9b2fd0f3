"""The interface of a height's sources, and the two that need no guess: normals and a height map."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.progress import Progress
from ...imaging.bands import by_bands
from ...imaging.fourier import filter_spectrum, frequencies
from .joints import Joints
from .lines import logistic
from .pigment import Pigment
from .studs import Studs

SAMPLE = (512, 512)  # Pixels that are enough to measure a slope on.
_USUAL_SLOPE = 0.45  # Root mean square. Scanned rock and bark have about this.
_ESTIMATED_DEVIATION = 0.18  # What `soft_clip` leaves of a height that is scaled by `gain_for`.
_INTEGRATION_SIGMA = 40  # Pixels. Broader shapes in a normal map are left out of the height.


@dataclass(frozen=True)
class ReliefParameters:
    """All that is decided once for a whole surface, so that its tiles and frames agree."""

    reach: int  # No height depends on a pixel that is farther away than this.
    depth: float  # How many pixels a height of 1 stands for.
    gain: float = 1.0  # For `soft_clip`.
    strength: float = 1.0  # Of occlusion and of changes in roughness, from 0 to 1.
    deviation: float = _ESTIMATED_DEVIATION  # Of the height.
    octaves: int = 4  # A hollow is what lies below its surroundings, of 2**octaves px.
    joints: Joints | None = None
    studs: Studs | None = None
    sun: complex = 0j  # As in `Shading`.
    pigments: tuple[Pigment, ...] = ()  # As in `Shading`.
    brightness: float = 0.5  # The color map's mean.
    remark: str | None = None  # For the artist.


class HeightSource(Protocol):
    """One image that wraps, from which a height can be made."""

    def measure(self) -> ReliefParameters:
        """Make every decision that needs the whole image."""

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        """A new plane, by local filters. `parameters` may come from another part of the surface."""


class HeightFromNormals:
    """Integrates a normal map by solving Poisson's equation with the FFT."""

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
            return divergence * (-np.expm1(-0.5 * _INTEGRATION_SIGMA**2 * laplacian) / laplacian)

        integral = np.empty((*shape, 1), np.float32)
        filter_spectrum(slopes, shape, integrate, integral)
        self._integral = integral[..., 0]

    def measure(self) -> ReliefParameters:
        gain = gain_for(self._integral, least_deviation=0.01)
        steepness = _rms_slope(central_part(self._integral, SAMPLE))
        return ReliefParameters(
            5 * _INTEGRATION_SIGMA, 2 / gain, gain, min(steepness / _USUAL_SLOPE, 1) ** 0.5
        )

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        integral = self._integral
        return by_bands(
            shape_of(integral), lambda at: soft_clip(integral[at], parameters.gain), progress
        )


class HeightMap:
    """A height map, in any unit."""

    def __init__(self, height: Pixels) -> None:
        self._height = height[..., 0]

    def measure(self) -> ReliefParameters:
        mean, deviation = mean_and_deviation(self._height)
        if deviation <= 1e-5 * max(abs(mean), 1e-3):
            return ReliefParameters(0, depth=0.0, strength=0.0)
        depth = depth_for_slope(central_part(self._height, SAMPLE), _USUAL_SLOPE)
        return ReliefParameters(0, min(depth, 16 / deviation), deviation=deviation)

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        return self._height.copy()


def mean_and_deviation(plane: Array) -> tuple[float, float]:
    """From 256 rows, spaced by the golden ratio so that they fall in step with no pattern."""
    rows = np.unique(np.arange(256) * 0.6180339887 % 1 * len(plane) // 1).astype(np.intp)
    sample = plane if len(plane) <= 256 else plane[rows]
    return float(sample.mean(dtype=np.float64)), float(sample.std(dtype=np.float64))


def gain_for(values: Array, least_deviation: float) -> float:
    """The gain at which `soft_clip` uses most of its range, and flattens only outliers."""
    return 0.4 / max(mean_and_deviation(values)[1], least_deviation)


def soft_clip(values: Array, gain: float) -> Array:
    """Values around 0 as heights from 0 to 1."""
    return logistic(values * np.float32(2 * gain))


def depth_for_slope(height: Array, slope: float) -> float:
    """The depth in pixels at which a height has this root mean square slope."""
    return slope / own if (own := _rms_slope(height)) else 0.0


def _rms_slope(height: Array) -> float:
    steps = (height[2:] - height[:-2], height[:, 2:] - height[:, :-2])
    return math.sqrt(sum(np.square(each).mean(dtype=np.float64) for each in steps if each.size)) / 2
