"""Making an image's rows wrap: its two ends overlap, and are joined by a minimum-error cut."""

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
_MAX_STEPS = 256  # Blocks along the cut, to which the overlap is reduced for finding it.
_JOINT_WEIGHT = 0.5  # Of a lost or doubled joint, against the error along the cut.


class BorderCut(NamedTuple):
    """For each column, the row at which the cut lies and how much it shows there."""

    rows: Array
    costs: Array
    start: int  # The row of the uncut image that has become the tile's first.

    def part(self, columns: slice) -> "BorderCut":
        return BorderCut(self.rows[columns], self.costs[columns], self.start)


def join_ends(
    image: Pixels, length: int, descriptor: Descriptor, unusable: int, columns_wrap: bool
) -> tuple[Pixels, BorderCut]:
    """Join the rows from `length` on to the first ones, in place.

    Returns a view of `length` rows that wrap, and the cut. It avoids the `unusable` rows at both
    ends, and ends where it starts if the `columns_wrap` already.
    """
    overlap, width = len(image) - length, image.shape[1]
    block = block_size(min(width / _MAX_STEPS, overlap / 6))
    first, last = image[:overlap], image[length:]
    below, above = descriptor.features(first, block), descriptor.features(last, block)
    cost, joint_cost = cut_cost(below, above).T, _joint_imbalance(above, below).T
    edge = min(unusable // block + 1, (cost.shape[1] - 1) // 2)
    free = np.s_[:, edge : cost.shape[1] - edge]
    path = (closed_path if columns_wrap else cheapest_path)(cost[free], joint_cost[free]) + edge
    costs = path_costs(cost, path)
    steps = _tone_steps(block_means(first - last, block), cost, path, columns_wrap)

    middles, period = (np.arange(len(path)) + 0.5) * block - 0.5, width if columns_wrap else None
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
        image, length, rows, cut, resize_linear(steps, (2, width)), (reach, feather), descriptor
    )
    ends = [(max(top, 0), bottom, 0), (top, min(bottom, overlap), length)]
    last[bottom:], first[: max(top, 0)] = first[bottom:], last[: max(top, 0)]
    for start, stop, offset in ends:
        image[start + offset : stop + offset] = zone[start - top : stop - top]
    start = _smoothest_row(image[:overlap])
    return image[start : start + length], BorderCut(cut - start, costs, start)


def _joint_imbalance(above: Array, below: Array) -> Array:
    """For each place of a cut, how far the joints that it keeps are from the two sides' mean.

    Left alone, a cut slips between one side's joint and the other's, and two bricks become one.
    """
    joints = []
    for features in (above, below):
        slopes = np.gradient(binomial_blur(features[:2], axes=(1, 2)), axis=1)
        joints.append(binomial_blur(np.sqrt((slopes**2).sum(axis=0))))
    floor = 2 * np.median(joints)
    kept = (np.maximum(joints[0], floor) - np.maximum(joints[1], floor)).cumsum(axis=0)
    return _JOINT_WEIGHT * abs(kept - kept[-1] / 2)


def _tone_steps(difference: Array, cost: Array, path: Array, columns_wrap: bool) -> Array:
    """(2, steps, channels): the broad step of tone along the cut, and what is left close to it."""
    count, distances = len(path), abs(np.arange(cost.shape[1]) - path[:, None])
    difference = difference.swapaxes(0, 1).astype(np.float64)
    steps = []
    for near, sigma in ((max(count // 24, 2), count / 24), (2, 3)):
        weights = offset_weights(cost, distances <= near)
        sums = np.column_stack([(difference * weights[..., None]).sum(axis=1), weights.sum(axis=1)])
        sums = gaussian_blur(sums[:, None], sigma, wrap=columns_wrap)[:, 0]
        steps.append(np.round(sums[:, :-1] / sums[:, -1:], 5))
        difference -= steps[-1][:, None]
    return np.array(steps, np.float32)


def _blended(
    image: Pixels,
    length: int,
    rows: Array,
    cut: Array,
    steps: Array,
    widths: tuple[int, float],
    descriptor: Descriptor,
) -> Pixels:
    """Rows around the cut: the image's end above it, its start below, each half way in tone."""
    distance, (reach, feather) = rows.astype(np.float32)[:, None] - cut, widths
    room = 2 * np.minimum(cut + 0.5, len(image) - length - 0.5 - cut)
    feathers = np.minimum(np.hypot(np.float32(feather), np.gradient(cut) * FEATHER), room)
    share = (distance / feathers + np.float32(0.5)).clip(0, 1)
    above, below = image[np.minimum(rows + length, len(image) - 1)], image[np.maximum(rows, 0)]
    zone = np.where(share[..., None] < 0.5, above, below)
    between = np.nonzero((share > 0) & (share < 1))
    zone[between] = above[between] + (below[between] - above[between]) * share[between][:, None]
    side = np.float32(0.5) - share
    broad, fine = (np.maximum(1 - abs(distance) / far, 0) for far in (reach, max(reach / 3, 1)))
    tone = (side * broad)[..., None] * steps[0]
    tone += (side * fine * fine)[..., None] * steps[1]
    return descriptor.add_offset(zone, tone)


def _smoothest_row(overlap: Pixels) -> int:
    """Where the tile starts: near the middle, and not on a joint's edge, where filters show."""
    middle, reach = len(overlap) // 2, min(len(overlap) // 4, 4)
    rows = overlap[middle - reach - 1 : middle + reach + 1]
    steps = np.square(rows[1:] - rows[:-1]).mean(axis=(1, 2), dtype=np.float64)
    return middle - reach + int(steps.argmin())
