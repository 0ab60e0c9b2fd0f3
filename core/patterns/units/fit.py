"""A bond fitted to the evidence, and the score by which fits are compared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.pixels import Array
from .bonds import Bond
from .evidence import Evidence

MIN_SIDE = 9  # Pixels of the view. A narrower unit has no room for a joint and a face.
MIN_EVIDENCE = 0.27  # On Evidence's scale. A joint with less counts against a fit.
_MISSING = 0.25  # Of the clear joints' evidence, below which a joint is missing.
_REACH = 0.07  # Of a unit's width: how far a joint may lie from where the bond has it.


@dataclass(frozen=True, eq=False)
class Fit:
    """Units in pixels of the view. Their boxes are not clipped to it."""

    bond: Bond
    evidence: Evidence
    boxes: Array  # (units, 4): top, left, bottom and right.
    means: Array  # (units, 4): the mean evidence along each side.
    counts: Array  # (units, 4): the known pixels along each side.

    @cached_property
    def contrast(self) -> float:
        """The joints' evidence less that of lines within faces, in the worse direction."""
        return min(self._on_joints(axis) - max(self._within_faces(axis), 0) for axis in (0, 1))

    @cached_property
    def missing_share(self) -> float:
        """The share of the joints' length that is far fainter than most. A wrong bond has much."""
        means, counts = self.means[self.counts > 0], self.counts[self.counts > 0]
        if not len(means):
            return 1.0
        return float(counts[means < _MISSING * np.quantile(means, 0.75)].sum() / counts.sum())

    @property
    def agreement(self) -> float:
        """The joints' correlation with the evidence, up to a factor.

        One more joint raises it if that has half of the others' evidence.
        """
        return float((self.means * self.counts).sum() / np.sqrt(self.counts.sum() + 1))

    def _on_joints(self, axis: int) -> float:
        counts = self.counts[:, axis::2]
        return float((self.means[:, axis::2] * counts).sum() / (counts.sum() + 1))

    def _within_faces(self, axis: int) -> float:
        """The mean evidence of the clearest line through each face."""
        boxes = self.boxes.clip(0, np.tile(self.evidence.shape, 2))[:: len(self.boxes) // 80 + 1]
        first, last = boxes[:, axis, None], boxes[:, axis + 2, None]
        margin = np.maximum(0.15 * (last - first), self.evidence.width + 3)
        inner = np.maximum(last - first - 2 * margin, 0)
        rows = first + margin + inner * np.linspace(0, 1, 60)
        starts, stops = boxes[:, 1 - axis, None], boxes[:, 3 - axis, None]
        means, counts = self.evidence.lines[axis].along(rows, starts, stops)
        areas = counts.mean(axis=1) * inner[:, 0]
        return float(means.max(axis=1) @ areas / (areas.sum() + 1))


def fit_of(bond: Bond, boxes: Array, evidence: Evidence) -> Fit:
    """Move the sides of boxes onto the joints beside them, and rate them there."""
    boxes = boxes[in_view(boxes, evidence.shape)]
    return Fit(
        bond, evidence, *evidence.snap(boxes, max(_REACH * min(bond.width, bond.length, 80), 1))
    )


def in_view(boxes: Array, shape: tuple[int, int]) -> Array:
    """Whether each box reaches into a view of that shape."""
    return np.all((boxes[:, 2:] > 1) & (boxes[:, :2] < np.subtract(shape, 1)), axis=1)
