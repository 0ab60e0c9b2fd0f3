"""The joints of level courses: beds between the courses, and heads between their bricks.

A missed head only makes two bricks move as one, but a false one leaves a stub. So heads must be
clear. All sums are of whole numbers, since a stored model must find the same joints everywhere.
That is why it shares nothing with `finish/relief/joints.py`, which finds joints of any shape.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....base.pixels import Array
from ....imaging.filters import box_blur
from ....imaging.resample import block_means

_COURSE = 32  # A course is examined at one to two times this height.
_LOWEST = 8
_WIDEST = 0.4  # Of a course, for a joint.
_REACH = 0.14  # Of a course: how far a joint may wander from its line.
_SURE = 255  # That a pixel is mortar.
_DISTINCT = 0.2 * _SURE  # Beds from faces.
_CLEAR = 0.45  # A head's likeness to mortar, from 0 for faces to 1 for beds.
_RIDGE = 0.3  # And by how much that exceeds both of its sides.
_SHORTEST = 0.6  # Brick, in courses.
_STUB = 0.7  # Of the median brick.
_MISSING = 0.13  # Of a course at the photo's border, that may be taken from the next.
_CARRIED = 0.25  # More correlation across the beds than this: one surface runs on beneath them.


@dataclass(frozen=True, eq=False)
class Joints:
    """In pixels of the photo, where a pixel's edges are whole numbers."""

    width: float
    levels: Array  # The line of each bed.
    beds: Array  # (beds, columns): where each really runs.
    heads: list[Array]  # For each course (heads, rows): where each runs, from the bed above down.
    clarity: list[Array]  # Of each head.

    def without_stubs(self) -> Self:
        """A very short brick may be a stain, so its fainter head is passed over."""
        lengths = np.concatenate([np.diff(paths.sum(axis=1)) for paths in self.heads])
        shortest = _STUB * np.median(lengths) if len(lengths) else 0
        heads, clarities = [], []
        for paths, clarity in zip(self.heads, self.clarity, strict=True):
            while len(stubs := np.flatnonzero(np.diff(paths.sum(axis=1)) < shortest)):
                ends = np.concatenate([stubs, stubs + 1])
                weakest = ends[clarity[ends].argmin()]
                paths, clarity = np.delete(paths, weakest, 0), np.delete(clarity, weakest)
            heads.append(paths)
            clarities.append(clarity)
        return replace(self, heads=heads, clarity=clarities)


