"""What is known of a laid surface: its bond, and where its units lie in the photo.

All lengths are pixels of the photo, from the center of one joint to the center of the next. A
pixel's edges are whole numbers.
"""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from ...base.pixels import Array

BondName = Literal[
    "stack", "running", "flemish", "english", "herringbone", "basket", "planks", "courses"
]
PLAUSIBLE = 0.33  # The confidence below which most units are misread. Nature stays below 0.25.
CERTAIN = 0.6  # The confidence below which some units are misread.


@dataclass(frozen=True)
class Bond:
    """How units are arranged, in plain numbers that can be stored.

    Planks have random lengths. Courses have random lengths and heights, as uneven stones do. For
    both, `length` and `width` are the medians.
    """

    name: BondName
    length: float  # Along a course. In herringbone and basket, a unit's long side.
    width: float  # Across a course. In herringbone and basket, a unit's short side.
    header: float = 0.0  # Flemish and English: the length of the short units.
    offset: float = 0.0  # Running: each course's shift from the last, as a share of `length`.
    slats: int = 1  # Basket: the units in one square, whose side is `length`.
    lengths: tuple[float, ...] = ()  # Planks and courses: the lengths that were seen.
    widths: tuple[float, ...] = ()  # Courses: the heights that were seen.
    is_upright: bool = False  # Whether the courses run down the turned photo, not across it.


@dataclass(frozen=True, eq=False)
class Units:
    """The units in a photo, as rectangles in the turned photo. `to_photo` defines that turn.

    Where perspective is left in the photo, the rectangles hold once `keystone` has taken it out.
    A box is clipped to the bounds of what is in view. In a turned photo, or with a mask, a corner
    of it may still lie outside.
    """

    angle: float  # Radians, counterclockwise as seen, that make the joints level and upright.
    boxes: Array  # (units, 4) floats: top, left, bottom and right.
    is_joint: Array  # (units, 4): whether each of these sides is a joint, not the view's border.
    joint_width: float
    bond: Bond
    confidence: float  # From 0 to 1.
    # The homography from the boxes' (row, column, 1) to the turned photo.
    keystone: Array = field(default_factory=lambda: np.eye(3))


def mapped(homography: Array, rows: Array, columns: Array) -> tuple[Array, Array]:
    """The rows and columns to which a homography of (row, column, 1) takes places."""
    down, across, depth = (a * rows + b * columns + c for a, b, c in homography.tolist())
    return down / depth, across / depth


def shift_by(offset: Array) -> Array:
    """The homography that adds (rows, columns)."""
    return np.array([[1, 0, offset[0]], [0, 1, offset[1]], [0, 0, 1]])


def to_photo(
    rows: Array, columns: Array, angle: float, shape: tuple[int, ...]
) -> tuple[Array, Array]:
    """The rows and columns in a photo of that `shape`, for places in the turned photo.

    The turn is about the photo's center, which keeps its place. So without a turn both are the
    same, and with one, places in the turned photo can be negative. `-angle` gives the way back.
    """
    down, across = np.subtract(rows, shape[0] / 2), np.subtract(columns, shape[1] / 2)
    cosine, sine = math.cos(angle), math.sin(angle)
    return (
        shape[0] / 2 + cosine * down + sine * across,
        shape[1] / 2 - sine * down + cosine * across,
    )
