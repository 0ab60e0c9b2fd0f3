"""A height from color alone: studs on a plate, stones between joints, or else by shading."""

from dataclasses import replace

import numpy as np

from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.progress import Progress
from ...imaging.bands import by_bands
from ...imaging.pyramid import doubled, doubled_rows, pyramid_blur
from .color_pyramid import ColorPyramid
from .height_sources import (
    SAMPLE,
    ReliefParameters,
    depth_for_slope,
    gain_for,
    mean_and_deviation,
    soft_clip,
)
from .joints import Joints, find_joints
from .lines import smoothstep
from .pigment import Pigment
from .shading import SHADING_REACH, height_from_shading, measure_shading
from .stones import rounding_octaves, stone_height, stone_reach
from .studs import find_studs

_JOINT_DEPTH = 0.85  # In widths of a joint.
_STUD_DEPTH = 4  # In cells of the studs' level, which makes their sides about 45° steep.
_FULL_SLOPE = 0.52  # Root mean square, of shading at full strength. Scanned gravel has 0.3 to 0.7.
_BOARD_WEIGHT = 0.8  # Of joints that enclose nothing, so that boards keep their grain.
_PIT_DEPTH = 1.2  # Pixels, of the finest detail on stones and studs.
_WEAK_EVIDENCE = 0.3  # Below this, the artist is told why the surface is flat.
_UNCERTAIN = "The relief is uncertain; if it looks inside out, switch Invert Relief"
_NEARLY_FLAT = "The photo shows little sign of relief, so the surface is nearly flat"


class HeightFromColor:
    """The `HeightSource` of an sRGB-encoded image."""

    def __init__(self, color: Pixels, progress: Progress = None) -> None:
        self._pyramid = ColorPyramid(color, progress)
        self._shading: Array | None = None

    def measure(self) -> ReliefParameters:
        brightness, deviation = mean_and_deviation(self._pyramid.gray())
        if deviation <= 1e-5 * max(brightness, 1e-3):  # Rounding error must not become relief.
            return ReliefParameters(0, depth=0.0, gain=0.0, strength=0.0)
        joints, is_uncertain = find_joints(self._pyramid)
        has_net = joints is not None and joints.encloses
        # A row of studs can pass for a line, but not for a net.
        if not (has_net and not is_uncertain) and (studs := find_studs(self._pyramid)):
            depth, octaves = _STUD_DEPTH * 2**studs.level, studs.level + 4
            return ReliefParameters(
                studs.reach, depth, octaves=octaves, studs=studs, brightness=brightness
            )
        remark = _UNCERTAIN if is_uncertain else None
        if joints is None:
            shaded = self._measure_shading(deviation, has_joints=False)
            return replace(shaded, remark=shaded.remark or remark)
        jointed = ReliefParameters(
            stone_reach(joints),
            _JOINT_DEPTH * max(joints.width * 2**joints.level, 4),
            octaves=joints.level + rounding_octaves(joints),
            joints=joints,
            brightness=brightness,
            remark=remark,
        )
        if joints.weight == 1 and has_net:
            return jointed
        return _blend_with_shading(
            jointed, joints, self._measure_shading(deviation, has_joints=has_net)
        )

    def height(self, parameters: ReliefParameters, progress: Progress = None) -> Array:
        shape, joints, studs = shape_of(self._pyramid.gray()), parameters.joints, parameters.studs
        if studs is not None:
            return self._with_pits(studs.height(self._pyramid), studs.level, parameters, progress)
        if joints is None:
            shading = self._shading_for(parameters.sun, parameters.pigments)
            return by_bands(shape, lambda at: soft_clip(shading[at], parameters.gain), progress)
        stones = stone_height(joints, self._pyramid)
        height = self._with_pits(stones, joints.level, parameters, progress)
        if joints.weight == 1:
            return height
        shading, rest = (
            self._shading_for(parameters.sun, parameters.pigments),
            np.float32(1 - joints.weight),
        )

        def blend(rows: slice) -> Array:
            return height[rows] + rest * (soft_clip(shading[rows], parameters.gain) - height[rows])

        return by_bands(shape, blend)

    def _measure_shading(self, deviation: float, *, has_joints: bool) -> ReliefParameters:
        """The height keeps its usual range. Weak evidence only makes the depth small."""
        sun, pigments, evidence, strength = measure_shading(self._pyramid, has_joints=has_joints)
        shading = self._shading_for(sun, pigments)
        gain = gain_for(shading, least_deviation=1e-3 * deviation)
        sample = soft_clip(central_part(shading, SAMPLE), gain)
        depth = depth_for_slope(sample, strength * _FULL_SLOPE)
        remark = _NEARLY_FLAT if evidence < _WEAK_EVIDENCE else None
        return ReliefParameters(
            SHADING_REACH, depth, gain, strength, sun=sun, pigments=pigments, remark=remark
        )

    def _shading_for(self, sun: complex, pigments: tuple[Pigment, ...]) -> Array:
        if self._shading is None:  # A surface has one sun.
            self._shading = height_from_shading(self._pyramid, sun, pigments)
        return self._shading

    def _with_pits(
        self, coarse: Array, level: int, parameters: ReliefParameters, progress: Progress
    ) -> Array:
        """Enlarge the height of a level's cells, and add the finer changes of brightness."""
        gray, half = self._pyramid.gray(), self._pyramid.gray(1)
        shape = shape_of(gray)
        if level > 1:
            coarse = doubled(coarse, shape_of(half))
        local_mean = pyramid_blur(half, max(level - 1, 0))
        pit_range = np.float32(2 * _PIT_DEPTH / max(parameters.depth, 10))
        gain = 2 / (parameters.brightness + 0.05)

        def make(rows: slice) -> Array:
            detail = soft_clip(gray[rows] - doubled_rows(local_mean, shape, rows), gain) - 0.5
            base = doubled_rows(coarse, shape, rows) if level else coarse[rows]
            return np.clip(base + detail * pit_range, 0, 1)

        return by_bands(shape, make, progress)


def _blend_with_shading(
    jointed: ReliefParameters, joints: Joints, shaded: ReliefParameters
) -> ReliefParameters:
    """Doubtful joints and shading, each with its part of the depth."""
    # Doubtful lines may be veins, threads or wood grain, so they are no deeper than shading allows.
    certainty = float(smoothstep(joints.weight, 0.65, 1))
    shallow = min(shaded.strength * jointed.depth, 3 * shaded.depth)
    weight = joints.weight if joints.encloses else min(joints.weight, _BOARD_WEIGHT)
    joint_depth = weight * (shallow + certainty * (jointed.depth - shallow))
    depth = joint_depth + (1 - weight**2) * shaded.depth + 1e-9
    return replace(
        jointed,
        reach=max(jointed.reach, shaded.reach),
        depth=depth,
        joints=replace(joints, weight=joint_depth / depth),
        strength=max(shaded.strength, certainty),
        gain=shaded.gain,
        sun=shaded.sun,
        pigments=shaded.pigments,
        remark=shaded.remark if shaded.remark and certainty < 0.4 else jointed.remark,
    )
