"""A tile divided into pieces along its strongest outlines, like a jigsaw that wraps.

The basins of a watershed are merged across their faintest borders for as long as they fit
within a width. A piece is then a stone, a brick or a few of them, and its border a joint.

`quilting/regions.py` merges on the same graph by another rule, which stored models rest on. That
rule joins whole chains of regions at once, so it could not keep a piece within a width.
"""

import numpy as np

from ...base.pixels import Array
from ...imaging.segmentation import Borders, watershed


def to_middles(strength: Array, width: float) -> Array:
    """The (rows, columns, 2) whole steps from each pixel to the middle of its piece.

    `strength` is a square map of outlines. No step is longer than about half of `width`.
    """
    side = len(strength)
    places = np.indices(strength.shape).reshape(2, -1).T
    lowest, labels = np.unique(watershed(strength), return_inverse=True)
    pieces = _Pieces(places[lowest], labels, places, side)
    borders = _pixel_borders(strength).merged(labels)
    while len(borders.first):
        low, high = pieces.joint_boxes(borders.first, borders.second)
        fits = np.hypot(*(high - low).T) <= width  # One that does not, never will.
        borders = Borders(*(each[fits] for each in borders))
        chosen = _faintest_for_both(borders, len(lowest))
        borders = borders.merged(pieces.merge(borders.first[chosen], borders.second[chosen]))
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


def _pixel_borders(strength: Array) -> Borders:
    """Between each pixel and those above and left of it."""
    pixels = np.arange(strength.size).reshape(strength.shape)
    others = np.ravel([np.roll(pixels, 1, axis) for axis in (0, 1)])
    totals = np.ravel([strength + np.roll(strength, 1, axis) for axis in (0, 1)])
    return Borders(np.tile(pixels.ravel(), 2), others, totals, np.ones(len(others)))


def _faintest_for_both(borders: Borders, regions: int) -> Array:
    """Marks the borders that are the faintest of the pieces on both sides. They share no piece."""
    # Equal borders in order would merge one pair a round, so they are shuffled first.
    index = np.arange(len(borders.first))
    shuffled = np.argsort(index * 0.6180339887 % 1)
    ranks = np.empty_like(index)
    ranks[shuffled[np.argsort((borders.total / borders.length)[shuffled], kind="stable")]] = index
    faintest = borders.weakest(ranks, regions)
    return (faintest[borders.first] == index) & (faintest[borders.second] == index)
