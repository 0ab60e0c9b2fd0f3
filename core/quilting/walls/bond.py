"""Whether a wall that seems to repeat along its courses really does."""

from itertools import product

import numpy as np

from ...base.pixels import Array, Pixels
from ...photo.guide import guide_of
from ...photo.patterns.lattice import Lattice
from .joints import find_joints

_LEVEL = 0.05  # The most that courses slope.
_MOST_STEPS = 6  # Of either period, to come back to the same course.
_LOWEST = 10
_SEEN = 24  # The least height at which a course is examined.
_FEWEST = 8  # Pairs of heads.
_LOOSE = 0.05  # Of a brick. Patches that differ by twice this make bricks of a wrong length.


def loose_courses(pixels: Pixels, valid: Array | None, lattice: Lattice) -> Lattice | None:
    """The courses alone, if the heads stray so far from the lattice that bricks would be cut."""
    if len(lattice.vectors) < 2:
        return None
    steps = np.array(list(product(range(_MOST_STEPS + 1), range(-_MOST_STEPS, _MOST_STEPS + 1))))
    shifts = steps[steps.any(axis=1)] @ lattice.periods
    area, options = abs(np.linalg.det(lattice.periods)), []
    for axis in (0, 1):
        level = shifts[abs(shifts[:, axis]) < _LEVEL * abs(shifts[:, 1 - axis])]
        if len(level):
            along = level[np.hypot(*level.T).argmin()]
            options.append((area / np.hypot(*along), axis, along[axis] / along[1 - axis]))
    for course, axis, slope in options:
        if course >= _LOWEST and _is_loose(pixels, valid, lattice, course, axis, slope):
            period = np.array([1, -slope]) * course / np.hypot(1, slope)
            return Lattice.of(np.round(period[None, :: -1 if axis else 1], 3))
    return None


def _is_loose(
    pixels: Pixels, valid: Array | None, lattice: Lattice, course: float, axis: int, slope: float
) -> bool:
    stride = max(int(course // _SEEN), 1)
    view, course = pixels.swapaxes(0, axis)[::stride, ::stride], course / stride
    height, width = view.shape[:2]
    columns = np.arange(width)
    rows = np.arange(height)[:, None] + np.rint((columns - width / 2) * slope).astype(int)
    levelled = rows.clip(0, height - 1), columns
    known = None if valid is None else valid.swapaxes(0, axis)[::stride, ::stride][levelled]
    joints = find_joints(guide_of(view)[levelled], course, known)
    if joints is None:
        return False
    places = [each.mean(axis=1) for each in joints.heads]
    lengths = np.concatenate([np.diff(each) for each in places])
    if len(lengths) < _FEWEST:
        return False
    brick, strays = np.median(lengths), []
    for down, across in lattice.periods[:, :: -1 if axis else 1] / stride:
        step = round((down - across * slope) / course)
        for upper, lower in zip(places, places[abs(step) :], strict=False):
            gaps = abs(lower[:, None] - upper - (across if step >= 0 else -across))
            strays += gaps[gaps < brick / 2].tolist()
    return len(strays) >= _FEWEST and np.quantile(strays, 0.8) > max(_LOOSE * brick, 1.5)
