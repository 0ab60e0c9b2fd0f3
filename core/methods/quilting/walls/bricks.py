"""A photo's whole bricks, each with the outline along which it meets any other."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ....base.pixels import Array
from ....patterns.guide import guide_of
from ..patch_source import PatchSource
from .joints import CourseJoints, find_joints, fold_rows

_MIN_BRICKS = 6  # With fewer, each would repeat too often.
_MIN_AREA = 0.4  # Of the photo, that whole bricks must cover to stand for it.
_MARGIN = 0.25  # Of a course: how far a brick's mortar may reach into its neighbors' places.
_SOFTNESS = 0.3  # Of a joint's width, over which one brick's mortar gives way to the next's.
_MAX_LENGTH = 3.5  # Of the median brick. A longer one is several, whose joints were missed.


@dataclass(frozen=True, eq=False)
class Bricks:
    """The bricks as arrays with one entry each, in pixels of the photo.

    Courses are horizontal here. If they are vertical in the photo, all refers to its transpose.
    """

    is_vertical: bool
    margin: int  # Pixels around a brick that are painted with it.
    rows: Array  # (bricks, rows) in the photo, with the margins.
    lefts: Array
    lengths: Array
    # For blending: each brick's pixels and margins, flat, one brick after the other.
    weights: Array
    starts: Array  # Of each in `weights`.
    # Offsets from head joints to the nearest, two courses away and one: the bond.
    staggers: tuple[Array, Array]
    has_landmark: Array

    @classmethod
    def of(cls, source: PatchSource) -> Self | None:
        """None unless most of the photo is whole bricks. Its courses must follow an axis."""
        if len(source.layout) > 1:  # Other maps can hide joints that are clear in the color.
            first = np.ascontiguousarray(source.pixels[..., : source.layout[0].channels])
            if bricks := cls._found_in(guide_of(first), source):
                return bricks
        return cls._found_in(source.guide, source)

    @classmethod
    def _found_in(cls, guide: Array, source: PatchSource) -> Self | None:
        assert source.lattice is not None
        course, is_vertical = source.lattice.spacing, source.lattice.vectors[0][0] == 0
        guide, landmarks = (
            each.swapaxes(0, is_vertical) for each in (guide, source.usage.landmarks)
        )
        valid = None if source.valid is None else source.valid.swapaxes(0, is_vertical)
        if (joints := find_joints(guide, course, valid)) is None:
            return None
        joints = joints.without_stubs()
        places = [np.rint(each.mean(axis=1)).astype(np.int64) for each in joints.heads]
        table = _whole_bricks(joints, places, math.ceil(course), valid)
        courses, _, lefts, lengths = table.T
        area = math.prod(guide.shape[:2]) if valid is None else valid.sum()
        if len(table) < _MIN_BRICKS or lengths.sum() * course < _MIN_AREA * area:
            return None
        margin = max(round(_MARGIN * course), 3)
        down = np.arange(-margin, math.ceil(course) + margin)
        weights = [
            _weights(joints, index, head, down, np.arange(left - margin, left + length + margin))
            for index, head, left, length in table
        ]
        rows, cell = (
            fold_rows(joints.levels[courses, None] + down, len(guide), round(course)),
            source.usage.side,
        )
        shares = [
            landmarks[top // cell : bottom // cell, left // cell : (left + length) // cell].sum()
            for top, bottom, left, length in zip(
                rows[:, margin], rows[:, -margin], lefts, lengths, strict=True
            )
        ]
        return cls(
            is_vertical,
            margin,
            rows,
            lefts.copy(),
            lengths.copy(),
            np.concatenate([each.ravel() for each in weights]),
            np.cumsum([0, *(each.size for each in weights)], dtype=np.int64),
            (_staggers(places, 2), _staggers(places, 1)),
            np.round(shares, 4) > 0.3,
        )

    @property
    def median_length(self) -> int:
        return int(np.sort(self.lengths)[(len(self.lengths) - 1) // 2])


def _whole_bricks(
    joints: CourseJoints, places: list[Array], height: int, valid: Array | None
) -> Array:
    """A row for each unmasked brick: its course, its left head joint, its left and its length."""
    table = np.array(
        [
            (course, head, left, right - left)
            for course, top in enumerate(joints.levels[:-1])
            for head, (left, right) in enumerate(pairwise(places[course]))
            if valid is None or valid[max(top, 0) : top + height, left:right].all()
        ],
        np.int64,
    ).reshape(-1, 4)
    return table[table[:, 3] <= _MAX_LENGTH * np.median(table[:, 3])] if len(table) else table


def _weights(joints: CourseJoints, course: int, head: int, down: Array, columns: Array) -> Array:
    """A brick's blending weights at rows `down` from its top, and at `columns`.

    They rise exponentially with the depth inside its joints, so two bricks meet halfway between
    their outlines.
    """
    beds = joints.beds[course : course + 2].take(columns, axis=1, mode="clip")
    heads = joints.heads[course][head : head + 2].take(down, axis=1, mode="clip")[..., None]
    rows = joints.levels[course] + down[:, None]
    depth = np.minimum(
        np.minimum(rows - beds[0], beds[1] - 1 - rows),
        np.minimum(columns - heads[0], heads[1] - 1 - columns),
    )
    reach = -2 * down[0]
    softness = min(max(_SOFTNESS * joints.width, 0.7), reach / 10)
    curve = np.exp(np.clip((np.arange(-reach, reach + 1) + 0.5) / softness, -30, 30))
    return curve.astype(np.float32).take(depth + reach, mode="clip")


def _staggers(places: list[Array], step: int) -> Array:
    """The offset from each head joint to the nearest one `step` courses above it."""
    found = [np.zeros(0, np.int64)]
    for upper, lower in zip(places, places[step:], strict=False):
        if len(upper) > 1:
            gaps = upper - lower[(lower >= upper[0]) & (lower <= upper[-1]), None]
            found.append(gaps[np.arange(len(gaps)), abs(gaps).argmin(axis=1)])
    return np.concatenate(found)
