"""Summation of spots that each have their own angle and size."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from ..base.pixels import Array
from .jit import as_int64, kernel, subroutine
from .simd import WIDTH, Lanes, add_scaled, address, aligned, load, splat, store

_ONE = 2**32  # Texel coordinates are fixed-point, so a row's steps add up exactly.
_BAND = 32  # Rows whose sums stay in the cache while every spot is added.
_LANES = 4 * WIDTH


@intrinsic
def _find_texels(_typing: Any, found: Any, start: Any, frame: Any, place: Any, step: Any) -> Any:
    """List the indices of WIDTH texels along a line, and 0 where the line is outside the frame.

    `frame` is (start, height, width). `place` and `step` are (row, column), in fixed point.
    """
    longs, integers = (ir.VectorType(ir.IntType(bits), WIDTH) for bits in (64, 32))

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        (origin, *sides), places, steps = (
            [splat(builder, each, WIDTH) for each in cgutils.unpack_tuple(builder, argument)]
            for argument in arguments[2:]
        )
        along = longs(list(range(WIDTH)))
        row, column = (
            builder.lshr(builder.add(first, builder.mul(onward, along)), longs([32] * WIDTH))
            for first, onward in zip(places, steps, strict=True)
        )
        origin, height, width, row, column = (
            builder.trunc(each, integers) for each in (origin, *sides, row, column)
        )
        inside = builder.and_(
            builder.icmp_unsigned("<", row, height), builder.icmp_unsigned("<", column, width)
        )
        index = builder.add(origin, builder.add(builder.mul(row, width), column))
        target = builder.bitcast(
            address(context, builder, signature, arguments), integers.as_pointer()
        )
        builder.store(builder.select(inside, index, integers(None)), target, 4)
        return context.get_dummy_value()

    pair = types.UniTuple(types.int64, 2)
    return types.void(found, types.intp, types.UniTuple(types.int64, 3), pair, pair), generate


@intrinsic
def _read_texels(_typing: Any, found: Any, start: Any, texels: Any, origin: Any) -> Any:
    """The WIDTH texels that are listed from `start` on, as floats. They count from `origin`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        listed = address(context, builder, signature, arguments)
        data = builder.gep(
            context.make_array(texels)(context, builder, arguments[2]).data, [arguments[3]]
        )
        packed = ir.VectorType(ir.IntType(64), WIDTH)(ir.Undefined)
        for at in map(ir.IntType(32), range(WIDTH)):
            index = builder.zext(builder.load(builder.gep(listed, [at])), ir.IntType(64))
            packed = builder.insert_element(packed, builder.load(builder.gep(data, [index])), at)
        values = builder.bitcast(packed, ir.VectorType(ir.IntType(16), _LANES))
        return builder.sitofp(values, ir.VectorType(ir.FloatType(), _LANES))

    return Lanes(_LANES)(found, types.intp, texels, types.intp), generate


@subroutine
def _columns_inside(start: int, inverse_step: float, side: int) -> tuple[float, float]:
    """The columns between which a coordinate is half a texel or more inside its frame."""
    one, other = (0.5 * _ONE - start) * inverse_step, ((side - 0.5) * _ONE - start) * inverse_step
    return (one, other) if one < other else (other, one)


@subroutine
def _list_runs(
    found: Array,
    targets: Array,
    rows: tuple[int, int],
    width: int,
    line: int,
    frame: tuple[int, int, int],
    y: int,
    x: int,
    matrix: Array,
) -> int:
    """List the texels and the place in the band of each run of WIDTH pixels under a spot.

    All are found before any is read, so that the reads, which miss the cache, can overlap.
    """
    _, height, breadth = frame
    v_step, u_step = int(matrix[0, 1] * _ONE) | 1, int(matrix[1, 1] * _ONE) | 1  # Never 0.
    v_inverse, u_inverse, count = 1 / v_step, 1 / u_step, 0
    for row in range(rows[0], rows[1]):
        v = int((height / 2 + matrix[0, 0] * (row - y)) * _ONE) - x * v_step
        u = int((breadth / 2 + matrix[1, 0] * (row - y)) * _ONE) - x * u_step
        (v_low, v_high), (u_low, u_high) = (
            _columns_inside(v, v_inverse, height),
            _columns_inside(u, u_inverse, breadth),
        )
        low, high = v_low if v_low > u_low else u_low, v_high if v_high < u_high else u_high
        low, high = low if low > 0 else 0.0, high if high < width - 1 else width - 1.0
        if low > high:
            continue
        first = math.ceil(low) & -(WIDTH // 4)  # Aligned for the sums.
        for column in range(first, int(high) + 1, WIDTH):
            place = (v + column * v_step, u + column * u_step)
            _find_texels(found, count * WIDTH, frame, place, (v_step, u_step))
            targets[np.uint64(count)] = row % _BAND * line + 4 * column
            count += 1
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

    A row of `texels` holds four channels, as int16 packed in int64. Spot i lies there at
    frames[i] (start, height, width), inside a border of zeros, and has its center at ys[i],
    xs[i] in the block. matrices[i] takes a step (down, right) in pixels to one in texels.
    """
    first_row, left, height, width = block
    channels = out.shape[2]
    runs = width // WIDTH + 1
    line = _LANES * (runs + 1)
    sums = np.empty(_BAND * line + WIDTH, np.float32)
    first = aligned(sums)
    found, targets = np.empty(_BAND * runs * WIDTH, np.int32), np.empty(_BAND * runs, np.int32)
    reaches = np.empty(len(ys), np.int32)
    for spot in range(len(ys)):
        v_down, v_right = matrices[spot, 0, 0], matrices[spot, 0, 1]
        u_down, u_right = matrices[spot, 1, 0], matrices[spot, 1, 1]
        extent = abs(u_right) * frames[spot, 1] + abs(v_right) * frames[spot, 2]
        reaches[spot] = math.ceil(extent / (2 * abs(v_down * u_right - v_right * u_down)))

    for group in range(len(texels)):
        for band in range(0, height, _BAND):
            for index in range(len(sums)):
                sums[index] = 0
            end = band + _BAND if band + _BAND < height else height
            for spot in range(len(ys)):
                y, x = as_int64(ys[spot]), as_int64(xs[spot])
                top, bottom = y - reaches[spot], y + reaches[spot] + 1
                if top >= end or bottom <= band:
                    continue
                rows = (top if top > band else band, bottom if bottom < end else end)
                frame, weight = (frames[spot, 0], frames[spot, 1], frames[spot, 2]), weights[spot]
                count = _list_runs(found, targets, rows, width, line, frame, y, x, matrices[spot])
                for run in range(count):
                    values = _read_texels(found, run * WIDTH, texels, group * texels.shape[1])
                    target = first + targets[run]
                    store(sums, target, add_scaled(load(sums, target, _LANES), weight, values))
            for row in range(band, end):
                source = first + row % _BAND * line
                for channel in range(4 * group, min(4 * group + 4, channels)):
                    out_row, plane = np.uint64(first_row + row), np.uint64(channel)
                    for column in range(width):
                        value = sums[np.uint64(source + 4 * column + channel % 4)]
                        out[out_row, np.uint64(left + column), plane] = value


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
