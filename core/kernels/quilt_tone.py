"""Tone blending: the differences across the cuts around one patch, smoothed into offsets.

They are averaged in blocks: squares of the patch's pixels, with one more block all around.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .quilt_cut import GridArrays
from .quilt_write import rotate_vectors, row_start, sample_photo

# Pixels along and across a cut. On the cut itself, two patches agree by selection.
_SAMPLE_OFFSETS = ((-4, -2), (2, 4), (-2, 4), (4, -2))


@kernel
def samples_along_cuts(grid: GridArrays, r: int, c: int) -> Array:
    """One pixel beside each pixel of the cuts around patch (r, c), as (n, 6).

    A row is its y and x in the patch, the cell of the patch beyond the cut, and its y and x in
    that.
    """
    _, _, heights, widths, (down, across), lefts, _ = grid
    height, width = heights[r] + down, widths[c] + across
    below, after = (r + 1) % len(heights), (c + 1) % len(widths)
    samples, count = np.empty((8 * (height + width), 6), np.int64), 0
    for side in range(4):
        is_far, is_vertical = side % 2, side < 2
        depth, before = across if is_vertical else down, -1
        for along in range((height if is_vertical else width) if depth > 1 else 0):
            if is_vertical:
                cut = lefts[r, after if is_far else c, along]
            else:
                cut = row_start(grid, below if is_far else r, c, along)
            before = cut if before < 0 else before
            for inward in range(min(cut, before + 1), max(cut, before - 1) + 1):
                sideways, deeper = _SAMPLE_OFFSETS[count % 4]
                deeper = min(max(inward + deeper, 0), depth - 1)
                if is_vertical:
                    x = is_far * widths[c] + inward
                    first, end = (
                        row_start(grid, r, c, x),
                        heights[r] + row_start(grid, below, c, x),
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
                if first <= along < end and count < len(samples):
                    sample = samples[count]
                    sample[0], sample[1], sample[2], sample[3], sample[4], sample[5] = (
                        y,
                        x,
                        i,
                        j,
                        v,
                        u,
                    )
                    count += 1
            before = cut
    return samples[:count]


@kernel
def differences_at(
    photo: Array, grid: GridArrays, r: int, c: int, samples: Array, vectors: Array
) -> Array:
    """(n, channels): the patch beyond the cut minus this one, at each sample."""
    meshes, node_bits = grid[:2]
    values = np.empty((2, len(samples), photo.shape[2]), np.float32)
    places = np.empty((2, len(samples)), np.int64)
    for beyond in range(2 if len(samples) else 0):
        for k in range(len(samples)):
            i, j = (samples[k, 2], samples[k, 3]) if beyond else (r, c)
            y, x = samples[k, 4 * beyond], samples[k, 4 * beyond + 1]
            a, b, down, across = (
                y >> node_bits,
                x >> node_bits,
                y & (1 << node_bits) - 1,
                x & (1 << node_bits) - 1,
            )
            for axis in range(2):  # As `map_row` does for a row.
                near, far = meshes[i, j, a, b, axis], meshes[i, j, a, b + 1, axis]
                near += (meshes[i, j, a + 1, b, axis] - near) * down >> node_bits
                far += (meshes[i, j, a + 1, b + 1, axis] - far) * down >> node_bits
                places[axis, k] = near + ((far - near) * across >> node_bits)
        sample_photo(photo, places, 0.0, values[beyond])
        for k in range(len(samples) if len(vectors) else 0):
            i, j = (samples[k, 2], samples[k, 3]) if beyond else (r, c)
            y, x = samples[k, 4 * beyond], samples[k, 4 * beyond + 1]
            rotate_vectors(meshes[i, j], node_bits, y, x, vectors, values[beyond, k : k + 1])
    for k in range(len(samples)):
        for channel in range(photo.shape[2]):
            values[1, k, channel] -= values[0, k, channel]
    return values[1]


@kernel
def sum_differences(
    samples: Array, differences: Array, block: int, expected: Array, inverse_scales: Array
) -> Array:
    """For each block, the robustly weighted sums of its differences, and last of the weights."""
    rows, columns, channels = expected.shape
    sums = np.zeros((rows, columns, channels + 1), np.float32)
    for k in range(len(samples)):
        i, j, size = samples[k, 0] // block + 1, samples[k, 1] // block + 1, np.float32(0)
        for channel in range(channels):
            size = max(
                size,
                abs(differences[k, channel] - expected[i, j, channel]) * inverse_scales[channel],
            )
        # An outlier is another stone or joint, which must not show through as a ghost.
        weight = np.float32(1) / (np.float32(1) + size * size * size * size)
        for channel in range(channels):
            sums[i, j, channel] += weight * differences[k, channel]
        sums[i, j, channels] += weight
    return sums


@kernel
def smooth_differences(sums: Array, decay: float, damping: float) -> Array:
    """The mean difference near each block, fading to 0 away from the cuts.

    This is normalized convolution with a recursive exponential filter.
    """
    height, width, planes = sums.shape
    fading, gain = np.float32(decay), np.float32(1 / (1 - decay * decay))
    for _ in range(2):  # Down the columns, and again once they are the rows.
        count, size = sums.shape[0], sums.shape[1]
        flat, length = sums.reshape(-1), np.uint64(size * planes)
        for y in range(1, count):
            line, above = np.uint64(y) * length, np.uint64(y - 1) * length
            for k in range(length):
                flat[line + k] += fading * flat[above + k]
        for k in range(length):
            flat[np.uint64(count - 1) * length + k] *= gain
        transposed = np.empty((size, count, planes), np.float32)
        for y in range(count - 1, -1, -1):
            line = np.uint64(y) * length
            for k in range(length * np.uint64(y < count - 1)):
                flat[line + k] += fading * flat[line + length + k]
            for x in range(size):
                for plane in range(planes):
                    transposed[x, y, plane] = sums[y, x, plane]
        sums = transposed
    differences = np.empty((height, width, planes - 1), np.float32)
    for y in range(height):
        for x in range(width):
            for channel in range(planes - 1):
                differences[y, x, channel] = sums[y, x, channel] / (
                    sums[y, x, -1] + np.float32(damping)
                )
    return differences
