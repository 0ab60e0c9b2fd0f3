"""Resampling a pattern's photo so that its lattice is exact: to fit a tile, or to lie flat."""

import math

import numpy as np

from ..base.kernel_cache import lacks_kernels
from ..base.limits import MIN_PHOTO_SIDE, Shape
from ..base.pixels import Array, Pixels, channel_range, new_pixels, shape_of
from ..base.threads import for_each, spans
from ..imaging.resample import LOBES, lanczos, sample, sample_linear
from .drift import Drift, hat_weights
from .lattice import dual

_NODES = 96  # Of the warp's mesh along the photo's longer side, at most.
_NEGLIGIBLE_SHIFT = 0.3  # A typical shift in pixels that is not worth resampling for.
_FRACTIONS = 64  # Positions within a pixel for which filter taps are tabulated.
_BAND = 2**17  # Values that one task computes.


def on_exact_lattice(
    pixels: Pixels, valid: Array | None, drift: Drift, matrix: Array
) -> tuple[Pixels, Array | None] | None:
    """Undo the drift and apply `matrix` in one Lanczos warp, and crop to what the photo covers.

    `matrix` takes a shift in the result to one in the photo. Returns the pixels and their mask, or
    None if too little would be left.
    """
    size = shape_of(pixels)
    if _is_exact(matrix, drift, size):
        return pixels, valid
    nodes, step = source_mesh(drift, matrix, size)
    if (min(shape_of(nodes)) - 1) * step < MIN_PHOTO_SIDE:
        return None
    weights = _taps(max(abs(matrix).max(), 1.0))
    if valid is not None:
        masked = np.atleast_3d(~valid).astype(np.float32)
        valid = _warp(masked, nodes, step, abs(weights))[..., 0] == 0
    return _warp(pixels, nodes, step, weights), valid


def source_mesh(drift: Drift, matrix: Array, size: Shape) -> tuple[Array, int]:
    """The warp's (rows, columns, 2) places in the photo, and their step in pixels of the result."""
    step = math.ceil(max(size) / _NODES)
    return _inside(_source_positions(matrix, drift, size, step), size), step


def _is_exact(matrix: Array, drift: Drift, size: Shape) -> bool:
    y, x = (np.linspace(0, side - 1, n) for side, n in zip(size, drift.shifts.shape, strict=False))
    moves = drift.shifts + _transformed(np.eye(2) - matrix, y, x)
    return bool(moves.std(axis=(0, 1)).max() < _NEGLIGIBLE_SHIFT)


def _transformed(matrix: Array, rows: Array, columns: Array) -> Array:
    """The matrix times each point of a grid, as (rows, columns, 2)."""
    return rows[:, None, None] * matrix[:, 0] + columns[:, None] * matrix[:, 1]


def _source_positions(matrix: Array, drift: Drift, size: Shape, step: int) -> Array:
    """Where in the photo every `step`th pixel of the result lies, as (rows, columns, 2)."""
    reach = (abs(dual(matrix).T) * size).sum(axis=1) * 0.6
    y, x = (np.arange(-(extent // step), extent // step + 1) * step for extent in reach)
    exact = _transformed(matrix, y, x) + np.array(size) // 2
    positions = exact
    for _ in range(8):  # Solves position + shift(position) = exact.
        down, across = (
            hat_weights(positions[..., axis].ravel(), size[axis], drift.shifts.shape[axis])
            for axis in (0, 1)
        )
        shifts = [((down @ drift.shifts[..., axis]) * across).sum(axis=1) for axis in (0, 1)]
        positions = exact - np.stack(shifts, axis=1).reshape(exact.shape)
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


def _taps(stretch: float) -> Array:
    """Filter taps for each fraction of a pixel, widened against aliasing."""
    reach = round(LOBES * stretch)
    fractions = np.arange(_FRACTIONS)[:, None] / _FRACTIONS
    return lanczos(np.arange(1 - reach, reach + 1) - fractions, reach / LOBES)


def _warp(image: Pixels, nodes: Array, step: int, weights: Array) -> Pixels:
    image = np.require(image, requirements=["C", "W"])
    height, width = (nodes.shape[0] - 1) * step, (nodes.shape[1] - 1) * step
    out = new_pixels((height, width), image.shape[2])
    # As whole rows, since numpy is slow along a short last axis.
    low, high = (np.tile(each, (width, 1)) for each in channel_range(image))

    def fill(rows: slice) -> None:
        if lacks_kernels():
            y, x = np.arange(rows.start, rows.stop)[:, None] / step, np.arange(width) / step
            out[rows] = sample(image, *(sample_linear(nodes[..., axis], y, x) for axis in (0, 1)))
        else:
            from ..kernels.quilt_warp import warp_rows

            warp_rows(image, nodes, step, weights, rows.start, rows.stop, out)
        band = out[rows]  # Lanczos overshoots at sharp joints.
        np.minimum(np.maximum(band, low, out=band), high, out=band)

    for_each(spans(height, _BAND // out[0].size), fill)
    return out
