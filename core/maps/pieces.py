"""A tile divided into pieces along its strongest outlines, like a jigsaw that wraps.

The basins of a watershed are merged across their faintest borders for as long as they fit
within a width. A piece is then a stone, a brick or a few of them, and its border a joint.
"""

import numpy as np

from ..base.pixels import Array

_STEPS = [(rows, columns) for rows in (-1, 0, 1) for columns in (-1, 0, 1)]


def to_middles(strength: Array, width: float) -> Array:
    """The (rows, columns, 2) whole steps from each pixel to the middle of its piece.

    `strength` is a square map of outlines. No step is longer than about half of `width`.
    """
    side = len(strength)
    places = np.indices(strength.shape).reshape(2, -1).T
    lowest, labels = np.unique(_drains(strength), return_inverse=True)
    pieces = _Pieces(places[lowest], labels, places, side)
    first, second, total, length = _borders(labels.reshape(side, side), strength)
    while len(first):
        low, high = pieces.joint_boxes(first, second)
        fits = np.hypot(*(high - low).T) <= width  # One that does not, never will.
        first, second, total, length = (each[fits] for each in (first, second, total, length))
        chosen = _faintest_for_both(first, second, total / length)
        successor = pieces.merge(first[chosen], second[chosen])
        first, second, total, length = _summed(successor[first], successor[second], total, length)
    steps = _shortest(pieces.middles()[labels] - places, side)
    return steps.reshape(side, side, 2)


class _Pieces:
    """Each has an anchor pixel, and a box that is measured from there, since the tile wraps."""

    def __init__(self, anchors: Array, labels: Array, places: Array, side: int) -> None:
        self._anchors, self._side = anchors, side
        self._owners = np.arange(len(anchors))
        order = np.argsort(labels, kind="stable")
        starts = np.searchsorted(labels[order], self._owners)
        steps = _shortest(places - anchors[labels], side)[order]
        self._low = np.minimum.reduceat(steps, starts)
        self._high = np.maximum.reduceat(steps, starts)

    def joint_boxes(self, first: Array, second: Array) -> tuple[Array, Array]:
        apart = _shortest(self._anchors[second] - self._anchors[first], self._side)
        return (
            np.minimum(self._low[first], self._low[second] + apart),
            np.maximum(self._high[first], self._high[second] + apart),
        )

    def merge(self, first: Array, second: Array) -> Array:
        """Each of `first` takes in its `second`. Returns what has become of every piece."""
        self._low[first], self._high[first] = self.joint_boxes(first, second)
        successor = np.arange(len(self._owners))
        successor[second] = first
        self._owners = successor[self._owners]
        return successor

    def middles(self) -> Array:
        """For each basin, the middle of the piece that it is now in."""
        return (self._anchors + (self._low + self._high) // 2)[self._owners]


def _shortest(steps: Array, side: int) -> Array:
    return (steps + side // 2) % side - side // 2


def _drains(strength: Array) -> Array:
    """For each pixel, the number of the one where steepest descent ends."""
    numbers: Array = np.arange(strength.size).reshape(strength.shape)
    level, target = strength, numbers
    for step in _STEPS:
        beside = np.roll(strength, step, (0, 1))
        target = np.where(beside < level, np.roll(numbers, step, (0, 1)), target)
        level = np.minimum(level, beside)
    target = target.ravel()
    while not np.array_equal(further := target[target], target):
        target = further
    return target


def _borders(labels: Array, strength: Array) -> tuple[Array, Array, Array, Array]:
    """Each pair of neighbours, with the summed strength and the length of their border."""
    others = np.stack([np.roll(labels, 1, axis) for axis in (0, 1)]).ravel()
    heights = np.stack([strength + np.roll(strength, 1, axis) for axis in (0, 1)]).ravel()
    return _summed(np.tile(labels.ravel(), 2), others, heights, np.ones(len(others)))


def _summed(
    first: Array, second: Array, total: Array, length: Array
) -> tuple[Array, Array, Array, Array]:
    """One border for each pair of different pieces."""
    kept = first != second
    first, second = first[kept].astype(np.int64), second[kept].astype(np.int64)
    keys = np.minimum(first, second) << 32 | np.maximum(first, second)
    pairs, index = np.unique(keys, return_inverse=True)
    sums = (np.bincount(index, each[kept]) for each in (total, length))
    return pairs >> 32, pairs & 0xFFFFFFFF, next(sums), next(sums)


def _faintest_for_both(first: Array, second: Array, strength: Array) -> Array:
    """The borders that are the faintest of the pieces on both sides. They share no piece."""
    # Equal borders in order would merge one pair a round, so they are shuffled first.
    shuffled = np.argsort(np.arange(len(first)) * 0.6180339887 % 1)
    order = shuffled[np.argsort(strength[shuffled], kind="stable")]
    ends = np.column_stack([first[order], second[order]]).ravel()
    is_faintest = np.zeros(len(ends), bool)
    is_faintest[np.unique(ends, return_index=True)[1]] = True
    return order[is_faintest[::2] & is_faintest[1::2]]
