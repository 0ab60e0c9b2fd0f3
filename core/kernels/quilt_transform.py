"""Where in the photo each pixel of a patch lies.

A mesh is an int64 (rows, columns, 2) array of positions in the photo, in units of 2**-BITS px. Its
nodes are 2**node_bits pixels of the patch apart, and it is bilinear between them. All is in
integers, so every machine gets the same.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

BITS = 16
HALF = 1 << BITS - 1


@kernel
def is_translation(mesh: Array, node_bits: int) -> bool:
    """Whether the patch is a rectangle of the photo just as it lies. Most are."""
    side, y, x = 1 << node_bits + BITS, mesh[0, 0, 0], mesh[0, 0, 1]
    mismatch = mesh.size - 8 | (y | x) & (1 << BITS) - 1
    for i in range(2):
        for j in range(2):
            mismatch |= mesh[i, j, 0] - y - i * side | mesh[i, j, 1] - x - j * side
    return bool(mismatch == 0)


@kernel
def map_row(mesh: Array, node_bits: int, y: int, x: int, step: int, places: Array) -> None:
    """Fill (2, count) `places` with the positions of every `step`th pixel of a row, from (y, x)."""
    i, down = y >> node_bits, y & (1 << node_bits) - 1
    done, count = 0, places.shape[1]
    while done < count:
        j, across = x >> node_bits, x & (1 << node_bits) - 1
        run = min(((1 << node_bits) - across + step - 1) // step, count - done)
        for axis in range(2):
            near = mesh[i, j, axis] + (
                (mesh[i + 1, j, axis] - mesh[i, j, axis]) * down >> node_bits
            )
            far = mesh[i, j + 1, axis]
            slope = far + ((mesh[i + 1, j + 1, axis] - far) * down >> node_bits) - near
            for k in range(run):
                places[axis, np.uint64(done + k)] = near + (
                    slope * (across + k * step) >> node_bits
                )
        done, x = done + run, x + run * step


@kernel
def source_indices(
    mesh: Array, node_bits: int, box: Array, step: int, level: int, limits: Array, out: Array
) -> None:
    """Flat indices, in an image halved `level` times, of every `step`th pixel of a box.

    `box` starts with a top and left in the patch. `limits` is the last row and column that may
    be read, and the image's width.
    """
    places = np.empty((2, out.shape[1]), np.int64)
    half, bits = HALF << level, BITS + level
    if is_translation(mesh, node_bits):
        top, left = (mesh[0, 0, 0] + half >> BITS) + box[0], (mesh[0, 0, 1] + half >> BITS) + box[1]
        for row in range(len(out)):
            start = min(top + row * step >> level, limits[0]) * limits[2]
            for k in range(out.shape[1]):
                out[row, k] = start + min(left + k * step >> level, limits[1])
        return
    for row in range(len(out)):
        map_row(mesh, node_bits, box[0] + row * step, box[1], step, places)
        for k in range(out.shape[1]):
            y = min(max(places[0, k] + half >> bits, 0), limits[0])
            x = min(max(places[1, k] + half >> bits, 0), limits[1])
            out[row, k] = y * limits[2] + x


@kernel
def rotation_at(mesh: Array, node_bits: int, y: int, x: int) -> tuple[float, float, float]:
    """The cosine and sine by which the photo is turned at a pixel, and -1 if it is mirrored."""
    i, j = y >> node_bits, x >> node_bits
    a, c = float(mesh[i + 1, j, 0] - mesh[i, j, 0]), float(mesh[i + 1, j, 1] - mesh[i, j, 1])
    b, d = float(mesh[i, j + 1, 0] - mesh[i, j, 0]), float(mesh[i, j + 1, 1] - mesh[i, j, 1])
    handedness = -1.0 if a * d < b * c else 1.0
    cos, sin = a + handedness * d, b - handedness * c
    length = np.sqrt(cos * cos + sin * sin) + 1e-9
    return cos / length, sin / length, handedness
