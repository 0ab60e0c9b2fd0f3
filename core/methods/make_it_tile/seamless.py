"""Whether a picture already tiles: an outlier test on the differences between adjacent rows."""

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.resample import block_means

_LINES = 384  # At most this many lines across a border are examined.
_BLOCKS = (1, 4, 12)  # Pixels. Fine scales show a cut edge, and coarse ones a step in tone.
_BESIDE = 3  # Steps on each side that a step is compared with.
_COMPRESSION = 1.15  # JPEG and resizing do not know of the wrap, and leave a trace one pixel wide.
_DEVIATIONS = 3.3  # Of the logarithms of the steps within, above their mean.
_LEEWAY = 1.03, 1.7  # Over the largest step within, at least and at most.


def is_seamless(pixels: Pixels) -> bool:
    """Whether, at every scale, the steps across its borders are like steps within it."""
    return all(
        _wraps(image, block) for block in _BLOCKS for image in (pixels, pixels.swapaxes(0, 1))
    )


def _wraps(image: Pixels, block: int) -> bool:
    """Whether the step from the last row of blocks to the first is like the other steps."""
    height, width, channels = image.shape
    if min(height, width) < 4 * _BESIDE * block:
        return block > 1
    runs = image[:, : width // block * block].reshape(height, -1, block, channels)
    lines = runs[:, :: max(width // _LINES, 1)].reshape(height, -1, channels)
    # Whole blocks end at both borders; what is left over goes from the middle.
    middle = height // block // 2 * block
    if height % block:
        lines = np.concatenate([lines[:middle], lines[middle + height % block :]])
    means = block_means(lines, block)
    steps = np.square(means - np.roll(means, 1, axis=0)).mean(axis=(1, 2), dtype=np.float64) + 1e-8
    inner = np.delete(np.arange(len(steps)), [0, middle // block] if height % block else [0])
    allowance = _COMPRESSION if block == 1 else 1
    return all(
        each[0] <= allowance * _upper_bound(each[inner]) for each in (steps, _prominence(steps))
    )


def _upper_bound(steps: Array) -> float:
    """The most that one more step of the same kind could reach. Fewer steps give a wider bound."""
    logs = np.log(steps)
    likely = np.exp(logs.mean() + (_DEVIATIONS + 12 / len(logs)) * logs.std())
    return float(np.clip(likely, steps.max() * _LEEWAY[0], steps.max() * _LEEWAY[1]))


def _prominence(steps: Array) -> Array:
    """Each step over those beside it. A seam through smooth parts shows, however small."""
    beside = [np.roll(steps, shift) for shift in range(-_BESIDE, _BESIDE + 1) if shift]
    return steps / np.mean(beside, axis=0)
