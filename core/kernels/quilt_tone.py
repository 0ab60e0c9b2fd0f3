"""Blending tone across the cuts around one patch.

A place is the patch's top, left, height and width on the torus. Its cells are squares of
pixels, with one more cell all round.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

Place = tuple[int, int, int, int]

_PROBES = (-5, -2, 3, 6)  # Pixels from a cut. On it, the two patches agree by luck.


@kernel
def _add_step(
    photo: Array, ours: int, theirs: int, step: int, expected: Array, units: Array, sums: Array
) -> None:
    """Add how the patch beyond a cut differs from ours, where both show the same pixels."""
    last, channels = len(photo) - 1, photo.shape[1]
    for probe in _PROBES:
        a = min(max(ours + probe * step, 0), last)
        b = min(max(theirs + (probe - 1) * step, 0), last)
        size = np.float32(0)
        for channel in range(channels):
            surprise = photo[b, channel] - photo[a, channel] - expected[channel]
            size = max(size, abs(surprise) * units[channel])
        # A surprise is another shape, which must not show through as a ghost.
        weight = np.float32(1) / (np.float32(1) + size * size * size * size)
        for channel in range(channels):
            sums[channel] += weight * (photo[b, channel] - photo[a, channel])
        sums[channels] += weight


@kernel
def measure_steps(
    photo: Array,
    stride: int,
    positions: Array,
    owners: Array,
    owner: int,
    place: Place,
    cell: int,
    rim: int,
    expected: Array,
    units: Array,
) -> Array:
    """For each cell, the weighted sums of the steps along the patch's cuts, then of the weights.

    All cuts lie within `rim` pixels of the patch's border.
    """
    top, left, height, width = place
    rows, columns = positions.shape
    sums = np.zeros((len(expected), expected.shape[1], photo.shape[1] + 1), np.float32)
    for y in range(height):
        row = (top + y) % rows
        above, line, below = owners[row - 1], owners[row], owners[(row + 1) % rows]
        skipped = max(width - 2 * rim, 0) if rim <= y < height - rim else 0
        for index in range(width - skipped):
            x = index if index < rim else index + skipped
            column = left + x if left + x < columns else left + x - columns
            after = column + 1 if column + 1 < columns else 0
            if line[column] != owner:
                continue
            if above[column] == below[column] == line[column - 1] == line[after] == owner:
                continue
            ours, at = positions[row, column], (y // cell + 1, x // cell + 1)
            for down, across in ((-1, 0), (1, 0), (0, -1), (0, 1)):
                i, j = (row + down) % rows, (column + across) % columns
                if owners[i, j] != owner:
                    step = down * stride + across
                    _add_step(photo, ours, positions[i, j], step, expected[at], units, sums[at])
    return sums


@kernel
def spread_steps(sums: Array, decay: float, inertia: float) -> Array:
    """The mean step near each cell, fading to nothing away from the cuts."""
    height, width, planes = sums.shape
    flat = sums.reshape(-1)
    for step, count, gap, lines in (
        (planes, width, width * planes, height),
        (width * planes, height, planes, width),
    ):
        for line in range(lines):
            for plane in range(planes):
                first = line * gap + plane
                for index in range(1, count):
                    flat[first + index * step] += decay * flat[first + (index - 1) * step]
                flat[first + (count - 1) * step] /= 1 - decay * decay
                for index in range(count - 2, -1, -1):
                    flat[first + index * step] += decay * flat[first + (index + 1) * step]
    steps = np.empty((height, width, planes - 1), np.float32)
    for y in range(height):
        for x in range(width):
            for channel in range(planes - 1):
                steps[y, x, channel] = sums[y, x, channel] / (sums[y, x, -1] + inertia)
    return steps


@kernel
def write_patch(
    photo: Array,
    positions: Array,
    owners: Array,
    owner: int,
    place: Place,
    cell: int,
    shifts: Array,
    bounds: Array,
    origin: tuple[int, int],
    out: Array,
) -> None:
    """Write the patch's own pixels with their shifts, to a tile that starts at `origin`."""
    top, left, height, width = place
    rows, columns = positions.shape
    channels = photo.shape[1]
    line = np.empty(shifts.shape[1:], np.float32)
    for y in range(height):
        row = (top + y) % rows
        sources, own, target = positions[row], owners[row], out[(row - origin[0]) % rows]
        at = (y + 0.5) / cell + 0.5
        i, down = int(at), np.float32(at % 1)
        for j in range(len(line)):
            for channel in range(channels):
                upper = shifts[i, j, channel]
                line[j, channel] = upper + down * (shifts[i + 1, j, channel] - upper)
        step = np.float32(1 / cell)
        for x in range(width):
            column = left + x if left + x < columns else left + x - columns
            if own[np.uint64(column)] != owner:
                continue
            along = (np.float32(x) + np.float32(0.5)) * step + np.float32(0.5)
            near = np.uint64(along)
            across, far = along - np.float32(near), near + np.uint64(1)
            source = np.uint64(sources[np.uint64(column)])
            to = np.uint64(column - origin[1] + (columns if column < origin[1] else 0))
            for channel in range(np.uint64(channels)):
                before = line[near, channel]
                value = photo[source, channel] + before + across * (line[far, channel] - before)
                target[to, channel] = min(max(value, bounds[0, channel]), bounds[1, channel])
