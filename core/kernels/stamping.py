"""Summation of spots that each have their own angle and size."""

import math

import numpy as np

from ..base.pixels import Array
from .jit import kernel
from .simd import RUN, add_scaled, load, read_texels, store

_ONE = 2**32  # Texel coordinates are fixed-point, so a row's steps add up exactly.
_LANES = 4 * RUN
_BAND = 32  # Rows whose sums stay in the cache while every spot is added.


@kernel
def _span(start: int, inverse_step: float, side: int) -> tuple[float, float]:
    """The columns between which a coordinate is half a texel or more inside its frame."""
    one, other = (0.5 * _ONE - start) * inverse_step, ((side - 0.5) * _ONE - start) * inverse_step
    return min(one, other), max(one, other)


@kernel
def _stamp(
    sums: Array,
    top: int,
    bottom: int,
    texels: Array,
    frame: Array,
    y: int,
    x: int,
    matrix: Array,
    weight: np.float32,
) -> None:
    origin, rows, columns = frame[0], frame[1], frame[2]
    v_step, u_step = int(matrix[0, 1] * _ONE) | 1, int(matrix[1, 1] * _ONE) | 1  # Never 0.
    v_inverse, u_inverse, width = 1 / v_step, 1 / u_step, sums.shape[1] - RUN
    for row in range(top, bottom):
        v = int((rows / 2 + matrix[0, 0] * (row - y)) * _ONE) - x * v_step
        u = int((columns / 2 + matrix[1, 0] * (row - y)) * _ONE) - x * u_step
        (v_low, v_high), (u_low, u_high) = _span(v, v_inverse, rows), _span(u, u_inverse, columns)
        low, high = max(v_low, u_low, 0.0), min(v_high, u_high, width - 1.0)
        if low > high:
            continue
        first = math.ceil(low)
        line = row % _BAND * sums.shape[1]
        for column in range(first, int(high) + 1, RUN):
            place = (v + column * v_step, u + column * u_step)
            run = read_texels(texels, (origin, rows, columns), place, (v_step, u_step))
            target = 4 * (line + column)
            store(sums, target, add_scaled(load(sums, target, _LANES), weight, run))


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
    frames[i] (start, height, width), inside a border of zeros, and has its centre at ys[i],
    xs[i] in the block. matrices[i] takes a step (down, right) in pixels to one in texels.
    """
    first_row, left, height, width = block
    channels = out.shape[2]
    sums = np.empty((_BAND, width + RUN, 4), np.float32)
    reaches = np.empty(len(ys), np.int64)
    for spot in range(len(ys)):
        (v_down, v_right), (u_down, u_right) = matrices[spot]
        extent = abs(u_right) * frames[spot, 1] + abs(v_right) * frames[spot, 2]
        reaches[spot] = math.ceil(extent / (2 * abs(v_down * u_right - v_right * u_down)))

    for group in range(len(texels)):
        for band in range(0, height, _BAND):
            sums.fill(0)
            end = min(band + _BAND, height)
            for spot in range(len(ys)):
                y, x = int(ys[spot]), int(xs[spot])
                top, bottom = max(y - reaches[spot], band), min(y + reaches[spot] + 1, end)
                if top < bottom:
                    _stamp(
                        sums,
                        top,
                        bottom,
                        texels[group],
                        frames[spot],
                        y,
                        x,
                        matrices[spot],
                        weights[spot],
                    )
            for row in range(band, end):
                line = out[first_row + row, left : left + width]
                for channel in range(min(channels - 4 * group, 4)):
                    for column in range(width):
                        line[column, np.uint64(4 * group + channel)] = sums[
                            row % _BAND, column, channel
                        ]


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
