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
    mesh: Array,
    node_bits: int,
    box: tuple[int, int, int, int],
    step: int,
    level: int,
    limits: tuple[int, int, int],
    out: Array,
) -> None:
    """Fill flat `out` with the indices of every `step`th pixel, in an image halved `level` times.

    `box` is a top and left in the patch, and the rows and columns to fill. `limits` is the last row
    and column that may be read, and the image's width.
    """
    (top, left, rows, columns), (last_row, last_column, width) = box, limits
    half, bits = HALF << level, BITS + level
    if is_translation(mesh, node_bits):
        top, left = (mesh[0, 0, 0] + half >> BITS) + top, (mesh[0, 0, 1] + half >> BITS) + left
        for row in range(rows):
            start = min(top + row * step >> level, last_row) * width
            for k in range(columns):
                x = min(left + k * step >> level, last_column)
                out[np.uint64(row * columns + k)] = start + x
        return
    places = np.empty((2, columns), np.int64)
    for row in range(rows):
        map_row(mesh, node_bits, top + row * step, left, step, places)
        for k in range(columns):
            y = min(max(places[0, k] + half >> bits, 0), last_row)
            x = min(max(places[1, k] + half >> bits, 0), last_column)
            out[np.uint64(row * columns + k)] = y * width + x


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