def find_joints(guide: Array, course: float, valid: Array | None) -> Joints | None:
    """None unless the photo shows separate courses, `course` px high, with joints between."""
    block = max(int(course // _COURSE), 1)
    height, small = course / block, np.rint(block_means(guide[..., :3], block, np.float64))
    if height < _LOWEST or len(small) < 2 * height or small.shape[1] < 2 * height:
        return None
    level, width = _bed_line(small, height)
    if width > _WIDEST * height:
        return None
    lines = np.arange(level - height, len(small) + _MISSING * height, height)
    lines, margin = lines[lines > -_MISSING * height], round(height / 2)
    rows = continued(np.arange(-margin, len(small) + margin), len(small), round(height))
    levels, small = np.floor(lines + 0.5).astype(np.int64) + margin, small[rows]
    reach, bins = max(round(_REACH * height), 2), _color_bins(small)
    known = np.ones(bins.shape, bool) if valid is None else block_means(valid, block)[rows] > 0.5
    beds = levels[:, None] + np.zeros(bins.shape[1], np.int64)
    for _ in range(2):
        mortar, low, high = _mortar(bins, known, beds, width)
        smooth = np.rint(box_blur(mortar, width, 0))
        beds = np.array([_followed(smooth, each, reach) for each in levels])
    if len(levels) < 2 or high - low < _DISTINCT or _runs_on(small, levels[1:-1], width, height):
        return None
    likeness = np.rint((mortar - low) * (_SURE / (high - low)))
    heads = [_heads(likeness[top : top + math.ceil(height)], width, reach) for top in levels[:-1]]
    return Joints(
        width * block,
        np.floor(lines * block + 0.5).astype(np.int64),
        (beds - margin).repeat(block, axis=1) * block,
        [each.repeat(block, axis=1) * block for each, _ in heads],
        [clarity for _, clarity in heads],
    )


def continued(rows: Array, count: int, course: int) -> Array:
    """Row numbers, with those beyond the photo moved one course inward."""
    return np.clip(rows + course * ((rows < 0) * 1 - (rows >= count)), 0, count - 1)


def _bed_line(image: Array, height: float) -> tuple[float, int]:
    """Where in a course the mean colour stands out most, and over how many rows."""
    count, rows = int(height), image.sum(axis=1)
    phases = ((np.arange(len(rows)) + 0.5) / height % 1 * count).astype(np.intp)
    profile = np.array([rows[phases == each].mean(axis=0) for each in range(count)])
    odd = np.rint(np.sqrt(((profile - np.median(profile, axis=0)) ** 2).sum(axis=1)))
    first = int(odd.argmax()) - count // 2
    odd = np.roll(odd, -first)
    near = abs(np.arange(count) - count // 2) <= _WIDEST * count * 0.6
    inside = np.flatnonzero((odd >= 0.45 * odd.max()) & near)
    middle = first + (inside[0] + inside[-1] + 1) / 2
    return middle * height / count % height, int(inside[-1] - inside[0] + 1)


def _color_bins(image: Array) -> Array:
    steps = image.astype(np.intp) >> 3
    return steps[..., 0] << 10 | steps[..., 1] << 5 | steps[..., 2]


def _mortar(bins: Array, known: Array, beds: Array, width: int) -> tuple[Array, float, float]:
    """How sure it is that each pixel is mortar, by its colour; the means on faces and on beds."""
    starts = np.zeros((len(bins) + 1, bins.shape[1]), np.int64)

    def band(rows: int) -> Array:
        starts[:] = 0
        for bed in beds:
            starts[np.clip(bed - rows // 2, 0, len(bins)), np.arange(len(bed))] += 1
            starts[np.clip(bed - rows // 2 + rows, 0, len(bins)), np.arange(len(bed))] -= 1
        return starts.cumsum(axis=0)[:-1] > 0

    parts = ~band(2 * width) & known, band(width) & known
    if not (parts[0].any() and parts[1].any()):
        return np.zeros(bins.shape), 0, 0
    densities = []
    for part in parts:
        counts = np.bincount(bins[part], minlength=32**3).reshape(32, 32, 32)
        for axis in range(3):
            counts = np.roll(counts, 1, axis) + 3 * counts + np.roll(counts, -1, axis)
        densities.append(counts.ravel() / part.sum())
    mortar = np.rint(_SURE * densities[1] / (densities[0] + densities[1] + 1e-4))[bins] * known
    return mortar, float(mortar[parts[0]].mean()), float(mortar[parts[1]].mean())


def _followed(mortar: Array, line: int, reach: int) -> Array:
    """The path through most mortar from left to right, near a row's upper edge."""
    from ....kernels.quilt_cut import cheapest_cut

    away = np.arange(-reach - 1, reach + 1)
    band = mortar[np.clip(line + away, 0, len(mortar) - 1)]
    costs = np.rint(band.max() - band + _SURE * (0.1 + 0.25 * abs(away[:, None] + 0.5) / reach))
    return line - reach - 1 + cheapest_cut(np.ascontiguousarray(costs.T, np.int32))[0]


def _runs_on(image: Array, levels: Array, width: int, height: float) -> bool:
    """Whether the beds only lie over a surface, as wires do over stones."""
    gap = width + 1
    if not len(levels):
        return False

    def likeness(rows: Array) -> float:
        above, below = (
            each - np.rint(each.mean(axis=(0, 1))) for each in image[[rows - gap, rows + gap]]
        )
        return float(2 * (above * below).sum() / ((above**2 + below**2).sum() + 1))

    return likeness(levels) > max(_CARRIED, 0.7 * likeness(levels - int(height / 2)))


def _heads(likeness: Array, width: int, reach: int) -> tuple[Array, Array]:
    """The paths of the clear heads in one course, and how clear each is."""
    height, columns = likeness.shape
    smooth = np.rint(box_blur(likeness, max(width * 2 // 3, 1), 1))
    face = smooth[width : height - width]
    slant = max(reach // 3, 1)
    ridge = np.rint(_windows(face, -slant, slant).max(axis=0).mean(axis=0))
    plain = np.rint(face.mean(axis=0))
    sides = np.maximum(*(_windows(ridge, *ends).min(axis=0) for ends in _flanks(width + slant)))
    scores = np.where((ridge > _CLEAR * _SURE) & (ridge - sides > _RIDGE * _SURE), ridge + plain, 0)
    found, apart = [], round(_SHORTEST * height)
    while scores.max() > 0:
        best = np.flatnonzero(scores[scores.argmax() :][:width] == scores.max())
        found.append(place := int(scores.argmax() + best[len(best) // 2]))
        scores[max(place - apart, 0) : place + apart] = 0
    found = sorted(each for each in found if width // 2 < each < columns - width // 2 - 1)
    paths = np.array([_followed(smooth.T, each, reach) for each in found], np.int64)
    return paths.reshape(-1, height), (ridge + plain - sides)[found]


def _flanks(width: int) -> tuple[tuple[int, int], tuple[int, int]]:
    return (-2 * width, -(width // 2)), (width // 2, 2 * width)


def _windows(values: Array, first: int, last: int) -> Array:
    """The values shifted along their last axis by each of some steps."""
    places = np.arange(values.shape[-1])
    return np.array(
        [values.take(places + step, -1, mode="clip") for step in range(first, last + 1)]
    )
