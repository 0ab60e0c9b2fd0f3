"""Drawing the pixels that its cuts leave to one patch of a sheet.

`vectors` has a row for each pair of channels that turns with the patch: the channel that points
right, and 1 if the next points down or -1 if it points up.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel, wide
from .quilt_cut import Sheet
from .quilt_pose import BITS, HALF, trace, turn_at

_MOST_TAPS = 12


@kernel
def row_start(sheet: Sheet, r: int, c: int, x: int) -> int:
    """Where a row of patches begins, in a column of one of them."""
    _, _, _, widths, (_, across), _, tops = sheet
    return tops[r, c, x - across] if x >= across else tops[r, c - 1, widths[c - 1] - across + x]


@kernel
def turn_vectors(pose: Array, shift: int, y: int, x: int, vectors: Array, values: Array) -> None:
    """Turn the vectors of a (pixels, channels) run as the patch is turned at (y, x)."""
    cos, sin, hand = turn_at(pose, shift, y, x)
    for index in range(len(vectors)):
        channel, sign = vectors[index, 0], vectors[index, 1]
        for k in range(len(values)):
            right, down = hand * (values[k, channel] - 0.5), sign * (values[k, channel + 1] - 0.5)
            values[k, channel] = 0.5 + sin * down + cos * right
            values[k, channel + 1] = 0.5 + sign * (cos * down - sin * right)


@kernel
def fetch(photo: Array, places: Array, stretch: float, out: Array) -> None:
    """The photo at some places: bicubic with taps that far apart, or with 0 the nearest pixel."""
    height, width, channels = photo.shape
    flat, values, count = photo.reshape(-1), out.reshape(-1), places.shape[1]
    if stretch == 0:
        y, x = places[0, 0] + HALF >> BITS, places[1, 0] + HALF >> BITS
        is_run = places[0, -1] == places[0, 0] and places[1, -1] - places[1, 0] == count - 1 << BITS
        if is_run and 0 <= y < height and 0 <= x <= width - count:
            run = flat[(y * width + x) * channels :]
            for k in range(count * channels):
                values[k] = run[k]
            return
        for k in range(count):
            y = min(max(places[0, k] + HALF >> BITS, 0), height - 1)
            x = min(max(places[1, k] + HALF >> BITS, 0), width - 1)
            for channel in range(channels):
                out[k, channel] = flat[np.uint64((y * width + x) * channels + channel)]
        return
    taps, scale = min(2 * int(2 * stretch + 0.5), _MOST_TAPS), np.float32(1 / stretch)
    weights, starts = np.empty((2, taps), np.float32), np.empty((2, taps), np.uint64)
    for k in range(count):
        norm = np.float32(1)
        for axis in range(2):
            first, total = (places[axis, k] >> BITS) + 1 - taps // 2, np.float32(0)
            last, stride = (width - 1, channels) if axis else (height - 1, width * channels)
            offset = np.float32(places[axis, k] - (first << BITS)) * np.float32(2.0**-BITS)
            for tap in range(taps):
                t = min(abs(np.float32(tap) - offset) * scale, np.float32(2))
                inner = np.float32(1) + t * t * (np.float32(1.5) * t - np.float32(2.5))
                outer = (
                    (t - np.float32(2))
                    * (t - np.float32(2))
                    * (np.float32(0.5) - t / np.float32(2))
                )
                weights[axis, tap] = inner if t < 1 else outer
                starts[axis, tap] = min(max(first + tap, 0), last) * stride
                total += weights[axis, tap]
            norm /= total
        for channel in range(np.uint64(channels)):
            total = np.float32(0)
            for i in range(taps):
                line, start = np.float32(0), starts[0, i] + np.uint64(channel)
                for j in range(taps):
                    line += weights[1, j] * flat[start + starts[1, j]]
                total += weights[0, i] * line
            out[k, channel] = total * norm


@kernel
def _widen(shifts: Array, cell: int, line: Array) -> None:
    """A row of cells' shifts, interpolated to every pixel."""
    for x in range(len(line)):
        j, across = (2 * x + 1 + cell) // (2 * cell), (2 * x + 1 + cell) % (2 * cell)
        share = np.float32(across) / np.float32(2 * cell)
        for channel in range(line.shape[1]):
            before = shifts[j, channel]
            line[x, channel] = before + share * (shifts[j + 1, channel] - before)


@kernel
def write_patch(
    photo: Array,
    sheet: Sheet,
    r: int,
    c: int,
    stretch: float,
    vectors: Array,
    shifts: Array,
    cell: int,
    bounds: Array,
    top: int,
    left: int,
    out: Array,
) -> None:
    """Draw a patch whose corner is at (top, left) of `out`, with the tone `shifts` of its cells.

    `bounds` holds the least and the greatest values, each repeated for a row of the patch.
    """
    poses, shift, heights, widths, (down, across), lefts, _ = sheet
    below, after, channels = (r + 1) % len(heights), (c + 1) % len(widths), photo.shape[2]
    width = widths[c] + across
    starts, ends = np.empty(width, np.int64), np.empty(width, np.int64)
    for x in range(width):
        starts[x], ends[x] = row_start(sheet, r, c, x), heights[r] + row_start(sheet, below, c, x)
    values = np.empty((width, channels), np.float32)
    upper, lower, widened = np.empty_like(values), np.empty_like(values), -2
    for y in range(max(-top, 0), min(heights[r] + down, len(out) - top)):
        first = max(lefts[r, c, y], -left)
        count = min(widths[c] + lefts[r, after, y], out.shape[1] - left) - first
        if count <= 0:
            continue
        i, part = (2 * y + 1 + cell) // (2 * cell), (2 * y + 1 + cell) % (2 * cell)
        if i != widened:
            upper, lower = lower, upper
            if i != widened + 1:
                _widen(shifts[i], cell, upper)
            _widen(shifts[i + 1], cell, lower)
            widened = i
        places = np.empty((2, count), np.int64)
        trace(poses[r, c], shift, y, first, wide(1), places)
        fetch(photo, places, stretch, values)
        x = first
        while len(vectors) and x < first + count:
            stop = min((x >> shift) + 1 << shift, first + count)
            turn_vectors(poses[r, c], shift, y, x, vectors, values[x - first : stop - first])
            x = stop

        share = np.float32(part) / np.float32(2 * cell)
        above, beneath = upper[first:].reshape(-1), lower[first:].reshape(-1)
        flat, low, high = values.reshape(-1), bounds[0], bounds[1]
        for k in range(count * channels):
            flat[k] = min(
                max(flat[k] + (above[k] + share * (beneath[k] - above[k])), low[k]), high[k]
            )
        target = out[top + y, left + first :].reshape(-1)
        x = 0
        while x < count:
            stop = count if down <= y < heights[r] else x
            while stop < count and starts[first + stop] <= y < ends[first + stop]:
                stop += 1
            for k in range(np.uint64(x * channels), np.uint64(stop * channels)):
                target[k] = flat[k]
            x = stop + 1
