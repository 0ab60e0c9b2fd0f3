"""How each patch lies in the photo: straight, turned, mirrored, or bent along a control image."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from ..endless.steering import Steering

UNIT = 2**16  # Of a pose's positions, in a pixel.

_NODES = 8  # Along a bent patch, about.
_MOST_BEND = 0.6  # Radians from the direction in a patch's middle.
_MOST_SWELL = 1.4  # And the same for size.
_ALONG = (np.arange(4) + 0.5) / 4


@dataclass(frozen=True, eq=False)
class Pose:
    """A patch whose box starts at the photo's corner. `kernels/quilt_pose.py` has the format."""

    nodes: Array
    box: Shape
    shrink: float  # Pixels of the photo to one of the patch.


def turning(angle: float) -> Array:
    """The matrix from (row, column) shifts in a picture turned anticlockwise to its photo's."""
    cos, sin = (round(each(angle) * 2**24) / 2**24 for each in (math.cos, math.sin))
    return np.array([[cos, sin], [-sin, cos]])


@dataclass(frozen=True, eq=False)
class Poser:
    """Poses for patches of one shape. They bend only if `bending` is given."""

    patch: Shape
    photo: Shape
    angle: float
    bending: Steering | None = None

    @cached_property
    def shift(self) -> int:
        return (
            max(self.patch).bit_length()
            if self.bending is None
            else (max(self.patch) // _NODES).bit_length()
        )

    @cached_property
    def is_exact(self) -> bool:
        """Whether each pixel of a patch is one of the photo's."""
        return self.bending is None and bool(np.isin(abs(turning(self.angle)), (0, 1)).all())

    def pose(self, top: int, left: int, mirror: tuple[int, int]) -> Pose:
        """The patch with its corner at a pixel. `mirror` is -1 for each axis that is flipped."""
        if self.bending is not None:
            return self._bent(self.bending, top, left, mirror)
        if mirror not in self._straight:
            matrix = turning(self.angle) * np.array(mirror)[:, None]
            nodes, inside = (_times(matrix, each) for each in (self._offsets, self._inside))
            self._straight[mirror] = self._boxed(nodes, inside, 1.0)
        return self._straight[mirror]

    def _bent(self, steering: Steering, top: int, left: int, mirror: tuple[int, int]) -> Pose:
        """Each node's position is the sum of the turned steps from the patch's middle to it."""
        offsets = np.stack([self._offsets, self._inside])
        path = np.append(_ALONG[:, None] * offsets.reshape(-1, 1, 2), (0, 0)).reshape(-1, 2)
        middle = np.array([top, left]) + (np.array(self.patch) - 1) / 2
        places = steering.places(*(middle + path).T)
        angles = steering.controls.angle(*places).astype(np.float64)
        sizes = steering.controls.size(*places).astype(np.float64)
        # Grain that runs the opposite way runs the same way.
        bends = (angles[:-1] - angles[-1] + np.pi / 2) % np.pi - np.pi / 2
        angle = self.angle + angles[-1] + bends.clip(-_MOST_BEND, _MOST_BEND)
        size = sizes[:-1].clip(sizes[-1] / _MOST_SWELL, sizes[-1] * _MOST_SWELL)
        cos, sin = (
            (each(angle) / size).reshape(*offsets.shape[:3], -1).mean(axis=-1)
            for each in (np.cos, np.sin)
        )
        y, x = np.moveaxis(offsets, -1, 0)
        nodes, inside = np.stack([cos * y + sin * x, cos * x - sin * y], axis=-1) * mirror
        # Rounded, so that the last digits of a sine decide nothing.
        return self._boxed(
            np.round(nodes * 16) / 16, np.round(inside * 16) / 16, round(1 / sizes[-1], 2)
        )

    def _boxed(self, nodes: Array, inside: Array, shrink: float) -> Pose:
        low, high = inside.min(axis=(0, 1)), inside.max(axis=(0, 1))
        fitting = min(1.0, *((np.array(self.photo) - 1) / np.maximum(high - low, 1e-9)))
        height, width = (
            np.minimum(np.ceil((high - low) * fitting) + 1, self.photo).astype(int).tolist()
        )
        return Pose(
            np.rint((nodes - low) * fitting * UNIT).astype(np.int64), (height, width), shrink
        )

    @cached_property
    def _straight(self) -> dict[tuple[int, int], Pose]:
        return {}

    @cached_property
    def _offsets(self) -> Array:
        """Of the nodes, from the patch's middle. The last ones lie beyond it."""
        counts = [(side - 1 >> self.shift) + 2 for side in self.patch]
        return (np.moveaxis(np.indices(counts), 0, -1) << self.shift) - (
            np.array(self.patch) - 1
        ) / 2

    @cached_property
    def _inside(self) -> Array:
        return np.minimum(self._offsets, (np.array(self.patch) - 1) / 2)


def _times(matrix: Array, vectors: Array) -> Array:
    return vectors[..., :1] * matrix[:, 0] + vectors[..., 1:] * matrix[:, 1]
