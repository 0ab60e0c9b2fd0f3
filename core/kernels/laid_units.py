"""Drawing the units of a laid surface, which meet at the centers of their joints."""

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel, subroutine

_LEAST_FADE = 6  # Pixels over which the two ends of a resized unit are blended.


@kernel
def paint_units(
    images: tuple[Array, Array, Array, Array],
    units: Array,
    tones: Array,
    vectors: Array,
    neutral: Array,
    out: Array,
) -> None:
    """Fill `out` with units: each a face, framed by strips of edge, plus its tone and `neutral`.

    `images` are the photo, sheets, strips and opacity of `Parts`. A row of `units` holds: its box
    in `out` (4); the box of its face (4); whether that is flipped down and across (2), and then
    transposed; its sheet, or -1 for the photo; whether it is framed; and where each strip starts
    (4). A face of another size keeps its ends, and loses or repeats some of its middle.
    """
    photo, sheets, strips, opacity = images
    height, width, channels = out.shape
    stride, length = np.uint64(photo.shape[2]), strips.shape[2]
    value, last = np.empty(photo.shape[2], np.float32), np.uint64(photo.shape[2] - 1)
    rows, columns = np.empty((height, 2), np.uint64), np.empty((width, 2), np.uint64)
    row_fades, column_fades = np.empty(height, np.float32), np.empty(width, np.float32)
    for index in range(len(units)):
        unit, tone = units[index], tones[index]
        top, left, bottom, right, turned = unit[0], unit[1], unit[2], unit[3], unit[10]
        image = photo if unit[11] < 0 else sheets[unit[11]]
        source, depth = image.reshape(-1), len(opacity) * unit[12]
        _locate(unit, as_int64(0), image.shape, rows, row_fades)
        _locate(unit, as_int64(1), image.shape, columns, column_fades)
        shift = tone + neutral
        is_copy = len(vectors) == 0 or not (unit[8] or unit[9] or turned)
        for y in range(max(top, 0), min(bottom, height)):
            target, row, down = out[y].reshape(-1), rows[y, 0], row_fades[y]
            from_bed = min(y - top, bottom - 1 - y)
            for x in range(max(left, 0), min(right, width)):
                column, across = columns[np.uint64(x), 0], column_fades[np.uint64(x)]
                from_head, start = min(x - left, right - 1 - x), np.uint64(x * channels)
                inset, first = min(from_bed, from_head), row + column
                if is_copy and inset >= depth and down + across == 0 and source[first + last] == 1:
                    for channel in range(np.uint64(channels)):
                        target[start + channel] = source[first + channel] + shift[channel]
                    continue
                other_row, other_column = rows[y, 1], columns[np.uint64(x), 1]
                for channel in range(stride):
                    a, b = source[first + channel], source[row + other_column + channel]
                    c = source[other_row + column + channel]
                    d = source[other_row + other_column + channel]
                    upper, lower = a + across * (b - a), c + across * (d - c)
                    value[channel] = upper + down * (lower - upper)
                for each in range(len(vectors)):
                    at, sign = vectors[each, 0], np.float32(vectors[each, 1])
                    u = -value[at] if unit[9] else value[at]
                    v = -value[at + 1] if unit[8] else value[at + 1]
                    value[at], value[at + 1] = (sign * v, sign * u) if turned else (u, v)
                if inset < depth:
                    if from_bed <= from_head:
                        side, along = (0 if inset == y - top else 2), x - left
                    else:
                        side, along = (1 if inset == x - left else 3), y - top
                    place = (unit[13 + side] + along) % length
                    for channel in range(stride):
                        edge = strips[side, inset, place, channel]
                        value[channel] += opacity[inset] * (edge - value[channel])
                for channel in range(np.uint64(channels)):
                    target[start + channel] = (
                        value[channel] + value[last] * tone[channel] + neutral[channel]
                    )


@subroutine
def _locate(unit: Array, axis: int, shape: tuple[int, ...], offsets: Array, fades: Array) -> None:
    """For a unit's rows or columns: two flat offsets in its image, and the second one's share."""
    start, size, own = unit[axis], unit[2 + axis] - unit[axis], axis ^ unit[10]
    first, extra = unit[4 + own], unit[6 + own] - unit[4 + own] - size
    side, stride = (shape[1], shape[2]) if own else (shape[0], shape[1] * shape[2])
    fade = max(min(size // 4, _LEAST_FADE + 2 * abs(extra)), 1)
    for at in range(max(start, 0), min(start + size, len(fades))):
        place = size - 1 - (at - start) if unit[8 + own] else at - start
        share = min(max((place + 0.5 - size / 2) / fade + 0.5, 0.0), 1.0) if extra else 0.0
        offsets[at, 0] = (first + place + (extra if share == 1 else 0)) % side * stride
        offsets[at, 1] = (first + place + extra) % side * stride
        fades[at] = 0 if share == 1 else share


@kernel
def find_twins(boxes: Array, sources: Array, ranks: Array, gap: int) -> Array:
    """Whether each box has one of higher rank and the same source within `gap` pixels.

    They must be sorted by source, and then by top. A negative source is nobody's twin.
    """
    found = np.zeros(len(boxes), np.bool_)
    for a in range(len(boxes)):
        for b in range(a + 1, len(boxes)):
            if sources[a] < 0 or sources[b] != sources[a] or boxes[b, 0] >= boxes[a, 2] + gap:
                break
            is_near = boxes[b, 1] < boxes[a, 3] + gap and boxes[a, 1] < boxes[b, 3] + gap
            if is_near and ranks[a] != ranks[b]:
                found[a if ranks[a] < ranks[b] else b] = True
    return found
