"""Direct summation of spots with AVX-512. Its two functions stand in for `summation`'s.

A register is as wide as a cache line there, so a spot read at any pixel costs two reads for
each vector. Here the reads are aligned, and a permutation moves the spot to its place. A
window of sums stays in registers and sweeps a band from left to right, taking in each spot as
it comes to it. A spot wider than the window takes several sweeps.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import kernel, subroutine
from .lookup import recolor
from .planes import interleave
from .simd import (
    FLOATS,
    WIDTH,
    Lanes,
    address,
    aligned,
    broadcast,
    call,
    load,
    multiply_add,
    prefetch,
    read,
    splat,
    store,
    write,
)

_ROWS = 3
_WIDE, _NARROW = 6, 2  # The vectors of a spot's row that one sweep adds.
_INTEGERS = ir.VectorType(ir.IntType(32), WIDTH)


def pad_spots(spots: Array, gain: float) -> Array:
    """For each channel, the spots between rows of zeros, with every row on a cache line's start."""
    count, height, width, channels = spots.shape
    shape = (channels, count * (height + _ROWS) + _ROWS, width + -width % (_NARROW * WIDTH))
    room = np.zeros(shape[0] * shape[1] * shape[2] + WIDTH, np.float32)
    first = -room.ctypes.data // 4 % WIDTH
    padded = room[first : first - WIDTH].reshape(shape)
    for channel, plane in enumerate(padded):
        places = plane[:-_ROWS].reshape(count, height + _ROWS, -1)[:, _ROWS:, :width]
        np.multiply(spots[..., channel], gain, out=places)
    return padded


@intrinsic(prefer_literal=True)
def _empty_window(_typing: Any, vectors: Any) -> Any:
    """Sums for that many vectors of a spot and the one they spill into, column by column."""
    if not isinstance(vectors, types.IntegerLiteral):
        return None
    window = types.UniTuple(Lanes(WIDTH), (vectors.literal_value + 1) * _ROWS)
    return window(vectors), lambda context, *_: context.get_constant_null(window)


@intrinsic
def _add_spot(
    _typing: Any, padded: Any, start: Any, pitch: Any, shift: Any, weight: Any, window: Any
) -> Any:
    """The window plus rows of `padded`, weighted and moved `shift` lanes to the right."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, pitch = address(context, builder, signature, arguments), arguments[2]
        shifts, weights = (splat(builder, each, WIDTH) for each in arguments[3:5])
        lanes = builder.sub(_INTEGERS(list(range(WIDTH, 2 * WIDTH))), shifts)
        sums = cgutils.unpack_tuple(builder, arguments[5])
        for row in range(_ROWS):
            line, before = builder.gep(first, [builder.mul(pitch, pitch.type(row))]), FLOATS(None)
            for column, at in enumerate(range(row, len(sums), _ROWS)):
                after = FLOATS(None)
                if at + _ROWS < len(sums):
                    after = read(builder, builder.gep(line, [pitch.type(column * WIDTH)]), WIDTH)
                moved = call(builder, "x86.avx512.vpermi2var.ps.512", FLOATS, before, lanes, after)
                sums[at], before = multiply_add(builder, weights, moved, sums[at]), after
        return cgutils.pack_array(builder, sums)

    return window(padded, types.intp, types.intp, types.int32, types.float32, window), generate


@intrinsic
def _slide(_typing: Any, window: Any) -> Any:
    """The window one vector further right."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        sums = cgutils.unpack_tuple(builder, arguments[0])
        return cgutils.pack_array(builder, sums[_ROWS:] + [FLOATS(None)] * _ROWS)

    return window(window), generate


@intrinsic
def _choose(_typing: Any, keys: Any, start: Any, count: Any, low: Any, high: Any) -> Any:
    """A bit for each of up to WIDTH int32 keys that is at least `low` and less than `high`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        keys = read(builder, address(context, builder, signature, arguments), WIDTH)
        count, low, high = (splat(builder, each, WIDTH) for each in arguments[2:])
        above = builder.sub(builder.bitcast(keys, _INTEGERS), low)
        chosen = builder.and_(
            builder.icmp_unsigned("<", above, builder.sub(high, low)),
            builder.icmp_signed("<", _INTEGERS(list(range(WIDTH))), count),
        )
        return builder.bitcast(chosen, ir.IntType(WIDTH))

    return types.uint16(keys, types.intp, *[types.int32] * 3), generate


@intrinsic
def _append(_typing: Any, array: Any, end: Any, lanes: Any, chosen: Any) -> Any:
    """Write the chosen lanes from `end` on, and give their end. This overwrites WIDTH in all."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        _, end, lanes, bits = arguments
        mask = builder.bitcast(bits, ir.VectorType(ir.IntType(1), WIDTH))
        packed = call(builder, "x86.avx512.mask.compress.v16f32", FLOATS, lanes, lanes, mask)
        write(builder, address(context, builder, signature, arguments), packed)
        return builder.add(end, builder.ctpop(builder.zext(bits, end.type)))

    return types.intp(array, types.intp, lanes, types.uint16), generate


