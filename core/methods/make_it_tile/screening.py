"""A quick test for repeats, which spares most photos the search for a pattern.

It finds no period, and takes a tenth of the time of `find_lattice`, which does.
"""

import math

import numpy as np

from ...base.pixels import Pixels, central_part, shape_of
from ...prepare.inpainting.descriptors import Descriptor, block_size
from .correlation import normalized_autocorrelation

_VIEW, _CLOSE_VIEW = 96, 64  # Blocks along a side.
_ZOOM = 5  # From one view to the next.
_NEAR = 7  # Blocks within which any texture is like itself.
_CHANCE = 4.0  # Standard errors that a correlation may reach by chance.
_MIN_CORRELATION = 0.18  # The faintest patterns reach about 0.3.


def may_repeat(pixels: Pixels) -> bool:
    """False only if the autocorrelation has no distant peak at any scale."""
    descriptor, size, part = Descriptor(pixels), shape_of(pixels), pixels
    block = block_size(min(math.sqrt(size[0] * size[1]) / _VIEW, min(size) / 32))
    while True:
        values, errors = normalized_autocorrelation(descriptor.features(part, block))
        rows, columns = (abs(np.fft.fftfreq(side) * side) for side in values.shape)
        far = np.hypot(rows[:, None], columns) > _NEAR
        far &= errors < 2.2 * errors[0, 0]  # A fifth of the view overlaps.
        if (values - _CHANCE * errors)[far].max(initial=0) > _MIN_CORRELATION:
            return True
        if block == 1:
            return False
        block = 1 if block <= _ZOOM + 1 else block_size(block / _ZOOM)
        part = central_part(pixels, (_CLOSE_VIEW * block, _CLOSE_VIEW * block))
