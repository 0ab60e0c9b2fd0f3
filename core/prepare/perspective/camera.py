"""The pinhole camera through which a rectangle was photographed.

Points are (x, y) with y down. A part of a photo is given by the (3, 3) homography that takes the
unit square to its quadrilateral, in shares of the photo's sides.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.errors import TextonError
from ...base.limits import Shape
from ...base.pixels import Array

WHOLE_IMAGE = (0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0)
PHONE_LENS = 26.0  # Millimeters, on a full-frame camera.

_FULL_FRAME = 43.27  # Millimeters along its diagonal.
_FOCAL_FACTORS = np.geomspace(0.4, 10, 400)  # The focal lengths tried, over the assumed one.
# Standard deviations: of the log of a focal length that is guessed or stated in the file, and of
# the measured angle between two families of lines.
_GUESSED_LENS_ERROR, _STATED_LENS_ERROR = 0.6, 0.1
_ANGLE_ERROR = math.radians(0.7)


@dataclass(frozen=True)
class Camera:
    """The intrinsics for a photo of this shape. A crop moves the optical axis from the middle."""

    shape: Shape
    focal: float  # In pixels.
    axis: tuple[float, float]  # The principal point, in pixels.
    is_stated: bool = False  # Whether the file gave the focal length.

    @classmethod
    def of(cls, shape: Shape, millimeters: float = 0.0) -> "Camera":
        focal = (millimeters or PHONE_LENS) / _FULL_FRAME * math.hypot(*shape)
        return cls(shape, focal, (shape[1] / 2, shape[0] / 2), bool(millimeters))

    @property
    def size(self) -> Array:
        return np.array(self.shape[::-1], np.float64)

    @property
    def lens_error(self) -> float:
        """The standard deviation of the focal length's logarithm."""
        return _STATED_LENS_ERROR if self.is_stated else _GUESSED_LENS_ERROR

    def matrix(self, factor: float = 1.0) -> Array:
        """The matrix from rays to shares of the photo, with the focal length times `factor`."""
        (x, y), focal = self.axis, self.focal * factor
        return np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]]) / [*self.size[:, None], [1]]

    def fitted_to(self, points: Array) -> Array:
        """The matrix under which two vanishing points, as columns, are likeliest to be square.

        Lines that hardly converge say nothing about the lens (Zhang and He 2007).
        """
        x, y, z = np.linalg.solve(self.matrix(), points)
        depths = _FOCAL_FACTORS[:, None] * z
        lengths = np.sqrt(x * x + y * y + depths**2)
        cosines = (x.prod() + y.prod() + depths.prod(axis=1)) / lengths.prod(axis=1)
        # A pattern may really be askew, and then no lens should be bent to it.
        misfits = np.minimum((cosines / _ANGLE_ERROR) ** 2, 6 + abs(cosines))
        costs = misfits + (np.log(_FOCAL_FACTORS) / self.lens_error) ** 2
        return self.matrix(_FOCAL_FACTORS[np.argmin(np.round(costs, 9))])

    def sides(self, homography: Array) -> Array:
        """The rectangle's top and left sides as rows of vectors in space, to a common scale."""
        return np.linalg.solve(self.fitted_to(homography[:, :2]), homography[:, :2]).T

    def frontal_shape(self, homography: Array) -> Shape:
        """The rectangle's proportions, with about as many pixels as the photo has of it."""
        quad = quad_corners(homography) * self.size
        top, right, bottom, left = np.hypot(*(np.roll(quad, -1, axis=0) - quad).T)
        area = (top + bottom) * (left + right) / 4
        width, height = np.linalg.norm(self.sides(homography), axis=1)
        aspect = width / height
        return max(round(math.sqrt(area / aspect)), 1), max(round(math.sqrt(area * aspect)), 1)

    def turn(self, homography: Array) -> float:
        """By how many degrees the camera would turn to face the rectangle squarely."""
        across, down = (side / np.linalg.norm(side) for side in self.sides(homography))
        trace = across[0] + down[1] + np.cross(across, down)[2]
        return math.degrees(math.acos(np.clip((trace - 1) / 2, -1, 1)))


def project(homography: Array, x: Array, y: Array) -> Array:
    """The (2, ...) x and y to which a homography takes points."""
    points = np.stack([a * x + b * y + c for a, b, c in homography])
    return points[:2] / np.where(points[2] == 0, 1e-9, points[2])


def quad_corners(homography: Array) -> Array:
    """The (4, 2) corners of a homography's quadrilateral, clockwise from the top left."""
    return project(homography, *np.reshape(WHOLE_IMAGE, (4, 2)).T).T


def quad_homography(corners: Array | tuple[float, ...], shape: Shape) -> Array:
    """The homography for four corners in a photo of that shape. Refuses a degenerate quad."""
    quad = np.reshape(corners, (4, 2))
    _check_quad(quad * shape[::-1])
    origin, right, opposite, below = np.column_stack([quad, np.ones(4)])
    a, b, c = np.linalg.solve(np.column_stack([right, below, -origin]), opposite)
    return np.column_stack([a * right - c * origin, b * below - c * origin, c * origin]) / c


def box_homography(rows: slice, columns: slice, shape: Shape) -> Array:
    """The homography of some rows and columns of an image."""
    (top, bottom), (left, right) = (
        np.array([part.start, part.stop]) / side
        for part, side in zip((rows, columns), shape, strict=True)
    )
    return np.array([[right - left, 0, left], [0, bottom - top, top], [0, 0, 1]])


def _check_quad(quad: Array) -> None:
    if not np.isfinite(quad).all():
        raise TextonError("The perspective corners must be finite numbers.")
    sides = np.roll(quad, -1, axis=0) - quad
    following = np.roll(sides, -1, axis=0)
    turns = sides[:, 0] * following[:, 1] - sides[:, 1] * following[:, 0]
    lengths = np.hypot(*sides.T)
    if lengths.min() < 1 or (np.abs(turns) < 0.02 * lengths * np.roll(lengths, -1)).any():
        raise TextonError("The perspective corners coincide or lie on a line. Move them apart.")
    if (turns < 0).any():
        raise TextonError(
            "The perspective corners are crossed or folded in. Place them in the order "
            "top left, top right, bottom right, bottom left."
        )