@subroutine
def _sweep(
    window: Any,
    spots: tuple[Array, Array, Array],
    strips: tuple[int, int],
    source: tuple[Array, int, int],
    target: tuple[Array, int, int],
    base: tuple[bool, np.float32],
    ahead: tuple[Array, int, int],
) -> None:
    """Add the spots of a range of strips to the target, or with base[0] to base[1] in its place.

    `spots` has each strip's first spot, each spot's offset in the source plus its shift, and its
    weight. `source`, `target` and `ahead` are (array, start, pitch). The last is the output,
    which is fetched now so that writing it need not wait for memory.
    """
    starts, offsets, weights = spots
    padded, origin, pitch = source
    sums, at, line = target
    out, fetched, out_pitch = ahead
    for strip in range(strips[0], strips[1]):
        begin, end = starts[np.uint64(strip)], starts[np.uint64(strip + 1)]
        for spot in range(np.uint64(begin), np.uint64(end)):
            start, shift = origin + (offsets[spot] & -WIDTH), offsets[spot] & WIDTH - 1
            window = _add_spot(padded, start, pitch, shift, weights[spot], window)
        for row in range(_ROWS):
            before = broadcast(base[1], WIDTH) if base[0] else load(sums, at + row * line, WIDTH)
            store(sums, at + row * line, before + window[row])
            prefetch(out, fetched + row * out_pitch)
        window, at, fetched = _slide(window), at + WIDTH, fetched + WIDTH


@kernel
def sum_spots(
    out: Array,
    block: tuple[int, int, int, int],
    base: Array,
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
    """As `summation.sum_spots`, for spots from this module's `pad_spots`."""
    top, left, height, width = block
    channels, plane_rows, pitch = padded.shape
    spot_height, vectors = (plane_rows - _ROWS) // kind_count - _ROWS, pitch // WIDTH
    strips = (width + WIDTH - 1) // WIDTH

    # A stable counting sort by column. A fixed order of addition makes windows agree to the bit.
    # Columns count from `pitch` left of the block. Each ends up with its first spot in `ranks`.
    ranks, to_column = np.empty(pitch + strips * WIDTH + 2, np.int32), pitch + 1 - spot_width
    for column in range(len(ranks)):
        ranks[column] = 0
    for index in range(len(xs)):
        ranks[np.uint64(xs[index] + to_column + 2)] += weights[index] != 0
    for column in range(1, len(ranks)):
        ranks[column] += ranks[column - 1]
    room = len(xs) + WIDTH
    bottoms, offsets = np.empty(room, np.int32), np.empty(room, np.int32)
    factors = np.empty(room, np.float32)
    for index in range(len(xs)):
        if weights[index] != 0:
            column, y = xs[index] + to_column, ys[index]
            slot = np.uint64(ranks[np.uint64(column + 1)])
            ranks[np.uint64(column + 1)] += 1
            first_row = (kinds[index] + 1) * (spot_height + _ROWS) - 1 - y
            bottoms[slot], factors[slot] = y, weights[index]
            offsets[slot] = first_row * pitch + column % WIDTH

    starts = np.empty(vectors + strips + 1, np.int32)
    spots = (starts, np.empty(room, np.int32), np.empty(room, np.float32))
    line = (_WIDE + strips + 1) * WIDTH  # A sweep begins left of the block.
    plane, out_pitch = _ROWS * line, out.shape[1] * channels
    sums = np.empty((channels + 4) * plane, np.float32)
    first = aligned(sums) + _WIDE * WIDTH
    for band in range(0, height, _ROWS):
        # The spots over this band, strip by strip.
        starts[0] = end = 0
        for strip in range(vectors + strips):
            stop = ranks[np.uint64((strip + 1) * WIDTH)]
            for at in range(ranks[np.uint64(strip * WIDTH)], stop, WIDTH):
                chosen = _choose(bottoms, at, stop - at, band, band + _ROWS - 1 + spot_height)
                _append(spots[1], end, load(offsets, at, WIDTH), chosen)
                end = _append(spots[2], end, load(factors, at, WIDTH), chosen)
            starts[strip + 1] = end

        target = (top + band) * out_pitch + left * channels
        for channel in range(channels):
            done = 0
            while done < vectors:
                taken = _WIDE if vectors - done >= _WIDE else _NARROW
                swept = (vectors - done - taken, vectors - done + strips)
                source = (padded, (channel * plane_rows + band) * pitch + done * WIDTH, pitch)
                into = (sums, first + channel * plane - taken * WIDTH, line)
                ahead = (out, target + (channel * strips - taken) * WIDTH, out_pitch)
                start = (done == 0, base[channel])
                if taken == _WIDE:
                    _sweep(_empty_window(_WIDE), spots, swept, source, into, start, ahead)
                else:
                    _sweep(_empty_window(_NARROW), spots, swept, source, into, start, ahead)
                done += taken

        for row in range(_ROWS if band + _ROWS < height else height - band):
            recolor(sums, first + row * line, plane, width, affine, nodes, groups)
            interleave(sums, first + row * line, plane, out, target + row * out_pitch, width)
