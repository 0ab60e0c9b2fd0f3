"""Spot noise whose spot is the artist's own image (van Wijk 1991)."""

import math

import numpy as np

from ....base.errors import TextonError
from ....base.limits import MAX_IMPACTS, MAX_SUPPORT, Shape
from ....base.pixels import Array, Pixels, fold, shape_of
from ....base.progress import Progress
from .noise import spot_noise
from .packing import pack_spots
from .process import FixedProcess, PoissonProcess, Process

# Overlapping marks are dimmed so that the noise's deviation is at most this share of a
# mark's contrast, and its mean stays between the background and the mark.
_DEVIATION = 0.25
_MEAN = 0.5


def marks_tile(
    image: Pixels,
    background: Array,
    shape: Shape,
    seed: int,
    *,
    count: int,
    impacts: float,
    progress: Progress,
) -> Pixels:
    """Copies of the image added to the background. As they crowd, this tends to their ADSN."""
    if max(shape_of(image)) > MAX_SUPPORT:
        raise TextonError(
            f"A mark can be at most {MAX_SUPPORT} px a side, not {image.shape[1]}x{len(image)}. "
            "Lower its Scale, or use a smaller image."
        )
    spot = fold(image.astype(np.float64) - background, shape)
    process = _process(shape_of(spot), shape, seed, count, impacts)
    strength = np.abs(spot).max(axis=2)
    peak = strength.max() or 1.0
    overlap = max(process.intensity * (strength**2).sum() / peak**2, 1e-12)
    coverage = max(process.intensity * strength.sum() / peak, 1e-12)
    gain = min(1.0, _DEVIATION / math.sqrt(overlap))
    expected = process.intensity * spot.sum(axis=(0, 1))
    base = background + expected * (min(gain, _MEAN / coverage) - gain)
    return spot_noise(
        pack_spots(gain * spot[None]),
        base,
        process,
        lambda marks: np.ones(len(marks), np.float32),
        (0, 0),
        shape,
        progress=progress,
    )


def border_color(image: Pixels) -> Array:
    """What an opaque mark is drawn on."""
    return np.median(np.concatenate([image[0], image[-1], image[:, 0], image[:, -1]]), axis=0)


def _process(support: Shape, shape: Shape, seed: int, count: int, impacts: float) -> Process:
    if not count:
        return PoissonProcess.of_impacts(seed, impacts, support, shape)
    if count * math.prod(support) / math.prod(shape) > MAX_IMPACTS:
        raise TextonError(f"{count} marks would lie more than {MAX_IMPACTS} deep. Use fewer.")
    return FixedProcess(seed, count, shape)
