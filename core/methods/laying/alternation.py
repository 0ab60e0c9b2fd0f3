"""Two colors that alternate by a rule, as on a checkered floor."""

from typing import Literal

import numpy as np

from ...base.pixels import Array
from ...patterns.units.bonds import Bond

# "kinds" are headers and stretchers, or lying and upright units.
Alternation = Literal["none", "checks", "rows", "columns", "kinds"]

_FEWEST_UNITS = 4
_SLIVER = 0.08  # Of the largest box. A smaller one at the border may show more joint than face.
# The share of the tones' variance that a rule must explain. Nine random tones do so once in 500.
_LEAST_EXPLAINED = 0.8
_LEAST_CONTRAST = 0.08  # Between the two colors, where white is 1.


def find_alternation(
    boxes: Array, is_joint: Array, tones: Array, bond: Bond
) -> tuple[Alternation, Array]:
    """The rule that explains the units' (units, channels) tones, and each unit's color: 0 or 1."""
    areas = (boxes[:, 2:] - boxes[:, :2]).prod(axis=1)
    is_telling = areas > _SLIVER * areas.max()
    seen = tones[is_telling]
    for rule, colors in _rules(boxes, is_joint, bond).items():
        own = colors[is_telling]
        if len(own) < _FEWEST_UNITS or own.min() == own.max():
            continue
        means = np.array([seen[own == each].mean(axis=0) for each in (0, 1)])
        unexplained = (seen - means[own]).var(axis=0).sum()
        is_explained = unexplained < (1 - _LEAST_EXPLAINED) * seen.var(axis=0).sum()
        if is_explained and abs(means[0] - means[1]).max() > _LEAST_CONTRAST:
            return rule, colors
    return "none", np.zeros(len(boxes), np.int64)


def _rules(boxes: Array, is_joint: Array, bond: Bond) -> dict[Alternation, Array]:
    sizes, unit = boxes[:, 2:] - boxes[:, :2], np.array([bond.width, bond.length])
    if bond.name in ("herringbone", "basket"):
        return {"kinds": (sizes[:, 0] > sizes[:, 1]).astype(np.int64)}
    corners = np.where(is_joint[:, :2], boxes[:, :2], boxes[:, 2:] - unit)
    row, column = np.rint((corners - corners[sizes.prod(axis=1).argmax()]) / unit).astype(int).T
    if bond.name == "stack":
        return {"checks": (row + column) % 2, "rows": row % 2, "columns": column % 2}
    if bond.name in ("flemish", "english"):
        return {"kinds": (sizes[:, 1] < (bond.length + bond.header) / 2).astype(np.int64)}
    return {"rows": row % 2}
