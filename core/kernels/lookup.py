"""Colour table lookup, by tetrahedral interpolation."""

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .simd import add_scaled, lane, load, store

_RUN = 256  # Pixels per pass, few enough for the first-level cache.


@kernel
def _project(planes: Array, weights: Array, last: np.float32, out: Array) -> None:
    """One table coordinate: an affine function of the channels, kept inside the table."""
    offset = weights[-1]
    for index in range(len(out)):
        out[index] = offset
    for channel in range(len(planes)):
        weight, plane = weights[channel], planes[channel]
        if weight != 0:
            for index in range(len(out)):
                out[index] += weight * plane[index]
    for index in range(len(out)):
        value = out[index] if out[index] > 0 else np.float32(0)
        out[index] = value if value < last else last


@kernel
def _locate(places: Array, steps: Array, corners: Array, shares: Array) -> None:
    """Each pixel's tetrahedron: the walk through its cell from largest fraction to least."""
    step_a, step_b, step_c = np.int32(steps[0]), np.int32(steps[1]), np.int32(steps[2])
    for index in range(_RUN):
        a, b, c = places[index], places[_RUN + index], places[2 * _RUN + index]
        floor_a, floor_b, floor_c = np.floor(a), np.floor(b), np.floor(c)
        a, b, c = a - floor_a, b - floor_b, c - floor_c
        corner = np.int32(
            floor_a * np.float32(step_a)
            + floor_b * np.float32(step_b)
            + floor_c * np.float32(step_c)
        )
        high, first = (a, step_a) if a >= b else (b, step_b)
        low, last = (b, step_b) if a >= b else (a, step_a)
        middle = high if c > high else (low if c < low else c)
        high, first = (c, step_c) if c > high else (high, first)
        low, last = (c, step_c) if c < low else (low, last)
        corners[index] = corner
        corners[_RUN + index] = corner + first
        corners[2 * _RUN + index] = corner - last
        shares[index] = np.float32(1) - high
        shares[_RUN + index] = high - middle
        shares[2 * _RUN + index] = middle - low
        shares[3 * _RUN + index] = low


@kernel
def look_up(
    image: Array, block: tuple[int, int, int, int], affine: Array, nodes: Array, groups: Array
) -> None:
    """Replace the colours in a block (top, left, height, width) by those of the tables.

    Row c of `affine` gives channel c's table coordinate. `nodes` holds all tables, four
    floats a node. A row of `groups` is a table's first channel, number of channels, nodes
    per axis and start in `nodes`, and its three strides, which are 0 for unused axes.
    """
    top, left, height, width = block
    channels = image.shape[2]
    flat = image.reshape(-1)
    planes = np.zeros((channels, _RUN), np.float32)
    places = np.zeros(3 * _RUN, np.float32)
    corners, shares = np.empty(3 * _RUN, np.int32), np.empty(4 * _RUN, np.float32)
    zeros = load(np.zeros(4, np.float32), 0, 4)

    for row in range(top, top + height):
        for column in range(left, left + width, _RUN):
            count = min(_RUN, left + width - column)
            start = (row * image.shape[1] + column) * channels
            for channel in range(channels):
                plane = planes[channel]
                for index in range(count):
                    plane[index] = flat[np.uint64(start + index * channels + channel)]

            for group in groups:
                first, size, side, table = group[0], group[1], group[2], group[3]
                diagonal = table + group[4] + group[5] + group[6]
                last = np.float32(side - 1.001)
                for axis in range(size):
                    coordinate = places[axis * _RUN : (axis + 1) * _RUN]
                    _project(planes, affine[first + axis], last, coordinate)
                _locate(places, group[4:], corners, shares)
                for index in range(count):
                    near, second = corners[index], corners[_RUN + index]
                    third = corners[2 * _RUN + index]
                    color = add_scaled(zeros, shares[index], load(nodes, table + near, 4))
                    color = add_scaled(color, shares[_RUN + index], load(nodes, table + second, 4))
                    color = add_scaled(
                        color, shares[2 * _RUN + index], load(nodes, diagonal + third, 4)
                    )
                    color = add_scaled(
                        color, shares[3 * _RUN + index], load(nodes, diagonal + near, 4)
                    )
                    target = start + index * channels + first
                    if size == channels and index + 4 < count:
                        # The spare floats land on pixels that are yet to be written.
                        store(flat, target, color)
                    else:
                        for axis in range(size):
                            flat[np.uint64(target + axis)] = lane(color, axis)
