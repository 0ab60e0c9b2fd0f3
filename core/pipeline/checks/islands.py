"""Whether a fine texture is made of separate grains, such as stones with dark gaps between them.

Gravel a few pixels wide can pass the test of Gaussianity. But cut at its median, it falls into
islands in one net, so its Euler number is far from 0. For spot noise that number is 0 with any
color table, since a Gaussian field is as likely as its negative. So no trial tile is needed.
"""

import math

import numpy as np

from ...base.pixels import Array, Pixels, central_part
from ...imaging.filters import binomial_blur
from ...imaging.gray import luma

_SIDE = 384  # Pixels of the photo's middle that are examined. Larger shapes are not Gaussian.
_FINEST, _COARSEST = 2, 16  # Binomial passes that bound the band: above noise, and below blotches.
_STANDARD_ERRORS = 3  # An imbalance within this many counts as chance.
_FULL_CONTRAST = 0.25  # The deviation of gray, when white is 1, beyond which no more is seen.
# Imbalance times contrast. Fine gravel has three times this, and the photos that spot noise
# reproduces have at most 0.4 of it.
_TOLERATED = 0.0025


def islands_lost(color: Pixels) -> float:
    """How plainly a photo shows grains that noise would merge. Above 1, that shows."""
    gray = luma(central_part(color, (_SIDE, _SIDE)))
    band = binomial_blur(gray, _FINEST) - binomial_blur(gray, _COARSEST)
    convex, concave = _corners(band > np.median(band))
    count = convex + concave + 1
    imbalance = abs(convex - concave) / count - _STANDARD_ERRORS / math.sqrt(count)
    return max(imbalance, 0) * min(float(gray.std()), _FULL_CONTRAST) / _TOLERATED


def _corners(mask: Array) -> tuple[int, int]:
    """The counts of convex and concave corners. They differ by 4 Euler numbers (Gray 1971)."""
    pairs = mask[1:].astype(np.int8) + mask[:-1]
    quads = pairs[:, 1:] + pairs[:, :-1]
    return int((quads == 1).sum()), int((quads == 3).sum())
