"""Lanczos resampling through a smooth map of positions, with one table of taps for all pixels.

Stored quilts rest on its bits, so it cannot share the filter of `perspective.py`.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel, subroutine
from .simd import broadcast, load, store

_FRACTIONS = 64  # As in `patterns/exact_lattice.py`. A constant spares four divisions a pixel.
_USUAL_TAPS = 6  # Of a filter that is not widened.
_LANES = 4  # Channels that are filtered at once.


@subroutine
def _position(nodes: Array, i: int, j: int, down: float, across: float, axis: int) -> int:
    """In fractions of a pixel, at those shares of the way from node (i, j) to the next."""
    upper = nodes[i, j, axis] + across * (nodes[i, j + 1, axis] - nodes[i, j, axis])
    lower = nodes[i + 1, j, axis] + across * (nodes[i + 1, j + 1, axis] - nodes[i + 1, j, axis])
    return int(np.floor((upper + down * (lower - upper)) * _FRACTIONS + 0.5))


@kernel
def warp_rows(
    image: Array, nodes: Array, step: int, weights: Array, first: int, last: int, out: Array
) -> None:
    """Fill rows of `out` from the positions in `image` that `nodes` gives every `step` pixels.

    `weights` has a row of filter taps for each of the `_FRACTIONS`.
    """
    height, width, channels = image.shape
    taps = weights.shape[1]
    flat = image.reshape(-1)
    line = np.empty(taps * channels, np.float32)
    for row in range(first, last):
        for column in range(out.shape[1]):
            i, j = row // step, column // step
            y = _position(nodes, i, j, row / step - i, column / step - j, 0)
            x = _position(nodes, i, j, row / step - i, column / step - j, 1)
            top, left = y // _FRACTIONS + 1 - taps // 2, x // _FRACTIONS + 1 - taps // 2
            down, across = y % _FRACTIONS, x % _FRACTIONS
            # The same sums as below, unrolled. Spare lanes read on, so a row must follow.
            if taps == _USUAL_TAPS and 0 <= top < height - taps and 0 <= left <= width - taps:
                for channel in range(0, channels, _LANES):
                    corner = (top * width + left) * channels + channel
                    pixel = broadcast(np.float32(0), _LANES)
                    for x_tap in range(_USUAL_TAPS):
                        part = broadcast(np.float32(0), _LANES)
                        for tap in range(_USUAL_TAPS):
                            values = load(flat, corner + (tap * width + x_tap) * channels, _LANES)
                            part = part + weights[down, tap] * values
                        pixel = pixel + weights[across, x_tap] * part
                    store(line, 0, pixel)
                    for lane in range(min(channels - channel, _LANES)):
                        out[row, column, channel + lane] = line[lane]
                continue
            inside = min(max(left, 0), width - taps)
            for index in range(len(line)):
                line[index] = 0
            for tap in range(taps):
                start = (min(max(top + tap, 0), height - 1) * width + inside) * channels
                weight = weights[down, tap]
                for index in range(len(line)):
                    line[index] += weight * flat[np.uint64(start + index)]
            for channel in range(channels):
                total = np.float32(0)
                for tap in range(taps):
                    place = min(max(left + tap - inside, 0), taps - 1)
                    total += weights[across, tap] * line[np.uint64(place * channels + channel)]
                out[row, column, channel] = total
