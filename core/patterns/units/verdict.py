"""Measuring the joints of a fit, and judging whether it shows a laid surface."""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import box_blur
from .directions import View
from .fit import MIN_SIDE, Fit

_SAMPLES = 7  # Along each side of a unit.
_MIN_JOINT = 0.004  # Of white, by which a joint differs from both faces.
_MAX_GRID_SHARE = 0.15  # Of a stacked unit, for its joint. Tiles have up to 0.1, and gratings more.
_MIN_STRIPE = 3.5  # Pixels. Narrower lines add up where they cross through blur alone.
_WOVEN = 1.4  # The contrast of crossings over that of lines. Joints have 1, and a twill up to 2.
_TARTAN = 1.5  # A grid's highest row over its lowest. Tiles in a grid are all alike.
_MAX_CORRELATION = 0.2  # Across a line. With more, one surface continues beneath it.
_MIN_STEP = 3.0  # Times the change within a face. A larger one across a line parts two surfaces.
_STITCH_SAMPLES = 40  # Along each side of a unit.
_CREASED = 1.5  # The slopes beside a seam over those within the faces. Worn bricks reach 2.
_MIN_CREASE_AGREEMENT = 0.1  # Of their signs. Those bricks reach 0.07, and seams start at 0.13.
_MAX_OVERSIZE = 2.2  # Times the bond's size. A larger box is something else, or has missed joints.
_MAX_STACKED_OVERSIZE = 1.5  # The same in a stack, whose units are all alike.
_FEWEST_UNEVEN = 6  # Whole units that show uneven courses. Fewer can be fitted to any few lines.
_WITHOUT_WHOLE_UNIT = 2.5  # The power of the confidence then, so that only clear joints will do.


def is_joint(fit: Fit) -> Array:
    """(units, 4): whether each side lies in the view."""
    return fit.counts > 0


def cross_sections(view: View, fit: Fit, axis: int) -> Array:
    """(samples, 3, steps): the colors across the level or upright joints, centered on them."""
    colors, known = (
        (view.colors.swapaxes(1, 2), view.known.T) if axis else (view.colors, view.known)
    )
    reach = max(round(0.35 * min(fit.bond.width, fit.bond.length, 120)), 4)
    rows, columns = _along_joints(fit, axis, _SAMPLES, np.arange(-reach, reach + 1))
    return np.moveaxis(colors[:, rows, columns], 0, 2)[known[rows, columns].all(axis=2)]


def _along_joints(fit: Fit, axis: int, samples: int, steps: Array) -> tuple[Array, Array]:
    """Indices that broadcast to (joints, samples, steps). For upright joints they are swapped."""
    height, width = fit.evidence.shape[:: -1 if axis else 1]
    boxes = fit.boxes[is_joint(fit)[:, axis]][:300]
    start, stop = boxes[:, 1 - axis :: 2].clip(0, width - 1).T[..., None]
    columns = (start + (stop - start) * np.linspace(0.2, 0.8, samples)).astype(np.intp)[..., None]
    return (boxes[:, axis, None, None].astype(np.intp) + steps).clip(0, height - 1), columns


