"""Choosing the patch size, and with it the grid."""

import math

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.summed_area import summed_area_table, window_sums
from ..endless.steering import Steering
from .grid import GridAxis
from .patch_source import PatchSource
from .transforms import axial_difference, rotation_matrix

_MIN_PATCH = 4  # Pixels: room for a cell and an overlap.
_MIN_AUTO_PATCH = 12  # Pixels, where the artist sets no size.
_SHARES = (0.5, 0.56)  # The least and most of the photo's side that a patch takes.
_FEATURES = 12  # Correlation lengths that a patch should span.
_MAX_TURN = 0.8  # Radians that the grain may turn across a typical patch.


def axes_for(
    source: PatchSource,
    period: Shape | None,
    patch: int,
    angle: float,
    warp_controls: Steering | None,
) -> tuple[GridAxis, GridAxis]:
    """The grid's rows and columns, for a tile of size `period` or with None for the plane.

    `patch` is the largest side in pixels, overlaps included. With 0 it is chosen from the photo.
    """
    size, matrix = np.array(shape_of(source.pixels)), abs(rotation_matrix(angle))
    periods = source.lattice.periods if source.lattice else np.zeros((1, 2))
    # Unless a patch can move by a whole period, some places on the plane have none in phase.
    largest = np.clip(size - abs(periods).sum(axis=0) - 1, size / 16, size * 0.75)
    reach = float(matrix[0].sum())  # The side of the box around a patch of side 1.
    if warp_controls is not None:
        if warp_controls.controls.direction_map is not None:
            reach = 1.4  # At 45 degrees.
        reach /= warp_controls.controls.size_range[0]
    if reach == 1 and warp_controls is None:
        largest = matrix.T @ largest
    else:
        largest = np.full(2, largest.min() / reach)
    if patch == 0:
        patch = _auto_patch(source, period)
        if warp_controls is None:
            patch = round(patch / reach)
        else:
            patch = _patch_for_controls(round(patch / max(reach / 1.2, 0.5)), warp_controls)
    # Between lines there may be bricks, of a length that is not known.
    turned: Array = abs(periods @ rotation_matrix(angle))
    cell = turned.max(axis=0) if len(periods) == 2 else turned[0] + 2 * turned[0, ::-1]
    rows, columns = (
        GridAxis.of(side, max(min(patch, int(most)), _MIN_PATCH), round(length, 3))
        for side, most, length in zip(period or (None, None), largest, cell, strict=True)
    )
    return rows, columns


def _auto_patch(source: PatchSource, period: Shape | None) -> int:
    """A side that holds the photo's features whole, and leaves a choice of patches."""
    shape = shape_of(source.pixels)
    side = min(math.sqrt(shape[0] * shape[1]), 2 * min(shape))
    wanted = min(max(_FEATURES * source.feature_length, _SHARES[0] * side), _SHARES[1] * side)
    patch = max(round(wanted), _MIN_AUTO_PATCH)
    if source.limits_landmarks(period):
        landmarks = summed_area_table(source.usage.landmarks > 0)
        patch = _patch_avoiding(patch, landmarks, source.usage.side, 3)
    return _patch_avoiding(patch, source.masked_table, 1, 8) if len(source.masked_table) else patch


def _patch_avoiding(patch: int, masked: Array, cell: int, tries: int) -> int:
    """Shrink a patch until many of its positions avoid a mask.

    `masked` is the mask's summed-area table, in cells of `cell` pixels.
    """
    stride = max(min(masked.shape) // 128, 1)
    sums = masked[::stride, ::stride]
    usable = 1 - masked[-1, -1] / masked.size
    for size in (round(patch * 0.85**step) for step in range(tries)):
        n = min(math.ceil(size / (stride * cell)), min(sums.shape) - 1)
        clean = window_sums(sums, n, n) == 0
        if size <= _MIN_AUTO_PATCH or clean.mean() >= 0.3 * usable:
            return size
    return size if clean.any() else patch


def _patch_for_controls(patch: int, steering: Steering) -> int:
    """Shrink a patch, to a quarter at most, until it can follow most of the control images."""
    (height, width), (across, up) = steering.tile, steering.span
    places = (np.arange(64) + 0.5) / 64
    angles = steering.controls.angle(places[:, None], places).astype(np.float64)
    sizes = np.log(steering.controls.size(places[:, None], places).astype(np.float64))
    rates = []
    for axis, pixels in enumerate((height * up / 64, width * across / 64)):
        bends = axial_difference(np.roll(angles, 1, axis), angles)
        rates.append(np.hypot(bends, np.roll(sizes, 1, axis) - sizes) / pixels)
    rate = round(float(np.quantile(np.hypot(*rates), 0.75)), 5)
    return max(round(min(patch, _MAX_TURN / (rate + 1e-9))), patch // 4, _MIN_AUTO_PATCH)
