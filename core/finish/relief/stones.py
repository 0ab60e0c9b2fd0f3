"""The height of stones between joints: flat mortar, and faces that curve down to it."""

import math

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.bands import by_bands, with_margin
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing, opening
from ...imaging.pyramid import pyramid_blur
from .color_pyramid import ColorPyramid
from .joints import Joints
from .lines import best_line_mean, smoothstep

_MORTAR, _FACE = 0.15, 0.8  # HeightMap.


def stone_height(joints: Joints, pyramid: ColorPyramid) -> Array:
    """A height from 0 to 1 for each cell of the joints' level."""
    share = _keep_lines(joints.share(pyramid), pyramid.gray(joints.level), joints)
    octaves = rounding_octaves(joints)
    near, far = pyramid_blur(share, octaves - 1), pyramid_blur(share, octaves)

    def make(rows: slice) -> Array:
        dome = 1 - 0.25 * (near[rows] + far[rows])
        return _MORTAR + (_FACE - _MORTAR) * (1 - share[rows]) * dome

    return by_bands(shape_of(share), make)


def rounding_octaves(joints: Joints) -> int:
    """A stone's edge is rounded over 2 to this power cells."""
    return 2 if joints.width < 4 else 3


def stone_reach(joints: Joints) -> int:
    """No height depends on a pixel that is farther away than this."""
    cells = (
        2 * _opening_radius(joints) + 3 * _stride(joints) + 5 * 2 ** rounding_octaves(joints) + 4
    )
    return int(cells * 2**joints.level)


def _keep_lines(share: Array, gray: Array, joints: Joints) -> Array:
    """Of the cells with a joint's color, keep those that lie on thin lines, and add cracks."""
    share = binomial_blur(share, wrap=True)
    faces = opening(share, _opening_radius(joints), wrap=True)  # A stone of that color.
    share -= np.float32(0.85) * binomial_blur(faces, wrap=True)
    share -= np.float32(0.3) * pyramid_blur(share, rounding_octaves(joints))  # A mottled one.
    share += _cracks(gray) * (1 - share)
    stride = _stride(joints)

    def make(rows: slice) -> Array:  # A speck is a stain, and a short gap is a pebble.
        run = best_line_mean(with_margin(share, rows, 3 * stride, wrap=True), stride)
        return smoothstep(0.4 * run + 0.6 * share[rows], 0.08, 0.68) * smoothstep(run, 0.05, 0.5)

    return by_bands(shape_of(share), make)


def _cracks(gray: Array) -> Array:
    """Thin shadows from 0 to 1, by a black top-hat. They lie low in mortar of any color."""
    sides = closing(gray, wrap=True)
    return by_bands(
        shape_of(gray), lambda at: smoothstep((sides[at] - gray[at]) / (sides[at] + 0.1), 0.1, 0.55)
    )


def _opening_radius(joints: Joints) -> int:
    """The radius in cells of a square that fits into no joint or crossing."""
    return math.ceil(1.5 * joints.width)


def _stride(joints: Joints) -> int:
    """Cells between the samples along a line, so that it is longer than a joint is wide."""
    return 1 if joints.width < 3.5 else 2
