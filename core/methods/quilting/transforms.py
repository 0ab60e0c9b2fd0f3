"""Maps from a patch's pixels to the photo's: rotated, mirrored, or warped by control images."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from ..endless.steering import Steering

FIXED_POINT_ONE = 2**16  # One pixel, in the units of `PatchTransform.nodes`.

_NODES = 8  # Along a warped patch, about.
_MAX_BEND = 0.6  # Radians from the direction in a patch's middle.
_MAX_SIZE_RATIO = 1.4  # Likewise, to the feature size in its middle.
# Where the controls are read between a patch's middle and a node.
_PATH_SAMPLES = (np.arange(4) + 0.5) / 4


@dataclass(frozen=True, eq=False)
class PatchTransform:
    """A mesh of positions in the photo, for a patch whose bounding box starts at (0, 0)."""

    nodes: Array  # (rows, columns, 2); see `kernels/quilt_transform.py`.
    box: Shape  # The bounding box's size, in pixels of the photo.
    scale: float  # Pixels of the photo to one of the patch.


def rotation_matrix(angle: float) -> Array:
    """Takes a (row, column) shift in a picture rotated counterclockwise to one in its photo."""
    cos, sin = (round(each(angle) * 2**24) / 2**24 for each in (math.cos, math.sin))
    return np.array([[cos, sin], [-sin, cos]])


def axial_difference(first: Array, second: Array) -> Array:
    """Between two angles of grain, from -pi/2 to pi/2: opposite directions are the same."""
    return (first - second + np.pi / 2) % np.pi - np.pi / 2


@dataclass(frozen=True, eq=False)
class PatchTransforms:
    """The transforms of one field's patches. They are rigid unless `warp_controls` is given."""

    patch: Shape
    photo: Shape
    angle: float
    warp_controls: Steering | None = None

    @cached_property
    def node_bits(self) -> int:
        """Nodes are 2 ** node_bits pixels apart. A rigid patch needs only four."""
        return (
            max(self.patch).bit_length()
            if self.warp_controls is None
            else (max(self.patch) // _NODES).bit_length()
        )

    @cached_property
    def is_exact(self) -> bool:
        """Whether each pixel of a patch is one of the photo's."""
        return self.warp_controls is None and bool(
            np.isin(abs(rotation_matrix(self.angle)), (0, 1)).all()
        )

    def transform(self, top: int, left: int, mirror: tuple[int, int]) -> PatchTransform:
        """For the patch at (top, left) of the output. `mirror` is -1 for each flipped axis."""
        if self.warp_controls is not None:
            return self._warped(self.warp_controls, top, left, mirror)
        if mirror not in self._rigid:
            matrix = rotation_matrix(self.angle) * np.array(mirror)[:, None]
            nodes, inside = (_apply(matrix, each) for each in (self._offsets, self._inside))
            self._rigid[mirror] = self._in_box(nodes, inside, 1.0)
        return self._rigid[mirror]

    def _warped(
        self, steering: Steering, top: int, left: int, mirror: tuple[int, int]
    ) -> PatchTransform:
        """Integrate the controls' rotation and scale from the patch's middle to each node."""
        offsets = np.stack([self._offsets, self._inside])
        path = np.append(_PATH_SAMPLES[:, None] * offsets.reshape(-1, 1, 2), (0, 0)).reshape(-1, 2)
        middle = np.array([top, left]) + (np.array(self.patch) - 1) / 2
        places = steering.places(*(middle + path).T)
        angles = steering.controls.angle(*places).astype(np.float64)
        sizes = steering.controls.size(*places).astype(np.float64)
        bends = axial_difference(angles[:-1], angles[-1])
        angle = self.angle + angles[-1] + bends.clip(-_MAX_BEND, _MAX_BEND)
        size = sizes[:-1].clip(sizes[-1] / _MAX_SIZE_RATIO, sizes[-1] * _MAX_SIZE_RATIO)
        cos, sin = (
            (each(angle) / size).reshape(*offsets.shape[:3], -1).mean(axis=-1)
            for each in (np.cos, np.sin)
        )
        y, x = np.moveaxis(offsets, -1, 0)
        nodes, inside = np.stack([cos * y + sin * x, cos * x - sin * y], axis=-1) * mirror
        # Rounded, so that the last digits of a sine decide nothing.
        return self._in_box(
            np.round(nodes * 16) / 16, np.round(inside * 16) / 16, round(1 / sizes[-1], 2)
        )

    def _in_box(self, nodes: Array, inside: Array, scale: float) -> PatchTransform:
        """Move the mesh's bounding box to (0, 0), and shrink it if the photo cannot hold it."""
        low, high = inside.min(axis=(0, 1)), inside.max(axis=(0, 1))
        fitting = min(1.0, *((np.array(self.photo) - 1) / np.maximum(high - low, 1e-9)))
        height, width = (
            np.minimum(np.ceil((high - low) * fitting) + 1, self.photo).astype(int).tolist()
        )
        return PatchTransform(
            np.rint((nodes - low) * fitting * FIXED_POINT_ONE).astype(np.int64),
            (height, width),
            scale,
        )

    @cached_property
    def _rigid(self) -> dict[tuple[int, int], PatchTransform]:
        return {}

    @cached_property
    def _offsets(self) -> Array:
        """Of the nodes, from the patch's middle. The last ones lie beyond it."""
        counts = [(side - 1 >> self.node_bits) + 2 for side in self.patch]
        return (np.moveaxis(np.indices(counts), 0, -1) << self.node_bits) - (
            np.array(self.patch) - 1
        ) / 2

    @cached_property
    def _inside(self) -> Array:
        """The same offsets, clipped to the patch."""
        return np.minimum(self._offsets, (np.array(self.patch) - 1) / 2)


def _apply(matrix: Array, vectors: Array) -> Array:
    """A matrix times each vector. BLAS would round in its own way."""
    return vectors[..., :1] * matrix[:, 0] + vectors[..., 1:] * matrix[:, 1]
