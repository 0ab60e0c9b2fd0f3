"""Where in the photo each pixel of a patch lies.

A pose is an int64 (rows, columns, 2) array of positions, in units of 2**-BITS px, at nodes that
are 2**shift pixels of the patch apart. All is in integers, so every machine gets the same.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

BITS = 16
HALF = 1 << BITS - 1


@kernel
def is_plain(pose: Array, shift: int) -> bool:
    """Whether the patch is a rectangle of the photo just as it lies. Most are."""
    side, y, x = 1 << shift + BITS, pose[0, 0, 0], pose[0, 0, 1]
    faults = pose.size - 8 | (y | x) & (1 << BITS) - 1
    for i in range(2):
        for j in range(2):
            faults |= pose[i, j, 0] - y - i * side | pose[i, j, 1] - x - j * side
    return bool(faults == 0)


@kernel
def trace(pose: Array, shift: int, y: int, x: int, step: int, places: Array) -> None:
    """Fill (2, count) `places` for every `step`th pixel of a row, from (y, x) on."""
    i, down = y >> shift, y & (1 << shift) - 1
    done, count = 0, places.shape[1]
    while done < count:
        j, across = x >> shift, x & (1 << shift) - 1
        run = min(((1 << shift) - across + step - 1) // step, count - done)
        for axis in range(2):
            near = pose[i, j, axis] + ((pose[i + 1, j, axis] - pose[i, j, axis]) * down >> shift)
            far = pose[i, j + 1, axis]
            slope = far + ((pose[i + 1, j + 1, axis] - far) * down >> shift) - near
            for k in range(run):
                places[axis, np.uint64(done + k)] = near + (slope * (across + k * step) >> shift)
        done, x = done + run, x + run * step


@kernel
def indices_of(
    pose: Array, shift: int, box: Array, step: int, level: int, limits: Array, out: Array
) -> None:
    """Flat indices, in an image halved `level` times, of every `step`th pixel of a box.

    `box` starts with a top and left in the patch. `limits` is the last row and column that may
    be read, and the image's width.
    """
    places = np.empty((2, out.shape[1]), np.int64)
    half, bits = HALF << level, BITS + level
    if is_plain(pose, shift):
        top, left = (pose[0, 0, 0] + half >> BITS) + box[0], (pose[0, 0, 1] + half >> BITS) + box[1]
        for row in range(len(out)):
            start = min(top + row * step >> level, limits[0]) * limits[2]
            for k in range(out.shape[1]):
                out[row, k] = start + min(left + k * step >> level, limits[1])
        return
    for row in range(len(out)):
        trace(pose, shift, box[0] + row * step, box[1], step, places)
        for k in range(out.shape[1]):
            y = min(max(places[0, k] + half >> bits, 0), limits[0])
            x = min(max(places[1, k] + half >> bits, 0), limits[1])
            out[row, k] = y * limits[2] + x


@kernel
def turn_at(pose: Array, shift: int, y: int, x: int) -> tuple[float, float, float]:
    """The cosine and sine by which the photo is turned at a pixel, and -1 if it is mirrored."""
    i, j = y >> shift, x >> shift
    a, c = float(pose[i + 1, j, 0] - pose[i, j, 0]), float(pose[i + 1, j, 1] - pose[i, j, 1])
    b, d = float(pose[i, j + 1, 0] - pose[i, j, 0]), float(pose[i, j + 1, 1] - pose[i, j, 1])
    hand = -1.0 if a * d < b * c else 1.0
    cos, sin = a + hand * d, b - hand * c
    length = np.sqrt(cos * cos + sin * sin) + 1e-9
    return cos / length, sin / length, hand
