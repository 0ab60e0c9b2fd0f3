"""A height from colour alone: stones between joints if there are any, and else dark is deep."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.progress import Progress
from ...imaging.bands import by_bands
from ...imaging.filters import binomial_blur
from ...imaging.pyramid import doubled, doubled_rows, halved, pyramid_blur
from .cues import Cues
from .height_sources import GRID, SAMPLE, ReliefParameters, depth_for, mean_and_spread, squeezed
from .joints import Joints, find_joints
from .stones import reach_of, rounding, stones

# The weights of brightness blurred over 1, 2, 4... px. Finer changes count for less and less
# height, and those broader than the last are stains rather than shape.
_FINEST, _OCTAVES = 0.12, (0.14, 0.24, 0.32, 0.18, 0.0, -1.0)
_SHADING_REACH = 3 * GRID
_FULL_CONTRAST = 0.25  # Relative contrast that earns the full strength.
_DEPTH = 0.85  # In widths of a joint.


class HeightFromColor:
    """An sRGB-encoded image as a ground."""

    def __init__(self, color: Pixels, progress: Progress = None) -> None:
        self._cues = Cues(color, progress)

    def measure(self) -> ReliefParameters:
        mean, spread = mean_and_spread(self._cues.grey)
        joints, is_unsure = find_joints(self._cues)
        if joints is None:
            return replace(self._by_shading(mean, spread), is_unsure=is_unsure)
        depth = _DEPTH * max(joints.width * 2**joints.level, 4)
        parameters = ReliefParameters(
            reach_of(joints),
            depth,
            octaves=joints.level + rounding(joints),
            joints=joints,
            brightness=mean,
            is_unsure=is_unsure,
        )
        if joints.weight == 1:
            return parameters
        shaded = self._by_shading(mean, spread)
        return replace(
            parameters,
            reach=max(parameters.reach, shaded.reach),
            depth=shaded.depth + joints.weight * (min(depth, 2 * shaded.depth) - shaded.depth),
            gain=shaded.gain,
        )

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        if parameters.joints is not None:
            return self._with_joints(parameters, parameters.joints, progress)
        shading = self._shading
        return by_bands(
            shape_of(shading), lambda at: squeezed(shading[at], parameters.gain), progress
        )

    def _by_shading(self, mean: float, spread: float) -> ReliefParameters:
        # Below the floor lies rounding error, which must not be blown up into relief.
        if spread <= 1e-5 * max(mean, 1e-3):
            return ReliefParameters(0, depth=0.0, gain=0.0, strength=0.0)
        strength = min(spread / (mean + 0.05) / _FULL_CONTRAST, 1) ** 0.5
        gain = 0.4 / max(mean_and_spread(self._shading)[1], 1e-3 * spread)
        sample = squeezed(central_part(self._shading, SAMPLE), gain)
        return ReliefParameters(_SHADING_REACH, strength * depth_for(sample), gain, strength)

    def _with_joints(
        self, parameters: ReliefParameters, joints: Joints, progress: Progress
    ) -> Array:
        grey, half = self._cues.grey, self._cues.means(1)[0]
        shape = shape_of(grey)
        body = doubled(stones(joints, self._cues), shape_of(half))
        tone = pyramid_blur(half, joints.level - 1)
        shading = self._shading if joints.weight < 1 else None
        # Faces and mortar keep their pits, at the same slope however deep the joints are.
        pits = np.float32(0.6 / max(parameters.depth, 10))
        gain = np.float32(2 / (parameters.brightness + 0.05))

        def make(rows: slice) -> Array:
            detail = np.tanh((grey[rows] - doubled_rows(tone, shape, rows)) * gain)
            height = doubled_rows(body, shape, rows) + detail * pits
            if shading is not None:
                height += (squeezed(shading[rows], parameters.gain) - height) * (1 - joints.weight)
            return np.clip(height, 0, 1, out=height)

        return by_bands(shape, make, progress)

    @cached_property
    def _shading(self) -> Array:
        grey, levels = self._cues.grey, [self._cues.means(1)[0]]
        while len(levels) < len(_OCTAVES):
            levels.append(halved(levels[-1]))
        broad = np.zeros_like(levels[-1])
        for plane, weight in zip(levels[::-1], _OCTAVES[::-1], strict=True):
            smooth = binomial_blur(plane, wrap=True)
            broad = doubled(broad, shape_of(plane)) + smooth * np.float32(weight)
        shape, finest = shape_of(grey), np.float32(_FINEST)
        return by_bands(shape, lambda rows: doubled_rows(broad, shape, rows) + grey[rows] * finest)
