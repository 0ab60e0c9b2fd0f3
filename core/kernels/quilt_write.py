"""Drawing the pixels that its cuts leave to one patch of a grid.

`vectors` has a row for each pair of channels that rotates with the patch: the channel that points
right, and 1 if the next points down or -1 if it points up.
"""

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel
from .quilt_cut import GridArrays
from .quilt_transform import BITS, HALF, is_translation, map_row, rotation_at

_UNIT = 2.0**-BITS  # Of a place, in pixels.
_MAX_TAPS = 12  # Along each axis. It bounds the time for a patch that is much reduced.


@kernel
def row_start(grid: GridArrays, r: int, c: int, x: int) -> int:
    """Where a row of patches begins, in a column of one of them."""
    _, _, _, widths, (_, across), _, tops = grid
    return tops[r, c, x - across] if x >= across else tops[r, c - 1, widths[c - 1] - across + x]


@kernel
def rotate_vectors(
    mesh: Array, node_bits: int, y: int, x: int, vectors: Array, values: Array
) -> None:
    """Rotate the vectors of a (pixels, channels) run as the patch is rotated at (y, x)."""
    cos, sin, handedness = rotation_at(mesh, node_bits, y, x)
    for index in range(len(vectors)):
        channel, sign = vectors[index, 0], vectors[index, 1]
        for k in range(len(values)):
            right, down = (
                handedness * (values[k, channel] - 0.5),
                sign * (values[k, channel + 1] - 0.5),
            )
            values[k, channel] = 0.5 + sin * down + cos * right
            values[k, channel + 1] = 0.5 + sign * (cos * down - sin * right)


@kernel
def sample_photo(photo: Array, places: Array, filter_scale: float, out: Array) -> None:
    """Fill (n, channels) `out` from (2, n) fixed-point places in the photo.

    The filter is Catmull-Rom, widened by `filter_scale`. With 0 it takes the nearest pixel.
    """
    height, width, channels = photo.shape
    flat, count = photo.reshape(-1), places.shape[1]
    if filter_scale == 0:
        for k in range(count):
            y = min(max(places[0, k] + HALF >> BITS, 0), height - 1)
            x = min(max(places[1, k] + HALF >> BITS, 0), width - 1)
            for channel in range(channels):
                out[k, channel] = flat[np.uint64((y * width + x) * channels + channel)]
        return
    taps, scale = min(2 * int(2 * filter_scale + 0.5), _MAX_TAPS), np.float32(1 / filter_scale)
    weights, starts = np.empty((2, taps), np.float32), np.empty((2, taps), np.uint64)
    for k in range(count):
        norm = np.float32(1)
        for axis in range(2):
            first, total = (places[axis, k] >> BITS) + 1 - taps // 2, np.float32(0)
            last, stride = (width - 1, channels) if axis else (height - 1, width * channels)
            offset = np.float32(places[axis, k] - (first << BITS)) * np.float32(_UNIT)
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
def _interpolate_row(offsets: Array, block: int, lines: Array, row: int) -> None:
    """Interpolate a row of blocks' tone offsets to every pixel, into one of the two `lines`."""
    channels = offsets.shape[2]
    width = lines.shape[1] // channels
    for j in range(offsets.shape[1] - 1):
        start = j * block - (block + 1) // 2
        for channel in range(channels):
            before = offsets[row, j, channel]
            slope = (offsets[row, j + 1, channel] - before) / np.float32(2 * block)
            for x in range(max(start, 0), min(start + block, width)):
                along = np.float32(2 * (x - j * block) + 1 + block)
                lines[row & 1, np.uint64(x * channels + channel)] = before + along * slope


@kernel
def write_patch(
    photo: Array,
    grid: GridArrays,
    r: int,
    c: int,
    filter_scale: float,
    vectors: Array,
    offsets: Array,
    block: int,
    bounds: Array,
    top: int,
    left: int,
    out: Array,
) -> None:
    """Draw a patch whose corner is at (top, left) of `out`, with the tone `offsets` of its blocks.

    `bounds` holds the least and the greatest values, each repeated for a row of the patch.
    """
    meshes, node_bits, heights, widths, (down, across), lefts, _ = grid
    below, after, channels = (r + 1) % len(heights), (c + 1) % len(widths), photo.shape[2]
    width = widths[c] + across
    starts, ends = np.empty(width, np.int64), np.empty(width, np.int64)
    for x in range(width):
        starts[x], ends[x] = row_start(grid, r, c, x), heights[r] + row_start(grid, below, c, x)
    values, lines = (
        np.empty((width, channels), np.float32),
        np.empty((2, width * channels), np.float32),
    )
    mesh, target, interpolated = meshes[r, c], out.reshape(-1), -2
    is_copied = filter_scale == 0 and is_translation(mesh, node_bits)
    flat = photo.reshape(-1) if is_copied else values.reshape(-1)
    for y in range(max(-top, 0), min(heights[r] + down, len(out) - top)):
        first = max(lefts[r, c, y], -left)
        end = min(widths[c] + lefts[r, after, y], out.shape[1] - left)
        if end <= first:
            continue
        i, part = (2 * y + 1 + block) // (2 * block), (2 * y + 1 + block) % (2 * block)
        for row in range(max(i, interpolated + 2), i + 2):
            _interpolate_row(offsets, block, lines, row)
        interpolated, share = i, np.float32(part) / np.float32(2 * block)
        origin = ((mesh[0, 0, 0] >> BITS) + y) * photo.shape[1] + (mesh[0, 0, 1] >> BITS)
        if not is_copied:
            places, origin, x = np.empty((2, end - first), np.int64), -first, first
            map_row(mesh, node_bits, y, first, as_int64(1), places)
            sample_photo(photo, places, filter_scale, values)
            while len(vectors) and x < end:
                stop = min((x >> node_bits) + 1 << node_bits, end)
                rotate_vectors(mesh, node_bits, y, x, vectors, values[x - first : stop - first])
                x = stop
        x = first
        while x < end:
            stop = end if down <= y < heights[r] else x
            while stop < end and starts[stop] <= y < ends[stop]:
                stop += 1
            if stop > x:
                source, at = np.uint64((origin + x) * channels), np.uint64(x * channels)
                goal = np.uint64(((top + y) * out.shape[1] + left + x) * channels)
                for k in range(np.uint64((stop - x) * channels)):
                    above = lines[i & 1, at + k]
                    value = flat[source + k] + (above + share * (lines[~i & 1, at + k] - above))
                    target[goal + k] = min(max(value, bounds[0, k]), bounds[1, k])
            x = stop + 1
