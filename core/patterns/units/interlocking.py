"""Fitting herringbone and basket, whose units lie both ways.

Each clear rectangle in the evidence is tried as one unit of each bond. The best of these guesses
are grown over the view: joints are looked for where the bond has them, and its size and place are
fitted to those by least squares.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...base.pixels import Array
from .bonds import Bond
from .evidence import Evidence, Lines
from .fit import MIN_EVIDENCE, MIN_SIDE, Fit, fit_of, in_view

_STARTS = 9  # Along each side of the view, from which rectangles are looked for.
_RECTANGLES = 4  # That are tried as a unit.
_GROWN = 2  # Guesses that are grown over the view.
_RATIOS = 1.4, 12  # The least and the most of a unit's length over its width.
_MAX_SLATS = 8
_REACH = 0.2  # Of a unit's width, within which a joint is looked for.
MAX_STRETCH = 1.35  # Between the sizes of level and upright units. Straightening can leave some.


@dataclass(frozen=True, eq=False)
class Layout:
    """A bond, and where it lies."""

    slats: int  # 0 for herringbone.
    axes: Array  # For rows and for columns: the origin, a unit's width and its length, signed.

    def terms(self, reach: float) -> Array:
        """(units, 4, 3): each side as a sum of `axes`, for all within `reach` of the origin."""
        width, length = np.abs(self.axes[:, 1:]).min(axis=0)
        if self.slats:
            terms = _basket(self.slats, int(reach / length) + 1)
        else:
            terms = _herringbone(int(reach / width + length / width) + 1, int(reach / length) + 1)
        boxes = self.boxes(terms) - np.tile(self.axes[:, 0], 2)
        terms = terms[np.all((boxes[:, :2] < reach) & (boxes[:, 2:] > -reach), axis=1)]
        for axis in np.flatnonzero(self.axes[:, 1] < 0):
            terms[:, [axis, axis + 2]] = terms[:, [axis + 2, axis]]
        return terms

    def boxes(self, terms: Array) -> Array:
        corners = (terms * np.tile(self.axes, (2, 1))).sum(axis=2).reshape(-1, 2, 2)
        return np.sort(corners, axis=1).reshape(-1, 4)


def fit_interlocking(evidence: Evidence, unit: Array | None = None) -> list[Fit]:
    """The best fits of herringbone and basket. `unit` is the box of one unit, if that is known."""
    rectangles = _clear_rectangles(evidence) if unit is None else unit[None]
    tried = [
        refined(guess, evidence, 1.5 * abs(guess.axes[:, 2]).max())
        for seen in rectangles
        for box in (_completed(seen, evidence.shape) if unit is None else [seen])
        for guess in _guesses(box, unit is None)
    ]
    tried.sort(key=lambda each: -each[0])
    fits = []
    for _, guess in tried[:_GROWN]:
        reach, whole = 1.5 * abs(guess.axes[:, 2]).max(), max(evidence.shape)
        for _ in range(5):
            reach = min(1.7 * reach, whole)
            _, guess = refined(guess, evidence, reach)
        sizes = abs(guess.axes[:, 1:])
        width, length = sizes.mean(axis=0).tolist()
        if sizes.min() < MIN_SIDE or np.any(sizes.max(axis=0) > MAX_STRETCH * sizes.min(axis=0)):
            continue
        bond = Bond("herringbone", length, width)
        if guess.slats:
            bond = Bond("basket", length, length / guess.slats, slats=guess.slats)
        fits.append(fit_of(bond, guess.boxes(guess.terms(whole)), evidence))
    return fits


def rectangles_around(evidence: Evidence, points: Array) -> Array:
    """For (n, 2) points, the box between the nearest joints. An open side lies outside the view."""
    boxes = np.hstack([points - MIN_SIDE, points + MIN_SIDE])
    for axis in (0, 1, 0, 1, 0):
        boxes[:, axis::2] = _nearest_joints(
            evidence.lines[axis], points[:, axis], boxes[:, 1 - axis :: 2]
        )
    return boxes


def _nearest_joints(lines: Lines, rows: Array, spans: Array) -> Array:
    """(n, 2): the nearest joints above and below some rows, along these spans of columns."""
    means, _ = lines.profiles(spans[:, 0], spans[:, 1])
    least = np.maximum(0.65 * means.max(axis=1, keepdims=True), 1.3 * MIN_EVIDENCE)
    is_joint = (means > least) & (means >= np.roll(means, 1, 1)) & (means >= np.roll(means, -1, 1))
    places = np.arange(means.shape[1]) + 0.5
    is_above = places < rows[:, None]
    above = np.where(is_joint & is_above, places, -1).max(axis=1)
    return np.stack([above, np.where(is_joint & ~is_above, places, len(places) + 1).min(axis=1)], 1)


def _clear_rectangles(evidence: Evidence) -> Array:
    """A few different boxes between joints. Whole ones of a common size come first."""
    points = (np.indices((_STARTS, _STARTS)).reshape(2, -1).T + 0.5) / _STARTS * evidence.shape
    boxes = rectangles_around(evidence, points)
    boxes, means, counts = evidence.snap(boxes, 1)
    open_sides = (counts == 0).sum(axis=1)
    means = np.where(counts > 0, means, 1).min(axis=1)
    is_kept = (means > MIN_EVIDENCE) & (open_sides <= 1)
    is_kept &= (boxes[:, 2:] - boxes[:, :2]).min(axis=1) >= MIN_SIDE
    boxes, means = boxes[is_kept], (means * 0.4**open_sides)[is_kept]
    sizes = np.log(np.sort(boxes[:, 2:] - boxes[:, :2], axis=1))
    is_alike = abs(sizes[:, None] - sizes).max(axis=2) < 0.12
    ranks = np.sqrt(is_alike.sum(axis=1)) * means
    chosen: list[int] = []
    while len(chosen) < _RECTANGLES and ranks.any():
        chosen.append(best := int(ranks.argmax()))
        ranks *= np.where(is_alike[best], 0.6, 1) * (
            abs(boxes - boxes[best]).max(axis=1) > MIN_SIDE
        )
    return boxes[chosen]


def _completed(box: Array, shape: tuple[int, int]) -> list[Array]:
    """The box; or if the view cuts off its end, the two shortest of a whole number of widths."""
    is_open, size = np.r_[box[:2] < 0, box[2:] > shape], box[2:] - box[:2]
    if not is_open.any():
        return [box]
    side = int(is_open.argmax())
    width, seen = size[1 - side % 2], size[side % 2]
    lengths = width * (np.ceil(seen / width - 0.1) + np.arange(2)) if seen > width else []
    return [box + is_open * (length - seen) * (-1, -1, 1, 1) for length in lengths]


def _guesses(box: Array, may_be_square: bool) -> Iterator[Layout]:
    """The bonds in which a box is one unit, or else one square of a basket."""
    corner, size = box[:2], box[2:] - box[:2]
    width, length = np.sort(size)
    if may_be_square and length < MAX_STRETCH * width:
        for slats in range(2, min(_MAX_SLATS, int(width / MIN_SIDE)) + 1):
            for shift in (0, size[0]):
                yield Layout(slats, np.stack([np.add(corner, (shift, 0)), size / slats, size], 1))
    if not _RATIOS[0] < length / width < _RATIOS[1]:
        return
    is_upright = size[0] > size[1]
    # Units are as wide as this one in both directions, or stretched from whole proportions.
    ratio = length / width
    whole = [
        n
        for n in {math.floor(ratio), math.ceil(ratio)}
        if n > 1 and max(n / ratio, ratio / n) < MAX_STRETCH
    ]
    for each in [ratio, *(n for n in whole if abs(n / ratio - 1) > 0.04)]:
        sides = np.where(size == width, each * width, length)
        for sign in (1, -1):
            origin = box[0] - sides[0] / each * is_upright, box[2 - sign]
            yield Layout(0, np.stack([origin, sides / each * (1, sign), sides * (1, sign)], 1))
    for slats in (n for n in whole if n <= _MAX_SLATS):
        sides = np.where(size == width, slats * width, length)
        for slat in range(slats):
            origin = corner - ((length, slat * width) if is_upright else (slat * width, 0))
            yield Layout(slats, np.stack([origin, sides / slats, sides], 1))


def refined(guess: Layout, evidence: Evidence, reach: float) -> tuple[float, Layout]:
    """The mean evidence on the joints within `reach` of the origin, and the guess fitted there."""
    terms = guess.terms(reach)
    terms = terms[in_view(guess.boxes(terms), evidence.shape)]
    boxes = guess.boxes(terms)
    snapped, means, counts = evidence.snap(boxes, min(_REACH * abs(guess.axes[:, 1]).min(), 16))
    weights = np.maximum(means - MIN_EVIDENCE, 0) * counts
    axes = guess.axes.copy()
    for axis in (0, 1):
        factors, weight = terms[:, axis::2].reshape(-1, 3), weights[:, axis::2].ravel()
        normal = (factors.T * weight) @ factors + np.eye(3)  # What no joint decides stays put.
        axes[axis] += np.linalg.solve(
            normal, factors.T @ (weight * (snapped - boxes)[:, axis::2].ravel())
        )
    if guess.slats:
        axes[:, 1] = axes[:, 2] / guess.slats
    is_sound = abs(axes[:, 1:]).min() > MIN_SIDE / 2
    mean = float((means * counts).sum() / (counts.sum() + 1))
    return mean * (1 + 0.02 * np.log(len(boxes) + 1)), replace(
        guess, axes=axes
    ) if is_sound else guess


def _herringbone(steps: int, bands: int) -> Array:
    """`Layout.terms` for herringbone: a level and an upright unit, repeated on both diagonals."""
    pair = np.array(
        [
            [(1, 0, 0), (1, 0, 0), (1, 1, 0), (1, 0, 1)],
            [(1, 1, 0), (1, 0, 0), (1, 1, 1), (1, 1, 0)],
        ],
        float,
    )
    step, band = np.mgrid[-steps : steps + 1, -bands : bands + 1].reshape(2, -1, 1, 1, 1)
    along, across = np.array([0, 1, 0]), np.outer([1, -1, 1, -1], [0, 0, 1])
    return (pair + step * along + band * across).reshape(-1, 4, 3)


def _basket(slats: int, squares: int) -> Array:
    """`Layout.terms` for basket. The slats are level in the square that starts at the origin."""
    row, column, slat = np.mgrid[-squares:squares, -squares:squares, :slats].reshape(3, -1)
    first, last, zero, one = slat / slats, (slat + 1) / slats, 0 * slat, 0 * slat + 1
    within = np.where((row + column) % 2, [zero, first, one, last], [first, zero, last, one])
    terms = np.zeros((len(slat), 4, 3))
    terms[..., 0], terms[..., 2] = 1, np.add(within, [row, column, row, column]).T
    return terms
