"""Direct summation of spots, as float32 or as int16.

The output is cut into units of _ROWS rows by one vector. One channel of a unit stays in
registers while every spot that covers it is added. A band of units is summed channel by channel,
because one channel of a spot fits the first-level cache where three would not. The spot is padded
with zeros, so one that covers part of a unit needs no special case.
"""

from typing import Any

import numpy as np
from numba.core import types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import kernel
from .lookup import recolor
from .planes import interleave
from .simd import (
    BYTES,
    Lanes,
    add_scaled,
    address,
    aligned,
    join,
    pick,
    read,
    write,
)

_ROWS = 8


def pad_spots(planes: Array) -> Array:
    """From (channels, count, height, width): each channel's spots between rows of zeros.

    There are zeros to the left of each row too, which in memory are to the right of the one before.
    """
    channels, count, height, width = planes.shape
    margin = BYTES // planes.itemsize
    padded = np.zeros((channels, count * (height + _ROWS) + _ROWS, width + margin), planes.dtype)
    for plane, spots in zip(padded, planes, strict=True):
        plane[:-_ROWS].reshape(count, height + _ROWS, -1)[:, _ROWS:, margin:] = spots
    return padded


def _unit_of(array: Any) -> Lanes:
    return Lanes(_ROWS * 8 * BYTES // array.dtype.bitwidth, array.dtype)


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    first, pitch = address(context, builder, signature, arguments), arguments[2]
    return [builder.gep(first, [builder.mul(pitch, pitch.type(row))]) for row in range(_ROWS)]


@intrinsic
def _unit_width(_typing: Any, array: Any) -> Any:
    """The pixels in a row of a unit, as a constant."""
    width = _unit_of(array).count // _ROWS
    return types.intp(array), lambda context, *_: context.get_constant(types.intp, width)


@intrinsic
def _empty_unit(_typing: Any, array: Any) -> Any:
    return _unit_of(array)(array), lambda context, *_: context.get_constant_null(_unit_of(array))


@intrinsic
def _load_unit(_typing: Any, array: Any, start: Any, pitch: Any) -> Any:
    """The unit at a flat index, from rows that begin `pitch` numbers apart."""
    unit = _unit_of(array)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows = _rows(context, builder, signature, arguments)
        return join(builder, [read(builder, row, unit.count // _ROWS) for row in rows])

    return unit(array, types.intp, types.intp), generate


@intrinsic
def _store_unit(_typing: Any, array: Any, start: Any, pitch: Any, unit: Any) -> Any:
    """The inverse of `_load_unit`."""
    width = unit.count // _ROWS

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for index, row in enumerate(_rows(context, builder, signature, arguments)):
            part = range(index * width, (index + 1) * width)
            write(builder, row, pick(builder, arguments[3], arguments[3], part))
        return context.get_dummy_value()

    return types.void(array, types.intp, types.intp, unit), generate


@kernel
def sum_spots(
    out: Array,
    block: tuple[int, int, int, int],
    base: Array,
    gains: Array,
    padded: Array,
    kind_count: int,
    spot_width: int,
    kinds: Array,
    ys: Array,
    xs: Array,
    weights: Array,
    affine: Array,
    nodes: Array,
    groups: Array,
) -> None:
    """Fill the block (top, left, height, width) of `out` with a sum of weighted spots.

    `ys` and `xs` place each spot's last row and column within the block, so they run from
    0 to the block's size plus the spot's, less 2. `padded` holds `kind_count` spots, among
    which `kinds` chooses, and `weights` have its type. The sums go through `recolor`, which takes
    the last three arguments, or if those are empty through `interleave`, with `base` and `gains`.
    """
    top, left, height, width = block
    channels, plane_rows, pitch = padded.shape
    spot_height = (plane_rows - _ROWS) // kind_count - _ROWS
    across = _unit_width(padded)
    strips = (width + across - 1) // across

    # A stable counting sort by row. A fixed order of addition makes windows agree to the bit.
    ranks, order = np.empty(height + spot_height, np.int32), np.empty(len(ys), np.int32)
    for y in range(len(ranks)):
        ranks[y] = 0
    for index in range(len(ys)):
        ranks[np.uint64(ys[index] + 1)] += 1
    for y in range(1, len(ranks)):
        ranks[y] += ranks[y - 1]
    for index in range(len(ys)):
        bottom = np.uint64(ys[index])
        order[np.uint64(ranks[bottom])] = index
        ranks[bottom] += 1

    # List each strip's spots from top to bottom. Those over any one unit are then a run.
    begins, ends = np.empty(strips, np.int32), np.empty(strips, np.int32)
    stops = np.empty(strips + 1, np.int32)
    for strip in range(strips):
        stops[strip] = 0
    for index in range(len(xs)):
        stops[np.uint64(max(xs[index] + 1 - spot_width, 0) // across)] += 1
        stops[np.uint64(min(xs[index] // across + 1, strips))] -= 1
    listed = over = 0
    for strip in range(strips):
        over += stops[strip]
        begins[strip] = ends[strip] = stops[strip] = listed
        listed += over
    bottoms, offsets = np.empty(listed, np.int32), np.empty(listed, np.int32)
    factors = np.empty(listed, weights.dtype)
    for rank in range(len(order)):
        which = np.uint64(order[rank])
        y, x, weight = ys[which], xs[which], weights[which]
        if weight == 0:
            continue
        origin = ((kinds[which] + 1) * (spot_height + _ROWS) - y) * pitch - 1 - x
        for strip in range(max(x + 1 - spot_width, 0) // across, min(x // across + 1, strips)):
            slot = np.uint64(stops[strip])
            bottoms[slot], offsets[slot], factors[slot] = y, origin + strip * across, weight
            stops[strip] += 1

    line = (strips + 1) * across
    plane = _ROWS * line
    sums = np.empty(channels * plane + across, padded.dtype)
    first, out_pitch = aligned(sums), out.shape[1] * channels
    for band in range(0, height, _ROWS):
        for strip in range(strips):
            begin, end = begins[strip], ends[strip]
            while end < stops[strip] and bottoms[np.uint64(end)] < band + _ROWS - 1 + spot_height:
                end += 1
            while begin < end and bottoms[np.uint64(begin)] < band:
                begin += 1
            begins[strip], ends[strip] = begin, end

        for channel in range(channels):
            shift = (channel * plane_rows + band) * pitch
            for strip in range(strips):
                total = _empty_unit(padded)
                for spot in range(np.uint64(begins[strip]), np.uint64(ends[strip])):
                    part = _load_unit(padded, shift + offsets[spot], pitch)
                    total = add_scaled(total, factors[spot], part)
                _store_unit(sums, first + channel * plane + strip * across, line, total)

        target = (top + band) * out_pitch + left * channels
        for y in range(min(_ROWS, height - band)):
            planes, row = (sums, first + y * line, plane), (out, target + y * out_pitch)
            if len(groups):
                recolor(planes, row, width, affine, nodes, groups)
            else:
                interleave(planes, row, width, base, gains)
