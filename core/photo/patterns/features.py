"""What repeats in a regular pattern: its joints and their directions, not each brick's tone."""

import numpy as np

from ...base.pixels import Array
from ...base.resample import block_means

_LIMIT = 2.5  # In deviations: one bright spot must not outweigh a joint.


def pattern_features(guide: Array, valid: Array | None, block: int, reach: int) -> Array:
    """Float32 (6, h, w) planes of a guide reduced `block` times: three of colour, three of edges.

    Changes slower than `reach` reduced pixels are removed. Masked pixels are zero.
    """
    planes = _blur(np.ascontiguousarray(block_means(guide, block).transpose(2, 0, 1)))
    colours = _without_trend(planes[:3], max(reach // 4, 2))
    edges = _without_trend(_blur(_blur(_blur(_edges(planes)))), reach)
    features = np.concatenate([_standardized(colours), _standardized(edges)])
    return features if valid is None else features * known_blocks(valid, block)


def known_blocks(valid: Array, block: int) -> Array:
    return block_means(valid, block) > 0.9


def _edges(planes: Array) -> Array:
    """The structure tensor as a strength and a doubled angle, scaled like a gradient."""
    down, across = np.gradient(planes, axis=(1, 2))
    yy, xx, xy = sum(down * down), sum(across * across), sum(down * across)
    strength = np.sqrt(yy + xx + np.float32(1e-6))
    return np.stack([strength, (yy - xx) / strength, 2 * xy / strength])


def _blur(planes: Array) -> Array:
    padded = np.pad(planes, ((0, 0), (1, 1), (1, 1)), "edge")
    for _ in range(2):
        padded = padded[:, 1:] + padded[:, :-1]
        padded = padded[:, :, 1:] + padded[:, :, :-1]
    return padded * np.float32(1 / 16)


def _without_trend(planes: Array, reach: int) -> Array:
    trend = planes
    for axis in (1, 2):
        side = planes.shape[axis]
        last = np.minimum(np.arange(side) + reach, side - 1)
        first = np.maximum(np.arange(side) - reach - 1, 0)
        sums = np.cumsum(trend, axis)
        counts = np.expand_dims(last - first, 2 - axis).astype(np.float32)
        trend = (sums.take(last, axis) - sums.take(first, axis)) / counts
    return planes - trend


def _standardized(planes: Array) -> Array:
    # The half step of the guide keeps its rounding on a smooth ramp from passing for stripes.
    deviation = np.sqrt(np.square(planes).mean(dtype=np.float64) + 0.5)
    return np.clip(planes / np.float32(deviation), -_LIMIT, _LIMIT)
