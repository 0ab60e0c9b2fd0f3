"""Closing a sheet into a cylinder: its two ends overlap, and are cut where they agree best."""

from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.filters import binomial_blur, gaussian_blur
from ...imaging.resample import block_means, resize_linear
from ...prepare.inpainting.cuts import cheapest_path, closed_path, path_costs
from ...prepare.inpainting.descriptors import (
    FEATHER,
    Descriptor,
    block_size,
    cut_cost,
    feather_width,
    offset_weights,
)

_TONE_REACH = 0.06  # Of the tile's side: how far a step of tone is spread on each side of a cut.
_STEPS = 256  # Of a cut, at most.
_BALANCE = 0.5


class Scar(NamedTuple):
    """For each column, the row at which the cut lies and how much it shows there."""

    rows: Array
    costs: Array
    start: int  # The sheet's row that has become the first.

    def part(self, columns: slice) -> "Scar":
        return Scar(self.rows[columns], self.costs[columns], self.start)


def join(
    sheet: Pixels, length: int, descriptor: Descriptor, spoilt: int, is_closed: bool
) -> tuple[Pixels, Scar]:
    """`length` rows of a sheet that wrap, as a view of it. The sheet is changed.

    The cut avoids the `spoilt` rows at both ends, and `is_closed` if the columns wrap already.
    """
    overlap, width = len(sheet) - length, sheet.shape[1]
    block = block_size(min(width / _STEPS, overlap / 6))
    first, last = sheet[:overlap], sheet[length:]
    below, above = descriptor.features(first, block), descriptor.features(last, block)
    cost, toll = cut_cost(below, above).T, _imbalance(above, below).T
    edge = min(spoilt // block + 1, (cost.shape[1] - 1) // 2)
    free = np.s_[:, edge : cost.shape[1] - edge]
    path = (closed_path if is_closed else cheapest_path)(cost[free], toll[free]) + edge
    costs = path_costs(cost, path)
    steps = _tone_steps(block_means(first - last, block), cost, path, is_closed)

    middles, period = (np.arange(len(path)) + 0.5) * block - 0.5, width if is_closed else None
    cut, costs = (
        np.interp(np.arange(width), middles, each, period=period).astype(np.float32)
        for each in ((path + 0.5) * block - 0.5, costs)
    )
    reach = max(round(_TONE_REACH * length), 1)
    feather = min(
        feather_width(descriptor.components(first[:, ::block]), float(costs.mean())), reach
    )
    top, bottom = int(cut.min()) - reach, int(cut.max()) + reach + 2
    rows = np.arange(top, bottom)
    zone = _blended(
        sheet, length, rows, cut, resize_linear(steps, (2, width)), (reach, feather), descriptor
    )
    ends = [(max(top, 0), bottom, 0), (top, min(bottom, overlap), length)]
    last[bottom:], first[: max(top, 0)] = first[bottom:], last[: max(top, 0)]
    for start, stop, offset in ends:
        sheet[start + offset : stop + offset] = zone[start - top : stop - top]
    start = _quietest_row(sheet[:overlap])
    return sheet[start : start + length], Scar(cut - start, costs, start)


def _imbalance(above: Array, below: Array) -> Array:
    """For each place of a cut, how far the joints that it keeps are from the two sides' mean.

    Left alone, a cut slips between one side's joint and the other's, and two bricks become one.
    """
    joints = []
    for features in (above, below):
        slopes = np.gradient(binomial_blur(features[:2], axes=(1, 2)), axis=1)
        joints.append(binomial_blur(np.sqrt((slopes**2).sum(axis=0))))
    floor = 2 * np.median(joints)
    kept = (np.maximum(joints[0], floor) - np.maximum(joints[1], floor)).cumsum(axis=0)
    return _BALANCE * abs(kept - kept[-1] / 2)


def _tone_steps(difference: Array, cost: Array, path: Array, is_closed: bool) -> Array:
    """(2, steps, channels): the broad step of tone along the cut, and what is left close to it."""
    count, distances = len(path), abs(np.arange(cost.shape[1]) - path[:, None])
    difference = difference.swapaxes(0, 1).astype(np.float64)
    steps = []
    for near, sigma in ((max(count // 24, 2), count / 24), (2, 3)):
        weights = offset_weights(cost, distances <= near)
        sums = np.column_stack([(difference * weights[..., None]).sum(axis=1), weights.sum(axis=1)])
        sums = gaussian_blur(sums[:, None], sigma, wrap=is_closed)[:, 0]
        steps.append(np.round(sums[:, :-1] / sums[:, -1:], 5))
        difference -= steps[-1][:, None]
    return np.array(steps, np.float32)


def _blended(
    sheet: Pixels,
    length: int,
    rows: Array,
    cut: Array,
    steps: Array,
    widths: tuple[int, float],
    descriptor: Descriptor,
) -> Pixels:
    """Rows around the cut: the sheet's end above it, its start below, each half way in tone."""
    distance, (reach, feather) = rows.astype(np.float32)[:, None] - cut, widths
    room = 2 * np.minimum(cut + 0.5, len(sheet) - length - 0.5 - cut)
    feathers = np.minimum(np.hypot(np.float32(feather), np.gradient(cut) * FEATHER), room)
    share = (distance / feathers + np.float32(0.5)).clip(0, 1)
    above, below = sheet[np.minimum(rows + length, len(sheet) - 1)], sheet[np.maximum(rows, 0)]
    zone = np.where(share[..., None] < 0.5, above, below)
    between = np.nonzero((share > 0) & (share < 1))
    zone[between] = above[between] + (below[between] - above[between]) * share[between][:, None]
    side = np.float32(0.5) - share
    broad, fine = (np.maximum(1 - abs(distance) / far, 0) for far in (reach, max(reach / 3, 1)))
    tone = (side * broad)[..., None] * steps[0]
    tone += (side * fine * fine)[..., None] * steps[1]
    return descriptor.add_offset(zone, tone)


def _quietest_row(overlap: Pixels) -> int:
    """Where the tile starts: near the middle, and not on a joint's edge, where filters show."""
    middle, reach = len(overlap) // 2, min(len(overlap) // 4, 4)
    rows = overlap[middle - reach - 1 : middle + reach + 1]
    steps = np.square(rows[1:] - rows[:-1]).mean(axis=(1, 2), dtype=np.float64)
    return middle - reach + int(steps.argmin())
