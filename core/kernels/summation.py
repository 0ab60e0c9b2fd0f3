"""Direct summation of spots.

A row of output is cut into strips of STRIP floats. A strip's sum stays in registers while
every spot that covers it is added, so each output value is stored once. The spot's rows
are padded with zeros, so a spot that covers part of a strip needs no special case.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .simd import add_scaled, load, store

STRIP = 64


def pad_spots(spots: Array, gain: float) -> Array:
    """Each spot as rows of interleaved channels, with a strip of zeros on either side."""
    count, height, width, channels = spots.shape
    padded = np.zeros((count, height, width * channels + 2 * STRIP), np.float32)
    np.multiply(spots.reshape(count, height, -1), gain, out=padded[..., STRIP:-STRIP])
    return padded


@kernel
def _order_by_row(ys: Array, row_count: int) -> Array:
    """A stable counting sort. A fixed order of addition makes windows agree to the bit."""
    starts = np.zeros(row_count + 1, np.int64)
    for y in ys:
        starts[y + 1] += 1
    for y in range(row_count):
        starts[y + 1] += starts[y]
    order = np.empty(len(ys), np.int32)
    for index in range(len(ys)):
        order[starts[ys[index]]] = index
        starts[ys[index]] += 1
    return order


@kernel
def _strips_under(x: int, channels: int, spot_floats: int, strips: int) -> tuple[int, int]:
    stop = (x + 1) * channels
    return max(stop - spot_floats, 0) // STRIP, min((stop - 1) // STRIP + 1, strips)


@kernel
def sum_spots(
    out: Array,
    block: tuple[int, int, int, int],
    base: Array,
    padded: Array,
    step: int,
    ys: Array,
    xs: Array,
    weights: Array,
) -> None:
    """Fill the block (top, left, height, width) of `out` with `base` plus weighted spots.

    `ys` and `xs` place each spot's last row and column within the block, so they run from
    0 to the block's size plus the spot's, less 2. They count in `step`ths of a pixel, and
    `padded` has one spot for each place within a pixel.
    """
    top, left, height, width = block
    channels = out.shape[2]
    _, spot_height, pitch = padded.shape
    kinds = np.zeros(len(ys), np.int32)
    if step > 1:
        ys, xs = ys.copy(), xs.copy()
        for index in range(len(ys)):
            kinds[index] = ys[index] % step * step + xs[index] % step
            ys[index], xs[index] = ys[index] // step, xs[index] // step
    spot_floats = pitch - 2 * STRIP
    strips = (width * channels + STRIP - 1) // STRIP

    # List each strip's spots from top to bottom. Those over any one row are then a run.
    starts = np.zeros(strips + 1, np.int64)
    for x in xs:
        first, last = _strips_under(x, channels, spot_floats, strips)
        for strip in range(first, last):
            starts[strip + 1] += 1
    for strip in range(strips):
        starts[strip + 1] += starts[strip]
    bottoms = np.empty(starts[strips], np.int32)
    offsets = np.empty(starts[strips], np.int32)
    factors = np.empty(starts[strips], np.float32)
    ends = starts[:strips].copy()
    for index in _order_by_row(ys, height + spot_height):
        y, x = ys[index], xs[index]
        if weights[index] == 0:
            continue
        first_row = (kinds[index] + 1) * spot_height - 1 - y
        origin = first_row * pitch + STRIP + spot_floats - (x + 1) * channels
        first, last = _strips_under(x, channels, spot_floats, strips)
        for strip in range(first, last):
            slot = np.uint64(ends[strip])
            bottoms[slot], offsets[slot], factors[slot] = y, origin + strip * STRIP, weights[index]
            ends[strip] += 1

    bases = np.empty(strips * STRIP, np.float32)
    for index in range(len(bases)):
        bases[index] = base[index % channels]
    spill = np.empty(STRIP, np.float32)
    flat = out.reshape(-1)
    run_starts, run_ends = starts[:strips].copy(), starts[:strips].copy()
    for row in range(height):
        target = ((top + row) * out.shape[1] + left) * channels
        for strip in range(strips):
            begin, end = run_starts[strip], run_ends[strip]
            while end < ends[strip] and bottoms[np.uint64(end)] < row + spot_height:
                end += 1
            while begin < end and bottoms[np.uint64(begin)] < row:
                begin += 1
            run_starts[strip], run_ends[strip] = begin, end

            total = load(bases, strip * STRIP, STRIP)
            for spot in range(np.uint64(begin), np.uint64(end)):
                spot_row = load(padded, offsets[spot] + row * pitch, STRIP)
                total = add_scaled(total, factors[spot], spot_row)

            remaining = width * channels - strip * STRIP
            if remaining >= STRIP:
                store(flat, target + strip * STRIP, total)
            else:
                store(spill, 0, total)
                for index in range(remaining):
                    flat[target + strip * STRIP + index] = spill[index]
