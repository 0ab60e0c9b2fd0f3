"""How large the patches are."""

import math

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.summed_area import summed_area_table, window_sums
from ..endless.steering import Steering
from .grid import Axis
from .patch_source import Stock
from .poses import turning

_SMALLEST = 4
_SMALLEST_CHOSEN = 12
_SHARES = (0.5, 0.56)  # The least and most of the photo's side that a patch takes.
_FEATURES = 12  # Correlation lengths that a patch should span.
_MOST_TURN = 0.8  # Radians that the grain may turn across a typical patch.


def axes_for(
    stock: Stock, period: Shape | None, patch: int, angle: float, bending: Steering | None
) -> tuple[Axis, Axis]:
    """`patch` is the most that one measures, overlaps included; 0 chooses it from the photo."""
    size, matrix = np.array(shape_of(stock.pixels)), abs(turning(angle))
    periods = stock.lattice.periods if stock.lattice else np.zeros((1, 2))
    # Unless a patch can move by a whole period, some places on the plane have none in step.
    largest = np.clip(size - abs(periods).sum(axis=0) - 1, size / 16, size * 0.75)
    reach = float(matrix[0].sum())  # The side of the box around a patch of side 1.
    if bending is not None:
        reach = (
            reach if bending.controls.direction_map is None else 1.4
        ) / bending.controls.size_range[0]
    largest = (
        matrix.T @ largest if reach == 1 and bending is None else np.full(2, largest.min() / reach)
    )
    if patch == 0:
        patch = round(
            _natural_patch(stock, period) / (reach if bending is None else max(reach / 1.2, 0.5))
        )
        patch = patch if bending is None else _patch_for_bends(patch, bending)
    # Between lines there may be bricks, of a length that is not known.
    turned: Array = abs(periods @ turning(angle))
    cell = turned.max(axis=0) if len(periods) == 2 else turned[0] + 2 * turned[0, ::-1]
    rows, columns = (
        Axis.of(side, max(min(patch, int(most)), _SMALLEST), round(length, 3))
        for side, most, length in zip(period or (None, None), largest, cell, strict=True)
    )
    return rows, columns


def _natural_patch(stock: Stock, period: Shape | None) -> int:
    """A side that holds the photo's features whole, and leaves a choice of patches."""
    shape = shape_of(stock.pixels)
    side = min(math.sqrt(shape[0] * shape[1]), 2 * min(shape))
    wanted = min(max(_FEATURES * stock.feature_length, _SHARES[0] * side), _SHARES[1] * side)
    patch = max(round(wanted), _SMALLEST_CHOSEN)
    if stock.thins_landmarks(period):
        landmarks = summed_area_table(stock.usage.landmarks > 0)
        patch = _clean_patch(patch, landmarks, stock.usage.side, 3)
    return _clean_patch(patch, stock.masked, 1, 8) if len(stock.masked) else patch


def _clean_patch(patch: int, masked: Array, cell: int, tries: int) -> int:
    """Shrink a patch until many fit between some cells. `masked` is their summed-area table."""
    stride = max(min(masked.shape) // 128, 1)
    sums = masked[::stride, ::stride]
    usable = 1 - masked[-1, -1] / masked.size
    for size in (round(patch * 0.85**step) for step in range(tries)):
        n = min(math.ceil(size / (stride * cell)), min(sums.shape) - 1)
        clean = window_sums(sums, n, n) == 0
        if size <= _SMALLEST_CHOSEN or clean.mean() >= 0.3 * usable:
            return size
    return size if clean.any() else patch


def _patch_for_bends(patch: int, steering: Steering) -> int:
    """Shrink a patch, to a quarter at most, until it can follow most of the control images."""
    (height, width), (across, up) = steering.tile, steering.span
    places = (np.arange(64) + 0.5) / 64
    angles = steering.controls.angle(places[:, None], places).astype(np.float64)
    sizes = np.log(steering.controls.size(places[:, None], places).astype(np.float64))
    rates = []
    for axis, pixels in enumerate((height * up / 64, width * across / 64)):
        bends = (np.roll(angles, 1, axis) - angles + np.pi / 2) % np.pi - np.pi / 2
        rates.append(np.hypot(bends, np.roll(sizes, 1, axis) - sizes) / pixels)
    rate = round(float(np.quantile(np.hypot(*rates), 0.75)), 5)
    return max(round(min(patch, _MOST_TURN / (rate + 1e-9))), patch // 4, _SMALLEST_CHOSEN)
