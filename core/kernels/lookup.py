"""Color table lookup, by tetrahedral interpolation."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import kernel, subroutine
from .planes import PLANES, deinterleave, interleave, transposed
from .simd import (
    FLOATS,
    INDEX,
    WIDTH,
    add_scaled,
    address,
    aligned,
    as_indices,
    broadcast,
    floor,
    if_less,
    join,
    load,
    multiply_add,
    on_stack,
    pick,
    read,
    store,
)

_RUN = 64  # Pixels per pass. More would not fit one page of the stack.
# Where `recolor` keeps a pass's nodes, after the first ones, and its sorted fractions.
_SECOND, _THIRD, _HIGH, _MIDDLE, _LOW, _SCRATCH = range(_RUN, 7 * _RUN, _RUN)
_CHUNK = 512  # Pixels that `look_up` holds as planes.


@intrinsic
def _project(_typing: Any, planes: Any, row: Any, last: Any) -> Any:
    """row[3] plus each of three planes times its weight in `row`, kept between 0 and `last`."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        planes, row, last = arguments
        *weights, place = (pick(builder, row, row, [at] * WIDTH) for at in range(4))
        for weight, plane in zip(weights, cgutils.unpack_tuple(builder, planes), strict=True):
            place = builder.fadd(place, builder.fmul(weight, plane))
        place = builder.select(builder.fcmp_ordered(">", place, FLOATS(None)), place, FLOATS(None))
        return builder.select(builder.fcmp_ordered("<", place, last), place, last)

    return last(planes, row, last), generate


@intrinsic
def _mix_nodes(
    _typing: Any, indices: Any, start: Any, nodes: Any, corners: Any, shares: Any
) -> Any:
    """For each of WIDTH pixels, a weighted sum of nodes of four floats.

    With corners[k] = (list, offset), pixel i takes shares[k][i] of the node at the flat index
    offset + indices[start + list + i], which was stored by way of `as_indices`.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = address(context, builder, signature, arguments)
        first = builder.bitcast(first, ir.IntType(32).as_pointer())
        data = context.make_array(nodes)(context, builder, arguments[2]).data
        sums = [FLOATS(None)] * 4
        terms = (cgutils.unpack_tuple(builder, each) for each in arguments[3:])
        for corner, share in zip(*terms, strict=True):
            listed, offset = cgutils.unpack_tuple(builder, corner)
            listed, table = builder.gep(first, [listed]), builder.gep(data, [offset])
            places = (builder.load(builder.gep(listed, [INDEX(at)])) for at in range(WIDTH))
            found = [
                read(builder, builder.gep(table, [builder.zext(at, INDEX)]), 4) for at in places
            ]
            for at in range(4):
                weights = pick(builder, share, share, (lane // 4 * 4 + at for lane in range(WIDTH)))
                sums[at] = multiply_add(builder, weights, join(builder, found[at::4]), sums[at])
        return cgutils.pack_array(builder, transposed(builder, sums))

    pairs = types.UniTuple(types.UniTuple(types.intp, 2), len(shares))
    return PLANES(indices, types.intp, nodes, pairs, shares), generate


@subroutine
def recolor(
    planes: Array, start: int, pitch: int, count: int, affine: Array, nodes: Array, groups: Array
) -> None:
    """Replace `count` colors, in planes `pitch` floats apart, by those of the tables.

    `nodes` holds all tables, four floats a node. A row of `groups` is a table's first channel,
    number of channels, nodes per axis and start in `nodes`, and its three strides. Row
    affine[table, axis] has the weights of the table's channels in that coordinate, then an
    offset. Strides and rows are 0 for unused axes. Planes have room for a multiple of WIDTH.
    """
    scratch = on_stack(_SCRATCH)
    one = broadcast(1, WIDTH)
    for group in range(len(groups)):
        size, table, last = (
            groups[group, 1],
            groups[group, 3],
            broadcast(groups[group, 2] - 1.001, WIDTH),
        )
        stride_a, stride_b, stride_c = groups[group, 4], groups[group, 5], groups[group, 6]
        step_a, step_b, step_c = (
            broadcast(stride_a, WIDTH),
            broadcast(stride_b, WIDTH),
            broadcast(stride_c, WIDTH),
        )
        opposite = table + stride_a + stride_b + stride_c
        plane_a = start + groups[group, 0] * pitch
        plane_b = plane_a + pitch if size > 1 else plane_a
        plane_c = plane_b + pitch if size > 2 else plane_b
        rows = (
            load(affine, 12 * group, 4),
            load(affine, 12 * group + 4, 4),
            load(affine, 12 * group + 8, 4),
        )
        for run in range(0, count, _RUN):
            length = count - run if count - run < _RUN else _RUN

            # Each pixel's tetrahedron: the walk through its cell from largest fraction to least.
            for at in range(0, length, WIDTH):
                noise = (
                    load(planes, plane_a + run + at, WIDTH),
                    load(planes, plane_b + run + at, WIDTH),
                    load(planes, plane_c + run + at, WIDTH),
                )
                a, b, c = (
                    _project(noise, rows[0], last),
                    _project(noise, rows[1], last),
                    _project(noise, rows[2], last),
                )
                floor_a, floor_b, floor_c = floor(a), floor(b), floor(c)
                a, b, c = a - floor_a, b - floor_b, c - floor_c
                corner = add_scaled(
                    add_scaled(floor_a * step_a, stride_b, floor_b), stride_c, floor_c
                )
                high, first = if_less(a, b, b, a), if_less(a, b, step_b, step_a)
                low, final = if_less(a, b, a, b), if_less(a, b, step_a, step_b)
                first, final = if_less(high, c, step_c, first), if_less(c, low, step_c, final)
                store(scratch, at, as_indices(corner))
                store(scratch, _SECOND + at, as_indices(corner + first))
                store(scratch, _THIRD + at, as_indices(corner + (step_a + step_b + step_c - final)))
                store(scratch, _HIGH + at, if_less(high, c, c, high))
                store(scratch, _MIDDLE + at, if_less(high, c, high, if_less(c, low, low, c)))
                store(scratch, _LOW + at, if_less(c, low, c, low))

            for at in range(0, length, WIDTH):
                high, middle = load(scratch, _HIGH + at, WIDTH), load(scratch, _MIDDLE + at, WIDTH)
                low = load(scratch, _LOW + at, WIDTH)
                corners = ((0, table), (_SECOND, table), (_THIRD, table), (0, opposite))
                shares = (one - high, high - middle, middle - low, low)
                colors = _mix_nodes(scratch, at, nodes, corners, shares)
                # Backward, since a table of fewer channels has the same plane more than once.
                store(planes, plane_c + run + at, colors[2])
                store(planes, plane_b + run + at, colors[1])
                store(planes, plane_a + run + at, colors[0])


@kernel
def look_up(
    image: Array, block: tuple[int, int, int, int], affine: Array, nodes: Array, groups: Array
) -> None:
    """Recolor a block (top, left, height, width) of an image in place."""
    top, left, height, width = block
    channels = image.shape[2]
    pitch = _CHUNK + WIDTH  # Planes a power of two apart would evict each other.
    planes = np.empty((channels + 4) * pitch, np.float32)
    start = aligned(planes)
    for row in range(top, top + height):
        for column in range(0, width, _CHUNK):
            count = width - column if width - column < _CHUNK else _CHUNK
            first = (row * image.shape[1] + left + column) * channels
            deinterleave(planes, start, pitch, image, first, count)
            recolor(planes, start, pitch, count, affine, nodes, groups)
            interleave(planes, start, pitch, image, first, count)
