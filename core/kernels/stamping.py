"""Summation of spots that each have their own angle and size.

The output is cut into squares of WIDTH pixels a side. First the texels of all spots over a square
are listed. Then each row of it stays in registers while they are read. Nearly every read misses the
first-level cache, and that sets the speed, so the reads follow each other closely and overlap.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import kernel, subroutine
from .planes import FOUR_VECTORS, store_pixels
from .simd import (
    FLOATS,
    INDEX,
    WIDTH,
    Lanes,
    address,
    broadcast,
    load,
    minimum,
    multiply_add,
    pick,
    splat,
    store,
)

_ONE = 2**32  # Texel coordinates are fixed-point, so a row's steps add up exactly.
# The columns of a square, in the order from which `_whole_parts` takes one shuffle.
_COLUMNS = np.array([0, 1, 4, 5, 2, 3, 6, 7], np.int64)
_TEXEL = ir.DoubleType()  # Four int16. As a double, one instruction reads it into half a vector.
_HALF_BAND = (WIDTH - 1) / 2


@intrinsic
def _add_texels(
    _typing: Any, texels: Any, channel: Any, found: Any, start: Any, weight: Any, pixels: Any
) -> Any:
    """WIDTH pixels plus four channels of the weighted texels that `found` lists from `start` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = address(context, builder, signature, arguments)
        listed = context.make_array(found)(context, builder, arguments[2]).data
        listed, weights = builder.gep(listed, [arguments[3]]), splat(builder, arguments[4], WIDTH)

        def texel(pixel: int) -> Any:
            index = builder.zext(builder.load(builder.gep(listed, [INDEX(pixel)])), INDEX)
            return builder.load(
                builder.bitcast(builder.gep(first, [index]), _TEXEL.as_pointer()), align=1
            )

        sums = cgutils.unpack_tuple(builder, arguments[5])
        for at in range(4):
            pair = builder.insert_element(ir.VectorType(_TEXEL, 2)(None), texel(at), INDEX(0))
            pair = builder.insert_element(pair, texel(at + 4), INDEX(1))
            values = builder.bitcast(pair, ir.VectorType(ir.IntType(16), WIDTH))
            sums[at] = multiply_add(builder, weights, builder.sitofp(values, FLOATS), sums[at])
        return cgutils.pack_array(builder, sums)

    return FOUR_VECTORS(texels, types.intp, found, types.intp, types.float32, pixels), generate


