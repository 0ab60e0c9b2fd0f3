"""The steps in tone across the cuts around one patch of a sheet.

They are gathered in cells: squares of the patch's pixels, with one more cell all round.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .quilt_cut import Sheet
from .quilt_write import fetch, row_start, turn_vectors

_PROBES = ((-4, -2), (2, 4), (-2, 4), (4, -2))  # From a cut. On it, two patches agree by luck.


@kernel
def probes_around(sheet: Sheet, r: int, c: int) -> Array:
    """One pixel beside each pixel of the patch's cuts: its row and column, then the patch beyond
    the cut and the row and column in that."""
    _, _, heights, widths, (down, across), lefts, _ = sheet
    height, width = heights[r] + down, widths[c] + across
    below, after = (r + 1) % len(heights), (c + 1) % len(widths)
    probes, count = np.empty((8 * (height + width), 6), np.int64), 0
    for side in range(4):
        is_far, is_upright = side % 2, side < 2
        depth, before = across if is_upright else down, -1
        for along in range((height if is_upright else width) if depth > 1 else 0):
            if is_upright:
                cut = lefts[r, after if is_far else c, along]
            else:
                cut = row_start(sheet, below if is_far else r, c, along)
            before = cut if before < 0 else before
            for inward in range(min(cut, before + 1), max(cut, before - 1) + 1):
                sideways, deeper = _PROBES[count % 4]
                deeper = min(max(inward + deeper, 0), depth - 1)
                if is_upright:
                    x = is_far * widths[c] + inward
                    first, end = (
                        row_start(sheet, r, c, x),
                        heights[r] + row_start(sheet, below, c, x),
                    )
                    y, x = min(max(along + sideways, 0), height - 1), x - inward + deeper
                    i, j = r, after if is_far else c - 1
                    v, u = y, deeper + (1 - is_far) * widths[j]
                else:
                    y = is_far * heights[r] + inward
                    first, end = lefts[r, c, y], widths[c] + lefts[r, after, y]
                    y, x = y - inward + deeper, min(max(along + sideways, 0), width - 1)
                    i, j = below if is_far else r - 1, c
                    v, u = deeper + (1 - is_far) * heights[i], x
                    if x < lefts[i, c, v]:
                        j, u = c - 1, x + widths[c - 1]
                    elif x >= widths[c] + lefts[i, after, v]:
                        j, u = after, x - widths[c]
                if first <= along < end and count < len(probes):
                    probe = probes[count]
                    probe[0], probe[1], probe[2], probe[3], probe[4], probe[5] = y, x, i, j, v, u
                    count += 1
            before = cut
    return probes[:count]


@kernel
def steps_at(photo: Array, sheet: Sheet, r: int, c: int, probes: Array, vectors: Array) -> Array:
    """How the patches beyond the cuts differ from this one, where both show the same pixels."""
    poses, shift = sheet[:2]
    values = np.empty((2, len(probes), photo.shape[2]), np.float32)
    places = np.empty((2, len(probes)), np.int64)
    for beyond in range(2 if len(probes) else 0):
        for k in range(len(probes)):
            i, j = (probes[k, 2], probes[k, 3]) if beyond else (r, c)
            y, x = probes[k, 4 * beyond], probes[k, 4 * beyond + 1]
            a, b, down, across = y >> shift, x >> shift, y & (1 << shift) - 1, x & (1 << shift) - 1
            for axis in range(2):  # As `trace` does for a row.
                near, far = poses[i, j, a, b, axis], poses[i, j, a, b + 1, axis]
                near += (poses[i, j, a + 1, b, axis] - near) * down >> shift
                far += (poses[i, j, a + 1, b + 1, axis] - far) * down >> shift
                places[axis, k] = near + ((far - near) * across >> shift)
        fetch(photo, places, 0.0, values[beyond])
        for k in range(len(probes) if len(vectors) else 0):
            i, j = (probes[k, 2], probes[k, 3]) if beyond else (r, c)
            y, x = probes[k, 4 * beyond], probes[k, 4 * beyond + 1]
            turn_vectors(poses[i, j], shift, y, x, vectors, values[beyond, k : k + 1])
    for k in range(len(probes)):
        for channel in range(photo.shape[2]):
            values[1, k, channel] -= values[0, k, channel]
    return values[1]


@kernel
def gather_steps(probes: Array, steps: Array, cell: int, expected: Array, units: Array) -> Array:
    """For each cell, the weighted sums of the steps in it, and then of the weights."""
    rows, columns, channels = expected.shape
    sums = np.zeros((rows, columns, channels + 1), np.float32)
    for k in range(len(probes)):
        i, j, size = probes[k, 0] // cell + 1, probes[k, 1] // cell + 1, np.float32(0)
        for channel in range(channels):
            size = max(size, abs(steps[k, channel] - expected[i, j, channel]) * units[channel])
        # A surprise is another shape, which must not show through as a ghost.
        weight = np.float32(1) / (np.float32(1) + size * size * size * size)
        for channel in range(channels):
            sums[i, j, channel] += weight * steps[k, channel]
        sums[i, j, channels] += weight
    return sums


@kernel
def spread_steps(sums: Array, decay: float, inertia: float) -> Array:
    """The mean step near each cell, fading to nothing away from the cuts."""
    height, width, planes = sums.shape
    fading, gain = np.float32(decay), np.float32(1 / (1 - decay * decay))
    for _ in range(2):  # Down the columns, and again once they are the rows.
        count, size = sums.shape[0], sums.shape[1]
        lines = sums.reshape(count, size * planes)
        for y in range(1, count):
            for k in range(size * planes):
                lines[y, k] += fading * lines[y - 1, k]
        for k in range(size * planes):
            lines[count - 1, k] *= gain
        turned = np.empty((size, count, planes), np.float32)
        for y in range(count - 1, -1, -1):
            for k in range(size * planes if y < count - 1 else 0):
                lines[y, k] += fading * lines[y + 1, k]
            for x in range(size):
                for plane in range(planes):
                    turned[x, y, plane] = sums[y, x, plane]
        sums = turned
    steps = np.empty((height, width, planes - 1), np.float32)
    for y in range(height):
        for x in range(width):
            for channel in range(planes - 1):
                steps[y, x, channel] = sums[y, x, channel] / (sums[y, x, -1] + np.float32(inertia))
    return steps
