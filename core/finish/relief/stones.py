"""From joints to a body: flat beds, and faces that curve down to them."""

import math

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.bands import by_bands, with_margin
from ...imaging.filters import binomial_blur
from ...imaging.morphology import closing, opening
from ...imaging.pyramid import pyramid_blur
from .cues import Cues
from .joints import Joints
from .lines import ramp, runs

_BED, _FACE = 0.15, 0.8  # HeightMap.


def stones(joints: Joints, cues: Cues) -> Array:
    """A height for each of the joints' cells."""
    share = _cleaned(joints.share(cues), cues.means(joints.level)[0], joints)
    octaves = rounding(joints)
    near, far = pyramid_blur(share, octaves - 1), pyramid_blur(share, octaves)

    def make(rows: slice) -> Array:
        dome = 1 - 0.25 * (near[rows] + far[rows])
        return _BED + (_FACE - _BED) * (1 - share[rows]) * dome

    return by_bands(shape_of(share), make)


def rounding(joints: Joints) -> int:
    """A stone's edge is rounded over 2 to this power cells."""
    return 2 if joints.width < 4 else 3


def reach_of(joints: Joints) -> int:
    """No height depends on a pixel that is farther away than this."""
    cells = 2 * _widest(joints) + 3 * _stride(joints) + 5 * 2 ** rounding(joints) + 4
    return int(cells * 2**joints.level)


def _cleaned(share: Array, grey: Array, joints: Joints) -> Array:
    """Of what has a joint's colour, that which has a joint's shape."""
    share = binomial_blur(share, wrap=True)
    faces = opening(share, _widest(joints), wrap=True)  # A stone of that color.
    share -= np.float32(0.85) * binomial_blur(faces, wrap=True)
    share -= np.float32(0.3) * pyramid_blur(share, rounding(joints))  # A mottled one.
    share += _cracks(grey) * (1 - share)
    stride = _stride(joints)

    def make(rows: slice) -> Array:  # A speck is a stain, and a short gap is a pebble.
        run = runs(with_margin(share, rows, 3 * stride, wrap=True), stride)
        return ramp(0.4 * run + 0.6 * share[rows], 0.08, 0.68) * ramp(run, 0.05, 0.5)

    return by_bands(shape_of(share), make)


def _cracks(grey: Array) -> Array:
    """From 0 to 1, thin shadows. They lie low, whatever the colour of the mortar."""
    sides = closing(grey, wrap=True)
    return by_bands(
        shape_of(grey), lambda at: ramp((sides[at] - grey[at]) / (sides[at] + 0.1), 0.1, 0.55)
    )


def _widest(joints: Joints) -> int:
    """The radius in cells of a square that fits into no joint or crossing."""
    return math.ceil(1.5 * joints.width)


def _stride(joints: Joints) -> int:
    return 1 if joints.width < 3.5 else 2
