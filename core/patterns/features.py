"""What repeats in a regular pattern: its joints and their directions, not each brick's tone."""

import numpy as np

from ..base.pixels import Array
from ..imaging.filters import binomial_blur, box_blur
from ..imaging.resample import block_means

_LIMIT = 2.5  # In deviations: one bright spot must not outweigh a joint.
_ROUNDING_ENERGY = 6  # A squared slope of the guide that may be mere rounding.
_GRAIN_REACH = 6  # Reduced pixels. A direction that changes more slowly is the grain's own.
_GRAIN_STEPS = 32  # Scales directions, from -1 to 1, to the guide's deviation in byte steps.


def pattern_features(guide: Array, valid: Array | None, block: int, reach: int) -> Array:
    """Float32 (6, h, w) planes of a guide reduced `block` times: three of color, three of edges.

    Changes slower than `reach` reduced pixels are removed. Masked pixels are zero.
    """
    planes = np.ascontiguousarray(block_means(guide, block).transpose(2, 0, 1))
    planes = binomial_blur(planes, axes=(1, 2))
    colors = _without_trend(planes[:3], max(reach // 4, 2))
    edges = _without_trend(binomial_blur(_edges(planes), 6, axes=(1, 2)), reach)
    features = np.concatenate([_standardized(colors), _standardized(edges)])
    return features if valid is None else features * known_blocks(valid, block)


def grain_features(guide: Array, valid: Array | None, block: int) -> Array:
    """Float32 (2, h, w) planes of where the finest detail changes its direction, however faint.

    That is all that tells the boards of a parquet apart, and it lifts thin wires above the bold
    outlines of what lies behind them. Blocks and masks are as in `pattern_features`.
    """
    height, width = (side // block for side in guide.shape[:2])
    gray = np.pad(guide[: height * block, : width * block, 0], 1, "edge").astype(np.int16)
    tensor = np.zeros((3, height, width), np.float32)
    # A diagonal of a large block meets nearly every line that crosses it.
    samples = [(y, x) for y in range(block) for x in range(block) if y == x or block == 2]
    for y, x in samples:
        down, across = _slopes(gray[y:, x:], block, (height, width))
        tensor += np.stack([down * down, across * across, down * across])
    yy, xx, xy = binomial_blur(tensor, axes=(1, 2))
    energy, faintest = yy + xx, np.float32(_ROUNDING_ENERGY * len(samples))
    directions = np.stack([yy - xx, 2 * xy]) * (np.maximum(energy - faintest, 0) / (energy**2 + 1))
    changes = _without_trend(directions, _GRAIN_REACH)
    features = _standardized(changes * np.float32(_GRAIN_STEPS))
    return features if valid is None else features * known_blocks(valid, block)


def _slopes(padded: Array, block: int, shape: tuple[int, int]) -> tuple[Array, Array]:
    """Central differences down and across, at the first pixel of each block."""

    def at(y: int, x: int) -> Array:
        return padded[y::block, x::block][: shape[0], : shape[1]]

    return (at(2, 1) - at(0, 1)).astype(np.float32), (at(1, 2) - at(1, 0)).astype(np.float32)


def known_blocks(valid: Array, block: int) -> Array:
    return block_means(valid, block) > 0.9


def _edges(planes: Array) -> Array:
    """The structure tensor as a strength and a doubled angle, scaled like a gradient."""
    down, across = np.gradient(planes, axis=(1, 2))
    yy, xx, xy = sum(down * down), sum(across * across), sum(down * across)
    strength = np.sqrt(yy + xx + np.float32(1e-6))
    return np.stack([strength, (yy - xx) / strength, 2 * xy / strength])


def _without_trend(planes: Array, reach: int) -> Array:
    trend = planes
    for axis in (1, 2):
        trend = box_blur(trend, 2 * reach + 1, axis, repeat_border=False)
    return planes - trend


def _standardized(planes: Array) -> Array:
    # The half step of the guide keeps its rounding on a smooth ramp from passing for stripes.
    deviation = np.sqrt(np.square(planes).mean(dtype=np.float64) + 0.5)
    return np.clip(planes / np.float32(deviation), -_LIMIT, _LIMIT)
