"""The photo of a regular pattern, resampled so that its lattice is exact and fits a tile."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.limits import MIN_PHOTO_SIDE, Shape
from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.progress import Progress
from ..base.threads import for_each, spans
from ..photo.guide import guide_of
from ..photo.patterns.drift import Drift, hat_weights, measure_drift
from ..photo.patterns.lattice import Lattice, dual
from ..photo.patterns.whole_periods import fit_lattice

_LEAST_REGULARITY = 0.06
_MOST_STRAIN = 0.5
_NODES = 96  # Along the photo's longer side, at most.
_UNNOTICED = 0.3  # A typical shift in pixels that is not worth resampling for.
_LOBES = 3
_FRACTIONS = 64
_BAND = 2**17  # Values that one task computes.


@dataclass(frozen=True)
class Source:
    """What patches are taken from."""

    pixels: Pixels
    valid: Array | None
    lattice: Lattice | None = None


def follow_pattern(pixels: Pixels, valid: Array | None, lattice: Lattice) -> Drift | None:
    """How the photo strays from its lattice, or None if the pattern cannot be followed."""
    drift = measure_drift(guide_of(pixels), valid, lattice)
    return drift if drift is not None and _trustworthy(drift, shape_of(pixels)) else None


def straighten(
    pixels: Pixels,
    valid: Array | None,
    lattice: Lattice,
    drift: Drift,
    shape: Shape,
    progress: Progress = None,
) -> Source:
    """The photo on a lattice that fits `shape`, or as it is if none does."""
    fit = fit_lattice(lattice, shape)
    if fit is None:
        return Source(pixels, valid)
    fitted, matrix = fit
    size = shape_of(pixels)
    step = math.ceil(max(size) / _NODES)
    if _is_straight(matrix, drift, size):
        return Source(pixels, valid, fitted)
    nodes = _inside(_source_positions(matrix, drift, size, step), size)
    new_size = (nodes.shape[0] - 1) * step, (nodes.shape[1] - 1) * step
    if min(new_size) < MIN_PHOTO_SIDE:
        return Source(pixels, valid)
    weights = _lanczos(max(abs(matrix).max(), 1.0))
    if valid is not None:
        masked = np.atleast_3d(~valid).astype(np.float32)
        valid = _warp(masked, nodes, step, abs(weights), None)[..., 0] == 0
    return Source(_warp(pixels, nodes, step, weights, progress), valid, fitted)


def _trustworthy(drift: Drift, size: Shape) -> bool:
    """A wrong lattice explains little of the photo, or only by crumpling it."""
    strain = max(
        abs(np.diff(drift.shifts, axis=axis)).max() * (drift.shifts.shape[axis] - 1) / size[axis]
        for axis in (0, 1)
    )
    return drift.regularity >= _LEAST_REGULARITY and strain <= _MOST_STRAIN


def _is_straight(matrix: Array, drift: Drift, size: Shape) -> bool:
    y, x = (np.linspace(0, side - 1, n) for side, n in zip(size, drift.shifts.shape, strict=False))
    moves = drift.shifts + _transformed(np.eye(2) - matrix, y, x)
    return bool(moves.std(axis=(0, 1)).max() < _UNNOTICED)


def _transformed(matrix: Array, rows: Array, columns: Array) -> Array:
    return rows[:, None, None] * matrix[:, 0] + columns[:, None] * matrix[:, 1]


def _source_positions(matrix: Array, drift: Drift, size: Shape, step: int) -> Array:
    """Where in the photo every `step`th pixel of the straight one lies, as (rows, columns, 2)."""
    reach = (abs(dual(matrix).T) * size).sum(axis=1) * 0.6
    y, x = (np.arange(-(extent // step), extent // step + 1) * step for extent in reach)
    straight = _transformed(matrix, y, x) + np.array(size) // 2
    positions = straight
    for _ in range(8):  # Solves position + shift(position) = straight.
        down, across = (
            hat_weights(positions[..., axis].ravel(), size[axis], drift.shifts.shape[axis])
            for axis in (0, 1)
        )
        shifts = [((down @ drift.shifts[..., axis]) * across).sum(axis=1) for axis in (0, 1)]
        positions = straight - np.stack(shifts, axis=1).reshape(straight.shape)
    return np.round(positions * 256) / 256


def _inside(nodes: Array, size: Shape) -> Array:
    """A large rectangle of nodes within the photo: the worst side is trimmed until none is out."""
    outside = ((nodes < -0.5) | (nodes > np.array(size) - 0.5)).any(axis=2)
    cuts = (np.s_[1:], np.s_[:-1], np.s_[:, 1:], np.s_[:, :-1])
    while outside.size and outside.any():
        shares = [side.mean() for side in (outside[0], outside[-1], outside[:, 0], outside[:, -1])]
        cut = cuts[int(np.argmax(shares))]
        nodes, outside = nodes[cut], outside[cut]
    return np.ascontiguousarray(nodes)


def _lanczos(stretch: float) -> Array:
    """Filter taps for each fraction of a pixel, widened against aliasing."""
    reach = round(_LOBES * stretch)
    fractions = np.arange(_FRACTIONS)[:, None] / _FRACTIONS
    distance = np.arange(1 - reach, reach + 1) - fractions
    weights = np.round(np.sinc(distance / stretch) * np.sinc(distance / reach), 6)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


def _warp(image: Pixels, nodes: Array, step: int, weights: Array, progress: Progress) -> Pixels:
    from ..kernels.quilt_warp import warp_rows

    image = np.require(image, requirements=["C", "W"])
    height, width = (nodes.shape[0] - 1) * step, (nodes.shape[1] - 1) * step
    out = new_pixels((height, width), image.shape[2])
    low, high = image.min(axis=0).min(axis=0), image.max(axis=0).max(axis=0)

    def fill(rows: slice) -> None:
        warp_rows(image, nodes, step, weights, rows.start, rows.stop, out)
        np.clip(out[rows], low, high, out=out[rows])  # Lanczos overshoots at sharp joints.

    for_each(spans(height, _BAND // out[0].size), fill, progress)
    return out
