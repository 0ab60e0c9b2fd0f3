"""Lanczos resampling through a smooth map of positions, with one table of taps for all pixels.

Stored quilts rest on its bits, so it cannot share the filter of `perspective.py`.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel


@kernel
def _position(nodes: Array, step: int, row: int, column: int, axis: int) -> float:
    i, j = row // step, column // step
    down, across = row / step - i, column / step - j
    upper = nodes[i, j, axis] + across * (nodes[i, j + 1, axis] - nodes[i, j, axis])
    lower = nodes[i + 1, j, axis] + across * (nodes[i + 1, j + 1, axis] - nodes[i + 1, j, axis])
    return upper + down * (lower - upper)


@kernel
def warp_rows(
    image: Array, nodes: Array, step: int, weights: Array, first: int, last: int, out: Array
) -> None:
    """Fill rows of `out` from the positions in `image` that `nodes` gives every `step` pixels.

    `weights` has a row of filter taps for each fraction of a pixel.
    """
    height, width, channels = image.shape
    fractions, taps = weights.shape
    flat = image.reshape(-1)
    line = np.empty(taps * channels, np.float32)
    for row in range(first, last):
        for column in range(out.shape[1]):
            y = int(np.floor(_position(nodes, step, row, column, 0) * fractions + 0.5))
            x = int(np.floor(_position(nodes, step, row, column, 1) * fractions + 0.5))
            top, left = y // fractions + 1 - taps // 2, x // fractions + 1 - taps // 2
            down, across = y % fractions, x % fractions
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
