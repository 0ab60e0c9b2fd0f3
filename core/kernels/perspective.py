"""Bicubic resampling through a homography.

The filter's width changes from pixel to pixel, which the table in `quilt_warp.py` does not allow.
"""

import numpy as np

from ..base.pixels import Array
from .jit import kernel

_MAX_STRETCH = 16.0  # Of the filter. It bounds the taps for a pixel near the horizon.
_UNSTRETCHED = 1.3  # Up to here the plain filter aliases too little to see, and is far quicker.


@kernel
def _fill_taps(place: float, stretch: float, side: int, taps: Array) -> tuple[int, int]:
    """Catmull-Rom weights widened by `stretch`. Returns the first pixel and their count."""
    place = min(max(place, 0.0), side - 1.0)
    first = max(int(place - 2 * stretch + 1), 0)
    count = min(int(place + 2 * stretch) + 1, side) - first
    step, total = np.float32(1 / stretch), np.float32(0)
    start = np.float32(first - place) * step
    for index in range(count):
        t = abs(start + np.float32(index) * step)
        near = np.float32(1) + t * t * (np.float32(1.5) * t - np.float32(2.5))
        far = np.float32(-0.5) * (t - np.float32(1)) * (t - np.float32(2)) * (t - np.float32(2))
        taps[index] = near if t < 1 else far
        total += taps[index]
    scale = np.float32(1) / total
    for index in range(count):
        taps[index] *= scale
    return first, count


@kernel
def _cubic(place: float) -> tuple[np.float32, np.float32, np.float32, np.float32]:
    """The four weights of `_fill_taps` without a stretch."""
    t, half, one = np.float32(place - int(place)), np.float32(0.5), np.float32(1)
    u, steep, drop = one - t, np.float32(1.5), np.float32(2.5)
    return (
        -t * u * u * half,
        one + t * t * (steep * t - drop),
        one + u * u * (steep * u - drop),
        -u * t * t * half,
    )


@kernel
def project_rows(image: Array, homography: Array, first: int, last: int, out: Array) -> None:
    """Fill rows of `out`. The homography takes its (x, y) to the image's, from the top left.

    The filter is as wide as a pixel of `out` is in the image, so nothing aliases.
    """
    height, width, channels = image.shape
    flat, h = image.reshape(-1), homography
    most = int(4 * _MAX_STRETCH) + 2
    down, across = np.empty(most, np.float32), np.empty(most, np.float32)
    line = np.empty(most * channels, np.float32)
    for row in range(first, last):
        for column in range(out.shape[1]):
            u, v = column + 0.5, row + 0.5
            w = 1 / (h[2, 0] * u + h[2, 1] * v + h[2, 2])
            x = (h[0, 0] * u + h[0, 1] * v + h[0, 2]) * w
            y = (h[1, 0] * u + h[1, 1] * v + h[1, 2]) * w
            scale_x = abs(w) * np.sqrt((h[0, 0] - x * h[2, 0]) ** 2 + (h[0, 1] - x * h[2, 1]) ** 2)
            scale_y = abs(w) * np.sqrt((h[1, 0] - y * h[2, 0]) ** 2 + (h[1, 1] - y * h[2, 1]) ** 2)
            if max(scale_x, scale_y) < _UNSTRETCHED and 2 < x < width - 2 and 2 < y < height - 2:
                (a, b, c, d), weights = _cubic(x - 0.5), _cubic(y - 0.5)
                corner = ((int(y - 0.5) - 1) * width + int(x - 0.5) - 1) * channels
                for channel in range(channels):
                    total, at, step = (
                        np.float32(0),
                        np.uint64(corner + channel),
                        np.uint64(channels),
                    )
                    for weight in weights:
                        far = at + step + step
                        total += weight * (
                            a * flat[at]
                            + b * flat[at + step]
                            + c * flat[far]
                            + d * flat[far + step]
                        )
                        at += np.uint64(width * channels)
                    out[row, column, channel] = total
                continue
            left, columns = _fill_taps(x - 0.5, min(max(scale_x, 1.0), _MAX_STRETCH), width, across)
            top, rows = _fill_taps(y - 0.5, min(max(scale_y, 1.0), _MAX_STRETCH), height, down)
            length = np.uint64(columns * channels)
            for index in range(length):
                line[index] = 0
            for tap in range(rows):
                start, weight = np.uint64(((top + tap) * width + left) * channels), down[tap]
                for index in range(length):
                    line[index] += weight * flat[start + index]
            for channel in range(channels):
                total = np.float32(0)
                for tap in range(columns):
                    total += across[tap] * line[np.uint64(tap * channels + channel)]
                out[row, column, channel] = total
