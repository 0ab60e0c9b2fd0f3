"""Patches from inside a tile, laid over what still shows of its wrap."""

import math
from itertools import pairwise

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.morphology import dilate
from ...prepare.inpainting.canvas import Box, Canvas, box_shape, within
from ...prepare.inpainting.patches import PatchWindow
from ...prepare.inpainting.search import PatchSearch
from .joining import Scar

_SPANS = 4  # Patches along one side.
_CORE = 0.015  # Of the side, as are the next three.
_MARGIN = 0.06
_CONTEXT = 0.065
_SPOT = 0.09
_TRIES = 2
_REPAIRS = 3  # Along one side.
_GLARING = 1.5  # Times a cut's mean cost.
_WORTH = 1.5  # A patch's loop may cost this much more than the stretch it hides, spread so thinly.


def bridge(canvas: Canvas, search: PatchSearch, axis: int) -> None:
    """Cover all of a wrap whose two sides were never made to meet."""
    size = shape_of(canvas.known)
    side, along = min(math.sqrt(size[0] * size[1]), 2 * min(size)), size[1 - axis]
    count, half = max(round(_SPANS * along / side), 3), max(round(_CORE * side), 1)
    edges = (np.arange(count + 1) * along // count - along // (2 * count)).tolist()
    for start, stop in pairwise(edges):
        box = _turned((slice(-half, half), slice(start, stop)), axis)
        window = canvas.around(box, max(round(_CONTEXT * side), 3))
        site = PatchWindow(canvas, window, within(box, window), max(round(_MARGIN * side), 2))
        if patch := site.best_patch(search, _TRIES):
            site.paste(search, patch)


def repair(canvas: Canvas, search: PatchSearch, scar: Scar, axis: int) -> None:
    """Cover the worst stretches of a cut, where a patch shows less than they do (Kwatra 2003)."""
    side = math.sqrt(canvas.known.size)
    span, costs = round(_SPOT * side), scar.costs.astype(np.float64)
    usual = costs.mean() * span
    for _ in range(_REPAIRS):
        sums = np.concatenate([costs, costs[:span]]).cumsum()
        worst = np.round(sums[span:] - sums[:-span], 4)
        if worst.max() < _GLARING * usual:
            return
        columns = int(worst.argmax()) + 1 + np.arange(span)
        rows = np.rint(scar.rows[columns % len(costs)]).astype(np.intp)
        costs[columns % len(costs)] = 0
        box = slice(int(rows.min()), int(rows.max()) + 1), slice(columns[0], columns[-1] + 1)
        window = canvas.around(_turned(box, axis), round((_CORE + _CONTEXT) * side))
        core = dilate(_line(rows, columns, window, axis), round(_CORE * side))
        site = PatchWindow(canvas, window, core, round(_MARGIN * side))
        patch = site.best_patch(search, _TRIES)
        if patch and patch.cost < _WORTH * worst.max():
            site.paste(search, patch)


def _line(rows: Array, columns: Array, window: Box, axis: int) -> Array:
    mask, (down, across) = np.zeros(box_shape(window), bool), _turned(window, axis)
    (mask.T if axis else mask)[rows - down.start, columns - across.start] = True
    return mask


def _turned(box: Box, axis: int) -> Box:
    return (box[1], box[0]) if axis else box
