"""Whether a wall that seems to repeat along its courses really does.

This searches for no period. It tests the lattice that was found against the joints of the bricks.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ....base.pixels import Array, Pixels
from ....patterns.guide import guide_of
from ....patterns.lattice import Lattice
from ....patterns.view import Cue
from .joints import find_joints

_LEVEL = 0.05  # The most that courses slope.
_MOST_STEPS = 6  # Of either period, to come back to the same course.
_LOWEST = 10
_SEEN = 24  # The least height at which a course is examined.
_FEWEST = 8  # Bricks, and pairs of heads.
_ALIKE = 0.7
_MOST_STRAYS = 0.2
_LOOSE = 0.05  # Of a brick. Patches that differ by twice this make bricks of a wrong length.


def loose_courses(pixels: Pixels, valid: Array | None, lattice: Lattice) -> Lattice | None:
    """The single courses, if patches that keep to this lattice would cut their bricks."""
    if lattice.cue is not Cue.APPEARANCE:  # Wires or grain, with no mortar.
        return None
    for course, axis, slope in _courses_in(lattice):
        if course < _LOWEST:
            continue
        stride = max(int(course // _SEEN), 1)
        view = pixels.swapaxes(0, axis)[::stride, ::stride]
        columns = np.arange(view.shape[1])
        tilt = np.rint((columns - len(columns) / 2) * slope).astype(int)
        levelled = (np.arange(len(view))[:, None] + tilt).clip(0, len(view) - 1), columns
        guide = guide_of(view)[levelled]
        parts = _courses_per_period(guide, course / stride)
        if parts == 1 and len(lattice.vectors) == 1:
            continue
        known = None if valid is None else valid.swapaxes(0, axis)[::stride, ::stride][levelled]
        joints, course = find_joints(guide, course / parts / stride, known), course / parts
        places = [] if joints is None else [each.mean(axis=1) * stride for each in joints.heads]
        if sum(len(each[1:]) for each in places) < _FEWEST:
            continue
        periods = lattice.periods[:, :: -1 if axis else 1]
        shifts = [(round((down - across * slope) / course), across) for down, across in periods]
        if len(shifts) == 1 or _stray(places, shifts):
            period = np.array([1, -slope]) * course / np.hypot(1, slope)
            return Lattice.of(np.round(period[None, :: -1 if axis else 1], 3))
    return None


def _courses_in(lattice: Lattice) -> Iterator[tuple[float, int, float]]:
    """For each axis that rows of the lattice cross: their spacing, the axis and their slope."""
    if len(lattice.vectors) == 1:
        shifts, area = lattice.periods[:, ::-1] * (1, -1), lattice.spacing**2
    else:
        counts = np.arange(-_MOST_STEPS, _MOST_STEPS + 1)
        shifts = np.array(list(product(counts, counts))) @ lattice.periods
        area = abs(np.linalg.det(lattice.periods))
    for axis in (0, 1):
        level = shifts[abs(shifts[:, axis]) < _LEVEL * abs(shifts[:, 1 - axis])]
        if len(level):
            along = level[np.hypot(*level.T).argmin()]
            yield area / np.hypot(*along), axis, along[axis] / along[1 - axis]


def _courses_per_period(guide: Array, period: float) -> int:
    """By chance, heads may agree best two or three courses apart."""
    rows = guide[..., :3].mean(axis=1)
    rows -= rows.mean(axis=0)

    def likeness(shift: float) -> float:
        step = min(round(shift), len(rows) - 1)
        return float((rows[step:] * rows[: len(rows) - step]).mean())

    parts = (n for n in (3, 2) if likeness(period / n) > _ALIKE * likeness(period) > 0)
    return next(parts, 1)


def _stray(places: list[Array], shifts: list[tuple[int, float]]) -> bool:
    """Whether many heads have no other one a period on, which is so many courses and pixels."""
    brick, gaps = np.median(np.concatenate([np.diff(each) for each in places])), []
    for step, across in shifts:
        for upper, lower in zip(places, places[abs(step) :], strict=False):
            wanted = upper + (across if step >= 0 else -across)
            if len(lower):
                wanted = wanted[(wanted > lower[0] - brick / 2) & (wanted < lower[-1] + brick / 2)]
                gaps += abs(lower[:, None] - wanted).min(axis=0).tolist()
    strays = np.array(gaps) > max(_LOOSE * brick, 1.5)
    return len(gaps) >= _FEWEST and bool(strays.mean() > _MOST_STRAYS)
