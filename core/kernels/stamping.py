"""Summation of spots that each have their own angle and size."""

import math

from ..pixels import Array
from .jit import kernel
from .simd import add_scaled, load, store

_ONE = 2**32  # Texel coordinates are fixed-point, so a row's steps add up exactly.


@kernel
def _span(start: int, step: int, limit: int, first: int, stop: int) -> tuple[int, int]:
    """Narrow first..stop to the n for which 0 <= start + n * step < limit."""
    if step > 0:
        return max(first, -(start // step)), min(stop, (limit - 1 - start) // step + 1)
    if step < 0:
        return max(first, (start - limit) // -step + 1), min(stop, start // -step + 1)
    return (first, stop) if 0 <= start < limit else (0, 0)


@kernel
def stamp_spots(
    sums: Array,
    texels: Array,
    frames: Array,
    ys: Array,
    xs: Array,
    matrices: Array,
    weights: Array,
) -> None:
    """Add spots to `sums`, (height, width, 4), reading the nearest texel for each pixel.

    Spot i lies in `texels` at frames[i] (start, height, width) and has its centre at
    ys[i], xs[i]. matrices[i] takes a step (down, right) in the image to one in texels.
    """
    height, width, _ = sums.shape
    for spot in range(len(ys)):
        origin, rows, columns = frames[spot]
        (v_down, v_right), (u_down, u_right) = matrices[spot]
        determinant = abs(v_down * u_right - v_right * u_down)
        reach = math.ceil((abs(u_right) * rows + abs(v_right) * columns) / (2 * determinant))
        v_step, u_step = int(v_right * _ONE), int(u_right * _ONE)
        weight, y, x = weights[spot], int(ys[spot]), int(xs[spot])
        for row in range(max(y - reach, 0), min(y + reach + 1, height)):
            v = int((rows / 2 + v_down * (row - y)) * _ONE) - x * v_step
            u = int((columns / 2 + u_down * (row - y)) * _ONE) - x * u_step
            first, stop = _span(v, v_step, rows * _ONE, 0, width)
            first, stop = _span(u, u_step, columns * _ONE, first, stop)
            v, u = v + first * v_step, u + first * u_step
            for target in range(4 * (row * width + first), 4 * (row * width + stop), 4):
                texel = load(texels, 4 * (origin + (v >> 32) * columns + (u >> 32)), 4)
                store(sums, target, add_scaled(load(sums, target, 4), weight, texel))
                v, u = v + v_step, u + u_step


@kernel
def blend_into(out: Array, top: int, left: int, first: Array, second: Array, share: Array) -> None:
    """Write first + share * (second - first) into `out` from that corner on."""
    height, width, channels = first.shape
    for row in range(height):
        for column in range(width):
            amount = share[row, column]
            for channel in range(channels):
                one, other = first[row, column, channel], second[row, column, channel]
                out[top + row, left + column, channel] = one + amount * (other - one)
