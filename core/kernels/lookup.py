"""Colour table lookup, by tetrahedral interpolation."""

import numpy as np

from ..base.pixels import Array
from .jit import helper, kernel
from .planes import mix_nodes, project, unweave, weave
from .simd import WIDTH, add_scaled, aligned, as_indices, floor, if_less, load, on_stack, spread, store

_RUN = 128  # Pixels per pass, few enough to leave the first-level cache to the table.
_SECOND, _THIRD, _HIGH, _MIDDLE, _LOW, _ROOM = range(_RUN, 7 * _RUN, _RUN)
_CHUNK = 512


@helper
def recolor(
    planes: Array, start: int, pitch: int, count: int, affine: Array, nodes: Array, groups: Array
) -> None:
    """Replace `count` colours, in planes `pitch` floats apart, by those of the tables.

    `nodes` holds all tables, four floats a node. A row of `groups` is a table's first channel,
    number of channels, nodes per axis and start in `nodes`, and its three strides. Row
    affine[table, axis] has the weights of the table's channels in that coordinate, then an
    offset. Strides and rows are 0 for unused axes.
    """
    kept = on_stack(_ROOM)
    zero, one = spread(0, WIDTH), spread(1, WIDTH)
    for group in range(len(groups)):
        size, table, last = groups[group, 1], groups[group, 3], spread(groups[group, 2] - 1.001, WIDTH)
        stride_a, stride_b, stride_c = groups[group, 4], groups[group, 5], groups[group, 6]
        step_a, step_b, step_c = spread(stride_a, WIDTH), spread(stride_b, WIDTH), spread(stride_c, WIDTH)
        opposite = table + stride_a + stride_b + stride_c
        plane_a = start + groups[group, 0] * pitch
        plane_b = plane_a + pitch if size > 1 else plane_a
        plane_c = plane_b + pitch if size > 2 else plane_b
        rows = (load(affine, 12 * group, 4), load(affine, 12 * group + 4, 4), load(affine, 12 * group + 8, 4))
        for run in range(0, count, _RUN):
            length = count - run if count - run < _RUN else _RUN

            # Each pixel's tetrahedron: the walk through its cell from largest fraction to least.
            for at in range(0, length, WIDTH):
                noise = (
                    load(planes, plane_a + run + at, WIDTH),
                    load(planes, plane_b + run + at, WIDTH),
                    load(planes, plane_c + run + at, WIDTH),
                )
                a, b, c = project(noise, rows[0], last), project(noise, rows[1], last), project(noise, rows[2], last)
                floor_a, floor_b, floor_c = floor(a), floor(b), floor(c)
                a, b, c = a - floor_a, b - floor_b, c - floor_c
                corner = add_scaled(add_scaled(floor_a * step_a, stride_b, floor_b), stride_c, floor_c)
                high, first = if_less(a, b, b, a), if_less(a, b, step_b, step_a)
                low, final = if_less(a, b, a, b), if_less(a, b, step_a, step_b)
                first, final = if_less(high, c, step_c, first), if_less(c, low, step_c, final)
                store(kept, at, as_indices(corner))
                store(kept, _SECOND + at, as_indices(corner + first))
                store(kept, _THIRD + at, as_indices(corner + (step_a + step_b + step_c - final)))
                store(kept, _HIGH + at, if_less(high, c, c, high))
                store(kept, _MIDDLE + at, if_less(high, c, high, if_less(c, low, low, c)))
                store(kept, _LOW + at, if_less(c, low, c, low))

            for at in range(0, length, WIDTH):
                high, middle = load(kept, _HIGH + at, WIDTH), load(kept, _MIDDLE + at, WIDTH)
                low = load(kept, _LOW + at, WIDTH)
                corners = ((0, table), (_SECOND, table), (_THIRD, table), (0, opposite))
                shares = (one - high, high - middle, middle - low, low)
                colors = mix_nodes(kept, at, nodes, corners, shares)
                # Backward, since a table of fewer channels has the same plane more than once.
                store(planes, plane_c + run + at, colors[2])
                store(planes, plane_b + run + at, colors[1])
                store(planes, plane_a + run + at, colors[0])


@kernel
def look_up(
    image: Array, block: tuple[int, int, int, int], affine: Array, nodes: Array, groups: Array
) -> None:
    """Recolour a block (top, left, height, width) of an image in place."""
    top, left, height, width = block
    channels = image.shape[2]
    pitch = _CHUNK + WIDTH
    planes = np.empty((channels + 4) * pitch, np.float32)
    start = aligned(planes)
    for row in range(top, top + height):
        for column in range(0, width, _CHUNK):
            count = width - column if width - column < _CHUNK else _CHUNK
            first = (row * image.shape[1] + left + column) * channels
            unweave(planes, start, pitch, image, first, count)
            recolor(planes, start, pitch, count, affine, nodes, groups)
            weave(planes, start, pitch, image, first, count)
