"""Direct summation of spots, on any CPU.

The output is cut into units of ROWS by WIDTH pixels. One channel of a unit stays in registers
while every spot that covers it is added. A band of units is summed channel by channel, because
one channel of a spot fits the first-level cache where three would not. The spot is padded with
zeros, so one that covers part of a unit needs no special case.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .lookup import recolor
from .planes import interleave
from .simd import ROWS, WIDTH, add_scaled, aligned, broadcast, load_rows, prefetch, store_rows

_UNIT = ROWS * WIDTH


def pad_spots(spots: Array, gain: float) -> Array:
    """For each channel, the spots between rows of zeros, with zeros to the left of each row.

    In memory, those are also the zeros to the right of the row before.
    """
    count, height, width, channels = spots.shape
    padded = np.zeros((channels, count * (height + ROWS) + ROWS, width + WIDTH), np.float32)
    for channel, plane in enumerate(padded):
        places = plane[:-ROWS].reshape(count, height + ROWS, -1)[:, ROWS:, WIDTH:]
        np.multiply(spots[..., channel], gain, out=places)
    return padded


@kernel
def sum_spots(
    out: Array,
    block: tuple[int, int, int, int],
    base: Array,
    padded: Array,
    kind_count: int,
    spot_width: int,
    kinds: Array,
    ys: Array,
    xs: Array,
    weights: Array,
    affine: Array,
    nodes: Array,
    groups: Array,
) -> None:
    """Fill the block (top, left, height, width) of `out` with `base` plus weighted spots.

    `ys` and `xs` place each spot's last row and column within the block, so they run from
    0 to the block's size plus the spot's, less 2. `padded` holds `kind_count` spots, among
    which `kinds` chooses. The last three arguments are those of `recolor`.
    """
    top, left, height, width = block
    channels, plane_rows, pitch = padded.shape
    spot_height = (plane_rows - ROWS) // kind_count - ROWS
    strips = (width + WIDTH - 1) // WIDTH

    # A stable counting sort by row. A fixed order of addition makes windows agree to the bit.
    ranks, order = np.empty(height + spot_height, np.int32), np.empty(len(ys), np.int32)
    for y in range(len(ranks)):
        ranks[y] = 0
    for index in range(len(ys)):
        ranks[np.uint64(ys[index] + 1)] += 1
    for y in range(1, len(ranks)):
        ranks[y] += ranks[y - 1]
    for index in range(len(ys)):
        row = np.uint64(ys[index])
        order[np.uint64(ranks[row])] = index
        ranks[row] += 1

    # List each strip's spots from top to bottom. Those over any one unit are then a run.
    begins, ends = np.empty(strips, np.int32), np.empty(strips, np.int32)
    stops = np.empty(strips + 1, np.int32)
    for strip in range(strips):
        stops[strip] = 0
    for index in range(len(xs)):
        stops[np.uint64(max(xs[index] + 1 - spot_width, 0) // WIDTH)] += 1
        stops[np.uint64(min(xs[index] // WIDTH + 1, strips))] -= 1
    listed = over = 0
    for strip in range(strips):
        over += stops[strip]
        begins[strip] = ends[strip] = stops[strip] = listed
        listed += over
    bottoms, offsets = np.empty(listed, np.int32), np.empty(listed, np.int32)
    factors = np.empty(listed, np.float32)
    for rank in range(len(order)):
        which = np.uint64(order[rank])
        y, x, weight = ys[which], xs[which], weights[which]
        if weight == 0:
            continue
        origin = ((kinds[which] + 1) * (spot_height + ROWS) - y) * pitch - 1 - x
        for strip in range(max(x + 1 - spot_width, 0) // WIDTH, min(x // WIDTH + 1, strips)):
            slot = np.uint64(stops[strip])
            bottoms[slot], offsets[slot], factors[slot] = y, origin + strip * WIDTH, weight
            stops[strip] += 1

    line = (strips + 1) * WIDTH
    plane = ROWS * line
    sums = np.empty(max(channels, 4) * plane + WIDTH, np.float32)
    first, out_pitch = aligned(sums), out.shape[1] * channels
    for band in range(0, height, ROWS):
        for strip in range(strips):
            begin, end = begins[strip], ends[strip]
            while end < stops[strip] and bottoms[np.uint64(end)] < band + ROWS - 1 + spot_height:
                end += 1
            while begin < end and bottoms[np.uint64(begin)] < band:
                begin += 1
            begins[strip], ends[strip] = begin, end

        target = (top + band) * out_pitch + left * channels
        for channel in range(channels):
            shift = (channel * plane_rows + band) * pitch
            for strip in range(strips):
                for y in range(ROWS):  # So that writing the output need not wait for memory.
                    prefetch(out, target + y * out_pitch + (channel * strips + strip) * WIDTH)
                total = broadcast(base[channel], _UNIT)
                for spot in range(np.uint64(begins[strip]), np.uint64(ends[strip])):
                    part = load_rows(padded, shift + offsets[spot], pitch)
                    total = add_scaled(total, factors[spot], part)
                store_rows(sums, first + channel * plane + strip * WIDTH, line, total)

        for y in range(min(ROWS, height - band)):
            recolor(sums, first + y * line, plane, width, affine, nodes, groups)
            interleave(sums, first + y * line, plane, out, target + y * out_pitch, width)
