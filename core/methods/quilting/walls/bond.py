"""Whether a wall that seems to repeat along its courses really does.

This searches for no period. It tests the lattice that was found against the joints of the bricks.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from ....base.pixels import Array, Pixels, central_part
from ....patterns.guide import guide_of
from ....patterns.lattice import Lattice
from ....patterns.view import Cue
from .joints import find_joints, row_sums

_MAX_SLOPE = 0.05  # Of courses against an axis, as rise over run.
_MAX_STEPS = 6  # Of either period, to come back to the same course.
_MIN_COURSE = 10  # Pixels. A lower course shows no joints that could be traced.
_ANALYSIS_HEIGHT = 24  # Pixels, at least, to which a course is reduced.
_VIEW = (640, 900)  # Reduced pixels that are examined at most: 13 courses or more.
_MIN_SAMPLES = 8  # Bricks, and pairs of head joints, that a verdict needs.
_SUBPERIOD_CORRELATION = 0.7  # Of that at a period, for a half or a third of it to be a course.
_MAX_STRAYS = 0.2  # The share of head joints that may be off the lattice.
_STRAY_DISTANCE = (
    0.05  # Of a brick. Patches that differ by twice this make bricks of a wrong length.
)


def loose_courses(pixels: Pixels, valid: Array | None, lattice: Lattice) -> Lattice | None:
    """A lattice of the courses alone, if the head joints do not follow `lattice`; else None.

    Patches that kept to such a lattice would cut bricks short.
    """
    # Wires or grain have no mortar. A gabion taken for a wall would lose its upright wires.
    if lattice.cue is not Cue.APPEARANCE:
        return None
    for course, axis, slope in _courses_in(lattice):
        if course < _MIN_COURSE:
            continue
        stride = max(int(course // _ANALYSIS_HEIGHT), 1)
        view = _view(pixels, axis, stride)
        columns = np.arange(view.shape[1])
        tilt = np.rint((columns - len(columns) / 2) * slope).astype(int)
        leveled = (np.arange(len(view))[:, None] + tilt).clip(0, len(view) - 1), columns
        guide = guide_of(view)[leveled]
        parts = _courses_per_period(guide, course / stride)
        if parts == 1 and len(lattice.vectors) == 1:
            continue
        known = None if valid is None else _view(valid, axis, stride)[leveled]
        joints, course = find_joints(guide, course / parts / stride, known), course / parts
        places = [] if joints is None else [each.mean(axis=1) * stride for each in joints.heads]
        if sum(len(each[1:]) for each in places) < _MIN_SAMPLES:
            continue
        periods = lattice.periods[:, :: -1 if axis else 1]
        shifts = [(round((down - across * slope) / course), across) for down, across in periods]
        if len(shifts) == 1 or _heads_stray(places, shifts):
            period = np.array([1, -slope]) * course / np.hypot(1, slope)
            return Lattice.of(np.round(period[None, :: -1 if axis else 1], 3))
    return None


def _view(image: Array, axis: int, stride: int) -> Array:
    """The middle of an image, reduced, and transposed if its courses are upright."""
    return central_part(image.swapaxes(0, axis)[::stride, ::stride], _VIEW)


def _courses_in(lattice: Lattice) -> Iterator[tuple[float, int, float]]:
    """For each axis that rows of the lattice cross: their spacing, the axis and their slope."""
    if len(lattice.vectors) == 1:
        shifts, area = lattice.periods[:, ::-1] * (1, -1), lattice.spacing**2
    else:
        counts = np.arange(-_MAX_STEPS, _MAX_STEPS + 1)
        shifts = np.array(list(product(counts, counts))) @ lattice.periods
        area = abs(np.linalg.det(lattice.periods))
    for axis in (0, 1):
        horizontal = shifts[abs(shifts[:, axis]) < _MAX_SLOPE * abs(shifts[:, 1 - axis])]
        if len(horizontal):
            along = horizontal[np.hypot(*horizontal.T).argmin()]
            yield area / np.hypot(*along), axis, along[axis] / along[1 - axis]


def _courses_per_period(guide: Array, period: float) -> int:
    """1, 2 or 3. By chance, head joints may agree best several courses apart."""
    rows = row_sums(guide) / guide.shape[1]
    rows -= rows.mean(axis=0)

    def covariance(shift: float) -> float:
        step = min(round(shift), len(rows) - 1)
        return float((rows[step:] * rows[: len(rows) - step]).mean())

    parts = (
        n
        for n in (3, 2)
        if covariance(period / n) > _SUBPERIOD_CORRELATION * covariance(period) > 0
    )
    return next(parts, 1)


def _heads_stray(places: list[Array], shifts: list[tuple[int, float]]) -> bool:
    """Whether many head joints have no other one a period away.

    `places` has the joints' columns in each course. A shift is a period, in courses and pixels.
    """
    brick, gaps = np.median(np.concatenate([np.diff(each) for each in places])), []
    for step, across in shifts:
        for upper, lower in zip(places, places[abs(step) :], strict=False):
            wanted = upper + (across if step >= 0 else -across)
            if len(lower):
                wanted = wanted[(wanted > lower[0] - brick / 2) & (wanted < lower[-1] + brick / 2)]
                gaps += abs(lower[:, None] - wanted).min(axis=0).tolist()
    strays = np.array(gaps) > max(_STRAY_DISTANCE * brick, 1.5)
    return len(gaps) >= _MIN_SAMPLES and bool(strays.mean() > _MAX_STRAYS)