@intrinsic
def _whole_parts(_typing: Any, coordinates: Any) -> Any:
    """The whole parts of coordinates for `_COLUMNS`, in the order of their columns."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        halves = builder.bitcast(arguments[0], ir.VectorType(ir.IntType(32), 2 * WIDTH))
        return pick(builder, halves, halves, [2 * int(lane) + 1 for lane in _COLUMNS])

    return Lanes(WIDTH, types.uint32)(coordinates), generate


@subroutine
def _measure(frames: Array, matrices: Array, steps: Array, outlines: Array) -> None:
    """Fill in, for each spot and each of its two axes, what no band changes.

    `steps` are the fixed-point offsets of `_COLUMNS`. Along each axis, the spot ends at two
    parallel lines. `outlines` has their slope in columns per row, how many columns to either side
    of their middle a band can meet the spot, and the rows that the axis adds to half its height.
    """
    for spot in range(len(frames)):
        area = matrices[spot, 0, 0] * matrices[spot, 1, 1]
        area -= matrices[spot, 0, 1] * matrices[spot, 1, 0]
        for axis in range(2):
            down, right = matrices[spot, axis, 0], matrices[spot, axis, 1]
            step, half = int(right * _ONE) | 1, frames[spot, axis + 1] / 2  # The step is never 0.
            store(steps, (2 * spot + axis) * WIDTH, load(_COLUMNS, 0, WIDTH) * step)
            outlines[spot, axis, 0] = -down * _ONE / step
            outlines[spot, axis, 1] = (half + abs(down) * _HALF_BAND) * _ONE / abs(step)
            outlines[spot, axis, 2] = abs(half * matrices[spot, 1 - axis, 1] / area)


@subroutine
def _meet_band(met: Array, ys: Array, xs: Array, outlines: Array, middle: float, width: int) -> int:
    """List the spots over the band around the row `middle`, and return their number.

    A row of `met` is a spot and the range of the band's squares that it may reach.
    """
    count = 0
    for spot in range(len(ys)):
        met[count, 0] = spot
        count += abs(middle - ys[spot]) <= outlines[spot, 0, 2] + outlines[spot, 1, 2] + _HALF_BAND
    for each in range(count):
        which, low, high = met[each, 0], 0.0, width - 1.0
        for axis in range(2):
            center = xs[which] + outlines[which, axis, 0] * (middle - ys[which])
            reach = outlines[which, axis, 1]
            low = low if low > center - reach else center - reach
            high = high if high < center + reach else center + reach
        met[each, 1] = int(low) // WIDTH if low <= high else 0
        met[each, 2] = int(high) // WIDTH + 1 if low <= high else 0
    return count


@kernel
def stamp_spots(
    out: Array,
    block: tuple[int, int, int, int],
    texels: Array,
    frames: Array,
    ys: Array,
    xs: Array,
    matrices: Array,
    weights: Array,
) -> None:
    """Fill the block (top, left, height, width) of `out` with spots, read at the nearest texel.

    `texels` is (count, channels) int16, with three to spare at the end. Spot i lies there at
    frames[i] (start, height, width), inside a border of zeros, and has its center at ys[i],
    xs[i] in the block. matrices[i] takes a step (down, right) in pixels to one in texels.
    """
    top, left, height, width = block
    channels, count, squares = out.shape[2], len(ys), (width + WIDTH - 1) // WIDTH
    steps, outlines = np.empty((count, 2, WIDTH), np.int64), np.empty((count, 2, 3), np.float64)
    _measure(frames, matrices, steps, outlines)
    ends, met = np.empty(squares + 1, np.int32), np.empty((count, 3), np.uint32)
    starts = np.empty((count, 2, WIDTH), np.int64)  # The coordinates of a band's rows in column 0.
    for band in range(0, height, WIDTH):
        meeting = _meet_band(met, ys, xs, outlines, band + _HALF_BAND, width)
        for square in range(squares + 1):
            ends[square] = 0
        for each in range(meeting):
            spot = met[each, 0]
            ends[met[each, 1]] += 1
            ends[met[each, 2]] -= 1
            for axis in range(2):
                half, down = frames[spot, axis + 1] / 2, matrices[spot, axis, 0]
                first, shift = band - ys[spot], xs[spot] * steps[spot, axis, 1]
                for row in range(WIDTH):
                    starts[spot, axis, row] = int((half + down * (first + row)) * _ONE) - shift

        # List each square's spots in their given order, so that windows agree to the bit.
        listed = over = most = 0
        for square in range(squares):
            over += ends[square]
            ends[square], listed, most = listed, listed + over, over if over > most else most
        spots = np.empty(listed, np.uint32)
        for each in range(meeting):
            for square in range(np.uint64(met[each, 1]), np.uint64(met[each, 2])):
                spots[np.uint64(ends[square])] = met[each, 0]
                ends[square] += 1

        found, factors = np.empty(most * WIDTH * WIDTH, np.uint32), np.empty(most, np.float32)
        begin, nothing = 0, broadcast(0, WIDTH)
        for square in range(squares):
            column, over = square * WIDTH, ends[square] - begin
            for slot in range(over):
                spot = spots[np.uint64(begin + slot)]
                start, rows, pitch = frames[spot, 0], frames[spot, 1], frames[spot, 2]
                v = load(steps, 2 * spot * WIDTH, WIDTH) + column * steps[spot, 0, 1]
                u = load(steps, (2 * spot + 1) * WIDTH, WIDTH) + column * steps[spot, 1, 1]
                factors[slot] = weights[spot]
                for row in range(WIDTH):  # Outside the frame, its last row or column is read.
                    texel = minimum(_whole_parts(v + starts[spot, 0, row]), rows - 1) * pitch
                    texel = texel + minimum(_whole_parts(u + starts[spot, 1, row]), pitch - 1)
                    store(found, (row * over + slot) * WIDTH, (texel + start) * channels)
            begin += over

            for row in range(WIDTH if band + WIDTH < height else height - band):
                target = ((top + band + row) * out.shape[1] + left + column) * channels
                for channel in range(0, channels, 4):
                    pixels = (nothing, nothing, nothing, nothing)
                    for slot in range(over):
                        at = (row * over + slot) * WIDTH
                        pixels = _add_texels(texels, channel, found, at, factors[slot], pixels)
                    size = 4 if channel + 4 < channels else channels - channel
                    store_pixels(out, target + channel, (channels, size, width - column), pixels)


@kernel
def blend_into(out: Array, top: int, left: int, other: Array, share: Array) -> None:
    """Move `out`, from that corner on, toward `other` by each pixel's share."""
    height, width, channels = other.shape
    shares = np.empty(width * channels, np.float32)
    for row in range(height):
        for channel in range(channels):
            for column in range(width):
                shares[np.uint64(column * channels + channel)] = share[row, column]
        line, wanted = out[top + row, left : left + width].reshape(-1), other[row].reshape(-1)
        for index in range(len(line)):
            line[index] += shares[index] * (wanted[index] - line[index])
