"""Color table lookup, by tetrahedral interpolation.

A color's tetrahedron is the walk through its cell along the axes a, b and c, from the largest
fraction to the least. Its corners lie on three of the cell's edges along c: the first edge, the
last, and one between. An edge's two nodes are neighbors in memory, so three reads get all.
"""

from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import kernel, subroutine
from .planes import FOUR_VECTORS, deinterleave, store_pixels
from .simd import (
    INDEX,
    WIDTH,
    add_scaled,
    address,
    aligned,
    convert,
    floor,
    if_less,
    join,
    load,
    maximum,
    minimum,
    multiply_add,
    on_stack,
    pick,
    read,
    store,
)

_RUN = 64  # Pixels per pass. More would not fit one page of the stack.
_EDGES, _SHARES = 2 * _RUN, 6 * _RUN  # What a pass keeps: two indices and six weights a pixel.
_CHUNK = 512  # Pixels that `look_up` holds as planes.


@intrinsic
def _mix_edges(_typing: Any, nodes: Any, table: Any, last: Any, lists: Any, at: Any) -> Any:
    """For WIDTH pixels from `at` on, the weighted sum of the nodes on their three edges.

    `lists` is (edges, shares), each in rows of _RUN. The edges are the first and the middle one,
    counted from `table`; the last lies `last` beyond the first. The shares are those of the near
    and the far node, edge by edge.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        table, last = address(context, builder, signature, arguments), arguments[2]
        edges, shares = (
            builder.gep(each, [arguments[4]])
            for each in cgutils.unpack_tuple(builder, arguments[3])
        )

        def both_ends(pixel: int) -> Any:
            first, middle = (
                builder.zext(builder.load(builder.gep(edges, [INDEX(row + pixel)])), INDEX)
                for row in (0, _RUN)
            )
            terms = []
            for edge, index in enumerate((first, middle, builder.add(first, last))):
                rows = (INDEX((2 * edge + end) * _RUN + pixel // 4 * 4) for end in (0, 1))
                fours = join(builder, [read(builder, builder.gep(shares, [i]), 4) for i in rows])
                weights = pick(builder, fours, fours, [pixel % 4] * 4 + [4 + pixel % 4] * 4)
                terms.append((weights, read(builder, builder.gep(table, [index]), WIDTH)))
            return multiply_add(
                builder, *terms[2], multiply_add(builder, *terms[1], builder.fmul(*terms[0]))
            )

        colors = []
        for pixel in range(4):
            pair = both_ends(pixel), both_ends(pixel + 4)
            halves = [0, 1, 2, 3, 12, 13, 14, 15], range(4, 12)
            colors.append(builder.fadd(*(pick(builder, *pair, each) for each in halves)))
        return cgutils.pack_array(builder, colors)

    return FOUR_VECTORS(nodes, types.intp, types.intp, lists, types.intp), generate


@subroutine
def _coordinate(channels: Any, weights: Any, last: np.float32) -> Any:
    """weights[3] plus three channels times their weights, kept between 0 and `last`."""
    place = add_scaled(weights[3], weights[0], channels[0])
    place = add_scaled(add_scaled(place, weights[1], channels[1]), weights[2], channels[2])
    return minimum(maximum(place, 0), last)


@subroutine
def recolor(
    source: tuple[Array, int, int],
    target: tuple[Array, int],
    count: int,
    affine: Array,
    nodes: Array,
    groups: Array,
) -> None:
    """Look up `count` pixels of noise in the tables. Source and target are as for `interleave`.

    `nodes` holds all tables, four floats a node. A row of `groups` is a table's first channel,
    number of channels, nodes per axis and start in `nodes`, and its strides along a and b. Row
    affine[table, axis] has the weights of the table's channels in that coordinate, then an
    offset. A table of fewer channels lacks the first axes, whose strides and rows are 0.
    """
    (planes, start, pitch), (image, origin) = source, target
    channels = image.shape[2]
    edges, shares = on_stack(_EDGES, np.int32), on_stack(_SHARES, np.float32)
    for group in range(len(groups)):
        size, last = groups[group, 1], np.float32(groups[group, 2] - 1.001)
        table, stride_a, stride_b = groups[group, 3], groups[group, 4], groups[group, 5]
        first, written = start + groups[group, 0] * pitch, origin + groups[group, 0]
        second = first + pitch if size > 1 else first
        third = second + pitch if size > 2 else second
        to_a = affine[group, 0, 0], affine[group, 0, 1], affine[group, 0, 2], affine[group, 0, 3]
        to_b = affine[group, 1, 0], affine[group, 1, 1], affine[group, 1, 2], affine[group, 1, 3]
        to_c = affine[group, 2, 0], affine[group, 2, 1], affine[group, 2, 2], affine[group, 2, 3]
        for run in range(0, count, _RUN):
            length = count - run if count - run < _RUN else _RUN
            for at in range(0, length, WIDTH):
                noise = (
                    convert(load(planes, first + run + at, WIDTH), np.float32),
                    convert(load(planes, second + run + at, WIDTH), np.float32),
                    convert(load(planes, third + run + at, WIDTH), np.float32),
                )
                a = _coordinate(noise, to_a, last)
                b = _coordinate(noise, to_b, last)
                c = _coordinate(noise, to_c, last)
                cell = add_scaled(add_scaled(floor(c) * 4, stride_b, floor(b)), stride_a, floor(a))
                a, b, c = a - floor(a), b - floor(b), c - floor(c)
                store(edges, at, convert(cell, np.int32))
                store(edges, _RUN + at, convert(cell + if_less(a, b, stride_b, stride_a), np.int32))
                high, low = maximum(a, b), minimum(a, b)
                above, below = maximum(c, high), minimum(c, low)
                between = minimum(maximum(c, low), high)
                store(shares, at, 1 - above)
                store(shares, _RUN + at, above - high)
                store(shares, 2 * _RUN + at, high - between)
                store(shares, 3 * _RUN + at, between - low)
                store(shares, 4 * _RUN + at, low - below)
                store(shares, 5 * _RUN + at, below)

            for at in range(0, length, WIDTH):
                colors = _mix_edges(nodes, table, stride_a + stride_b, (edges, shares), at)
                extent = (channels, size, length - at)
                store_pixels(image, written + (run + at) * channels, extent, colors)


@kernel
def look_up(
    image: Array, block: tuple[int, int, int, int], affine: Array, nodes: Array, groups: Array
) -> None:
    """Recolor a block (top, left, height, width) of an image in place."""
    top, left, height, width = block
    channels = image.shape[2]
    pitch = _CHUNK + WIDTH  # Planes a power of two apart would evict each other.
    planes = np.empty((channels + 3) * pitch, np.float32)
    start = aligned(planes)
    for row in range(top, top + height):
        for column in range(0, width, _CHUNK):
            count = width - column if width - column < _CHUNK else _CHUNK
            first = (row * image.shape[1] + left + column) * channels
            deinterleave((image, first), (planes, start, pitch), count)
            recolor((planes, start, pitch), (image, first), count, affine, nodes, groups)
