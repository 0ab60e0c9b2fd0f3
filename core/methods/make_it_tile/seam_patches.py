"""Covering what still shows of a tile's seam with patches from inside the tile."""

import math
from itertools import pairwise

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.morphology import dilate
from ...prepare.inpainting.canvas import Box, Canvas, box_shape, within
from ...prepare.inpainting.patches import PatchWindow
from ...prepare.inpainting.search import PatchSearch
from .overlap_cut import BorderCut

_BORDER_PATCHES = 4  # Along one side of a square tile.
_CORE = 0.015  # Of the tile's side: how far from the seam a patch must cover.
_MARGIN = 0.06  # Of the side: the band beyond that in which the patch's own cut may run.
_CONTEXT = 0.065  # Of the side: the surroundings by which patches are compared.
_REPAIR_LENGTH = 0.09  # Of the side: how much of a cut one patch covers.
_TRIES = 2  # Candidates whose cut is computed for each patch. More take longer.
_MAX_REPAIRS = 3  # Along one side.
_MIN_ERROR_RATIO = 1.5  # To the cut's mean error, from which a part of it is worth covering.
# Of a patch's cut to the part that it hides. Its error is spread more thinly.
_MAX_COST_RATIO = 1.5


def cover_border(canvas: Canvas, search: PatchSearch, axis: int) -> None:
    """Cover the whole seam of an axis that had no overlap to cut in. Changes the canvas."""
    size = shape_of(canvas.known)
    side, along = min(math.sqrt(size[0] * size[1]), 2 * min(size)), size[1 - axis]
    count, half = max(round(_BORDER_PATCHES * along / side), 3), max(round(_CORE * side), 1)
    edges = (np.arange(count + 1) * along // count - along // (2 * count)).tolist()
    for start, stop in pairwise(edges):
        box = _oriented((slice(-half, half), slice(start, stop)), axis)
        window = canvas.around(box, max(round(_CONTEXT * side), 3))
        site = PatchWindow(canvas, window, within(box, window), max(round(_MARGIN * side), 2))
        if patch := site.best_patch(search, _TRIES):
            site.paste(search, patch)


def cover_cut_errors(canvas: Canvas, search: PatchSearch, cut: BorderCut, axis: int) -> None:
    """Cover a cut's worst parts, where a patch shows less than they do (Kwatra et al. 2003)."""
    side = math.sqrt(canvas.known.size)
    span, costs = round(_REPAIR_LENGTH * side), cut.costs.astype(np.float64)
    usual = costs.mean() * span
    for _ in range(_MAX_REPAIRS):
        sums = np.concatenate([costs, costs[:span]]).cumsum()
        span_costs = np.round(sums[span:] - sums[:-span], 4)
        if span_costs.max() < _MIN_ERROR_RATIO * usual:
            return
        columns = int(span_costs.argmax()) + 1 + np.arange(span)
        rows = np.rint(cut.rows[columns % len(costs)]).astype(np.intp)
        costs[columns % len(costs)] = 0
        box = slice(int(rows.min()), int(rows.max()) + 1), slice(columns[0], columns[-1] + 1)
        window = canvas.around(_oriented(box, axis), round((_CORE + _CONTEXT) * side))
        core = dilate(_cut_mask(rows, columns, window, axis), round(_CORE * side))
        site = PatchWindow(canvas, window, core, round(_MARGIN * side))
        patch = site.best_patch(search, _TRIES)
        if patch and patch.cost < _MAX_COST_RATIO * span_costs.max():
            site.paste(search, patch)


def _cut_mask(rows: Array, columns: Array, window: Box, axis: int) -> Array:
    mask, (down, across) = np.zeros(box_shape(window), bool), _oriented(window, axis)
    (mask.T if axis else mask)[rows - down.start, columns - across.start] = True
    return mask


def _oriented(box: Box, axis: int) -> Box:
    return (box[1], box[0]) if axis else box
