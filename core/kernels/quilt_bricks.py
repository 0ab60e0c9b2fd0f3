"""Drawing whole bricks, which meet in their mortar."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

FRACTIONS = 32  # Positions within a pixel for which filter taps are tabulated.
_STRETCH_ZONE = 8  # A change of length is spread over this many times its size, mid-brick.


@kernel
def paint_bricks(
    photo: Array,
    bricks: tuple[int, Array, Array, Array, Array, Array],
    placed: Array,
    taps: Array,
    flipped: Array,
    blends: bool,
    out: Array,
) -> None:
    """Fill `out` with bricks, each stretched to its length and blended in by its weights.

    `bricks` is the margin, rows, lefts, lengths, weights and starts of `Bricks`. `placed` has a row
    for each: its index there, its left, its length, whether it is mirrored, and its top. `taps` has
    a filter for each fraction of a pixel. The `flipped` channels point along the course. Unless it
    `blends`, each pixel is that of the brick with most weight.
    """
    margin, rows, lefts, lengths, weights, starts = bricks
    height, width, channels = out.shape
    totals, value = np.zeros((height, width), np.float32), np.empty(channels, np.float32)
    reach, last = taps.shape[1] // 2, photo.shape[1] - 1
    for index in range(len(placed)):
        brick, left, length = placed[index, 0], placed[index, 1], placed[index, 2]
        mirrored, top, source_length = placed[index, 3], placed[index, 4] - margin, lengths[brick]
        zone = max(min(_STRETCH_ZONE * abs(source_length - length), length), 1)
        first, stop = max(left - margin, 0), min(left + length + margin, width)
        places = np.empty(max(stop - first, 0), np.int64)
        for k in range(len(places)):
            x = length - 1 - (first + k - left) if mirrored else first + k - left
            stretched = min(max(x - (length - zone) // 2, 0), zone)
            places[k] = x * FRACTIONS + (source_length - length) * FRACTIONS * stretched // zone
        for y in range(max(top, 0), min(top + rows.shape[1], height)):
            source, target = photo[rows[brick, y - top]].reshape(-1), out[y].reshape(-1)
            line = weights[starts[brick] + (y - top) * (source_length + 2 * margin) :]
            for k in range(len(places)):
                x, place = first + k, places[k]
                weight = line[np.uint64((place + FRACTIONS // 2) // FRACTIONS + margin)]
                total = totals[y, x]
                if weight <= (np.float32(1e-3) * total if blends else total):
                    continue
                column, fraction = lefts[brick] + place // FRACTIONS, place % FRACTIONS
                if fraction == 0 or reach == 0 or not reach <= column <= last - reach:
                    start = np.uint64(
                        min(max(column + 2 * fraction // FRACTIONS, 0), last) * channels
                    )
                    for channel in range(np.uint64(channels)):
                        value[channel] = source[start + channel]
                else:
                    for channel in range(channels):
                        start, summed = (
                            np.uint64((column + 1 - reach) * channels + channel),
                            np.float32(0),
                        )
                        for tap in range(np.uint64(2 * reach)):
                            summed += (
                                taps[fraction, tap] * source[start + tap * np.uint64(channels)]
                            )
                        value[channel] = summed
                for each in range(len(flipped) * mirrored):
                    value[flipped[each]] = 1 - value[flipped[each]]
                start = np.uint64(x * channels)
                if blends and total > np.float32(1e-3) * weight:
                    share, totals[y, x] = weight / (total + weight), total + weight
                    for channel in range(np.uint64(channels)):
                        target[start + channel] += share * (
                            value[channel] - target[start + channel]
                        )
                else:
                    totals[y, x] = weight
                    for channel in range(np.uint64(channels)):
                        target[start + channel] = value[channel]


@kernel
def copy_block(
    pixels: Array,
    steps: tuple[int, int, int],
    bounds: Array,
    block: tuple[int, int, int, int],
    out: Array,
) -> None:
    """Fill a block (top, left, height, width) of `out` from (n, channels) pixels, within `bounds`.

    `steps` is the index of the first pixel, and the steps in it down and across.
    """
    (first, down, across), (top, left, height, width) = steps, block
    for y in range(height):
        line = out[top + y, left:]
        for channel in range(np.uint64(out.shape[2])):
            low, high = bounds[0, channel], bounds[1, channel]
            for x in range(width):
                value = pixels[np.uint64(first + y * down + x * across), channel]
                line[np.uint64(x), channel] = min(max(value, low), high)