def joint_width(sections: Array) -> float:
    """The width at half height of the joints' median cross section; 1 where units only touch."""
    if not len(sections):
        return 1.0
    middle = sections.shape[2] // 2
    above = np.median(sections[..., : middle // 2], axis=2, keepdims=True)
    below = np.median(sections[..., -(middle // 2) :], axis=2, keepdims=True)
    faces = np.where(np.arange(sections.shape[2]) < middle, above, below)
    contrast = np.linalg.norm(np.median(sections - faces, axis=0), axis=0)
    # A step lies between its two faces' colors, and a joint beyond both.
    beyond = sections - sections.clip(np.minimum(above, below), np.maximum(above, below))
    if (
        np.linalg.norm(np.median(beyond, axis=0), axis=0)[middle - 2 : middle + 3].max()
        < _MIN_JOINT
    ):
        return 1.0
    peak = middle - 2 + int(contrast[middle - 2 : middle + 3].argmax())
    low = np.r_[-1, np.flatnonzero(contrast < 0.4 * contrast[peak]), len(contrast)]
    run = contrast[max(low[low < peak][-1], 0) : low[low > peak][0] + 1]
    return float(max(np.minimum(run / (contrast[peak] + 1e-9), 1).sum(), 1))


def confidence(view: View, fit: Fit) -> float:
    """From 0 to 1: how sure it is that the fit shows the units of a laid surface."""
    sections = [cross_sections(view, fit, axis) for axis in (0, 1)]
    if min(map(len, sections)) < _SAMPLES // 2:
        return 0.0
    width = max(map(joint_width, sections))
    share = width / min(fit.bond.width, fit.bond.length)
    is_on_top = [_lies_on_top(each, width) for each in sections]
    if all(is_on_top):
        return 0.0
    heights = fit.bond.widths or (fit.bond.width,)
    # Gratings, wire mesh, checks and sewn quilts all look like a grid of tiles.
    if _is_grid(fit) and (
        (fit.evidence.width > 0 and share > _MAX_GRID_SHARE)
        or any(is_on_top)
        or max(heights) > _TARTAN * min(heights)
        or _is_woven(view, fit, width)
        or any(_puckers(view, fit, width, axis) for axis in (0, 1))
    ):
        return 0.0
    certainty = max(fit.contrast, 0) * _coverage(fit) * (1 - fit.missing_share)
    whole = int(is_joint(fit).all(axis=1).sum())
    if not whole:
        certainty **= _WITHOUT_WHOLE_UNIT
    if fit.bond.name == "courses":
        certainty *= min((whole + 1) / (_FEWEST_UNEVEN + 1), 1)
    return float(np.clip(certainty, 0, 1))


def _is_grid(fit: Fit) -> bool:
    """Whether four units meet at most corners, and not three."""
    corners = fit.boxes[is_joint(fit)[:, :2].all(axis=1), None, :2][:300]
    is_crossing = (abs(corners - fit.boxes[:, 2:]).max(axis=2) < MIN_SIDE / 2).any(axis=1)
    return fit.bond.name == "stack" or bool(2 * is_crossing.sum() > len(corners))


def _coverage(fit: Fit) -> float:
    """The share of the view that lies in units of about the bond's size."""
    boxes = fit.boxes.clip(0, np.tile(fit.evidence.shape, 2))
    seen = fit.counts.reshape(-1, 2, 2).max(axis=1)[:, ::-1]  # Of the height and of the width.
    sides = np.sort(np.where(seen > 0, seen, boxes[:, 2:] - boxes[:, :2]), axis=1)
    most = _MAX_STACKED_OVERSIZE if fit.bond.name == "stack" else _MAX_OVERSIZE
    is_unit = np.all(sides < most * np.sort([fit.bond.width, fit.bond.length]), axis=1)
    areas = sides.prod(axis=1) * seen.any(axis=1)
    return float(areas[is_unit].sum() / (areas.sum() + 1))


def _is_woven(view: View, fit: Fit, width: float) -> bool:
    """Whether lines are stronger where they cross, as the stripes of a check are."""
    if width < _MIN_STRIPE:
        return False
    boxes = fit.boxes[is_joint(fit)[:, :2].all(axis=1)].clip(0, np.tile(view.known.shape, 2) - 1)
    if not len(boxes):
        return False
    top, left = boxes[:, :2].astype(np.intp).T
    row, column = ((boxes[:, :2] + boxes[:, 2:]) / 2).astype(np.intp).T
    colors = np.moveaxis(view.colors, 0, 2)
    if width >= _MIN_STRIPE + 2:  # There is room to even out the threads.
        colors = box_blur(box_blur(colors, 3, 0), 3, 1)
    crossing, level, upright = (
        np.linalg.norm(np.median(colors[place] - colors[row, column], axis=0))
        for place in ((top, left), (top, column), (row, left))
    )
    return bool(crossing > _WOVEN * max(level, upright))


def _lies_on_top(sections: Array, width: float) -> bool:
    """Whether lines are wires over one surface, or threads of several colors, and not joints."""
    middle = sections.shape[2] // 2
    gap = min(int(width / 2 + 3), middle)
    line = sections[:, :, middle]
    contrast = np.linalg.norm(np.median(line - sections[:, :, [0, -1]].mean(axis=2), axis=0))
    beside = sections[:, :, [middle - gap, middle + gap]]
    inward = min(2 * gap, middle - 2)
    within = sections[:, :, [0, -1]] - sections[:, :, [inward, -1 - inward]]
    step, usual = (np.median(np.linalg.norm(each, axis=1)) for each in (np.diff(beside), within))
    if step > _MIN_STEP * usual:
        return False
    beside = beside - beside.mean(axis=0)
    variance = (beside**2).sum(axis=1).mean()
    covariance = beside.prod(axis=2).sum(axis=1).mean()
    continues = covariance > _MAX_CORRELATION * variance and variance > contrast**2
    return bool(continues or line[:, 1:].var(axis=0).sum() > max(4 * variance, contrast**2 / 2))


def _puckers(view: View, fit: Fit, width: float, axis: int) -> bool:
    """Whether level or upright lines are seams, whose stitches crease the cloth on both sides.

    The slopes along a seam are then steeper beside it than within the faces, and agree across it.
    """
    gray, known = (view.colors[0].T, view.known.T) if axis else (view.colors[0], view.known)
    near = int(width / 2 + 2)
    far = max(int(0.3 * min(fit.bond.width, fit.bond.length)), near + 2)
    rows, columns = _along_joints(fit, axis, _STITCH_SAMPLES, np.array([-far, -near, 0, near, far]))
    slopes = np.gradient(gray, axis=1)[rows, columns][known[rows, columns].all(axis=2)]
    if not len(slopes):
        return False
    steepness = np.median(abs(slopes), axis=0) + 1e-4
    before, line, after = np.sign(slopes[:, 1:4]).T
    agreement = np.mean(before * after + line * (before + after) / 2) / 2
    is_creased = steepness[[1, 3]].sum() > _CREASED * steepness[[0, 4]].sum()
    return bool(is_creased and agreement > _MIN_CREASE_AGREEMENT)
