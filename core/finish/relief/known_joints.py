"""A height for a surface whose joints are known exactly, because its units were laid."""

from typing import Protocol, runtime_checkable

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress
from ...imaging.bands import by_bands
from ...imaging.gray import REC_709, luma
from ...imaging.pyramid import pyramid_blur
from .height_sources import ReliefParameters, mean_and_deviation, soft_clip

_JOINT, _FACE = 0.15, 0.75  # Heights.
_JOINT_DEPTH, _LEAST_DEPTH = 0.85, 3.0  # For a height of 1: in widths of a joint, and in pixels.
_GRAIN_OCTAVES = 3  # Broader changes of brightness are taken for pigment.
_GRAIN_DEPTH, _MAX_GRAIN = 1.0, 0.15  # At most: in pixels, and as a height.


@runtime_checkable
class LaidSurface(Protocol):
    """A field that knows where its joints lie."""

    @property
    def joint_width(self) -> float:
        """In pixels."""

    def face_cover(self, origin: tuple[int, int], shape: Shape) -> Array:
        """The share of each pixel of a rectangle that is a unit's face, and not a joint."""


class HeightFromJoints:
    """Level faces with rounded edges over sunken joints. A unit's tone does not change its height.

    `grain` is the share of the color's fine detail that counts as relief.
    """

    def __init__(self, color: Pixels, cover: Array, joint_width: float, grain: float) -> None:
        self._gray = by_bands(shape_of(color), lambda rows: luma(color[rows], REC_709))
        self._cover = cover
        self._joint_width, self._grain = joint_width, grain

    def measure(self) -> ReliefParameters:
        octaves = max(round(self._joint_width).bit_length() + 1, _GRAIN_OCTAVES)
        depth = max(_JOINT_DEPTH * self._joint_width, _LEAST_DEPTH)
        brightness = mean_and_deviation(self._gray)[0]
        return ReliefParameters(3 * 2**octaves, depth, octaves=octaves, brightness=brightness)

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        gray, cover = self._gray, self._cover
        # The mean of the faces alone, or a dark joint would raise a rim beside it.
        weights = cover + np.float32(0.01)
        totals = pyramid_blur(weights, _GRAIN_OCTAVES)
        means = pyramid_blur(np.multiply(gray, weights, out=weights), _GRAIN_OCTAVES)
        means /= totals
        del weights, totals
        rounded = pyramid_blur(cover, round(self._joint_width / 6).bit_length())
        gain = 2 / (abs(parameters.brightness) + 0.05)
        grain_range = np.float32(2 * self._grain * min(_GRAIN_DEPTH / parameters.depth, _MAX_GRAIN))

        def make(rows: slice) -> Array:
            detail = (soft_clip(gray[rows] - means[rows], gain) - 0.5) * cover[rows] * grain_range
            return np.clip(_JOINT + (_FACE - _JOINT) * rounded[rows] + detail, 0, 1)

        return by_bands(shape_of(gray), make, progress)
