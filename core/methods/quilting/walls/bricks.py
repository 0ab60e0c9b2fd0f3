"""A photo's whole bricks, each with the outline along which it meets any other."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from ....base.pixels import Array
from ....patterns.guide import guide_of
from ..patch_source import Stock
from .joints import Joints, continued, find_joints

_FEWEST = 6
_LEAST_AREA = 0.4  # Of the photo.
_MARGIN = 0.25  # Of a course: how far a brick's mortar may reach into its neighbours' places.
_SOFTNESS = 0.3  # Of a joint's width, over which one brick's mortar gives way to the next's.
_LONGEST = 3.5  # Of the median brick.


@dataclass(frozen=True, eq=False)
class Bricks:
    """All lies as if the courses were level; `is_upright` ones are transposed."""

    is_upright: bool
    margin: int
    rows: Array  # (bricks, rows) in the photo, with the margins.
    lefts: Array
    lengths: Array
    weights: Array  # Of each brick's pixels and margins, one brick after the other.
    starts: Array  # Of each in `weights`.
    staggers: tuple[Array, Array]  # From each head to the nearest, two courses on and one.
    has_landmark: Array

    @classmethod
    def of(cls, stock: Stock) -> Self | None:
        """None unless most of the photo is whole bricks. Its courses must follow an axis."""
        if len(stock.layout) > 1:  # Other maps can hide joints that are clear in the colour.
            first = np.ascontiguousarray(stock.pixels[..., : stock.layout[0].channels])
            if bricks := cls._seen_in(guide_of(first), stock):
                return bricks
        return cls._seen_in(stock.guide, stock)

    @classmethod
    def _seen_in(cls, guide: Array, stock: Stock) -> Self | None:
        assert stock.lattice is not None
        course, is_upright = stock.lattice.spacing, stock.lattice.vectors[0][0] == 0
        guide, landmarks = (each.swapaxes(0, is_upright) for each in (guide, stock.usage.landmarks))
        valid = None if stock.valid is None else stock.valid.swapaxes(0, is_upright)
        if (joints := find_joints(guide, course, valid)) is None:
            return None
        joints = joints.without_stubs()
        places = [np.rint(each.mean(axis=1)).astype(np.int64) for each in joints.heads]
        table = _whole(joints, places, math.ceil(course), valid)
        courses, _, lefts, lengths = table.T
        area = math.prod(guide.shape[:2]) if valid is None else valid.sum()
        if len(table) < _FEWEST or lengths.sum() * course < _LEAST_AREA * area:
            return None
        margin = max(round(_MARGIN * course), 3)
        down = np.arange(-margin, math.ceil(course) + margin)
        weights = [
            _weights(joints, index, head, down, np.arange(left - margin, left + length + margin))
            for index, head, left, length in table
        ]
        rows, cell = (
            continued(joints.levels[courses, None] + down, len(guide), round(course)),
            stock.usage.side,
        )
        shares = [
            landmarks[top // cell : bottom // cell, left // cell : (left + length) // cell].sum()
            for top, bottom, left, length in zip(
                rows[:, margin], rows[:, -margin], lefts, lengths, strict=True
            )
        ]
        return cls(
            is_upright,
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
    def typical(self) -> int:
        return int(np.sort(self.lengths)[(len(self.lengths) - 1) // 2])


def _whole(joints: Joints, places: list[Array], height: int, valid: Array | None) -> Array:
    """A row for each usable brick: its course, its first head, its left and its length."""
    table = np.array(
        [
            (course, head, left, right - left)
            for course, top in enumerate(joints.levels[:-1])
            for head, (left, right) in enumerate(pairwise(places[course]))
            if valid is None or valid[max(top, 0) : top + height, left:right].all()
        ],
        np.int64,
    ).reshape(-1, 4)
    return table[table[:, 3] <= _LONGEST * np.median(table[:, 3])] if len(table) else table


def _weights(joints: Joints, course: int, head: int, down: Array, columns: Array) -> Array:
    """They rise steeply with the depth inside the outline, so two meet half way between theirs."""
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
    found = [
        gaps[np.arange(len(gaps)), abs(gaps).argmin(axis=1)]
        for upper, lower in zip(places, places[step:], strict=False)
        if len(upper) > 1
        for gaps in [upper - lower[(lower >= upper[0]) & (lower <= upper[-1]), None]]
    ]
    return np.concatenate([np.zeros(0, np.int64), *found])
