"""Parts of a surface that the camera failed to record: burnt out, or out of focus."""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.morphology import connected_parts, dilate
from ...imaging.resample import cell_means
from ..cells import CELLS, grid_over

_CLIPPED = 0.985
_SMALLEST_SPOT = 0.002  # Of the photo.
_BLURRED = 0.6  # The log of how much fine grain is missing, beside coarse grain.
_SMALLEST_BLUR = 0.06


def hot_spots(view: Array, valid: Array) -> Array:
    """The cells in and around patches of clipped light. White all over is the surface's own."""
    clipped = (view >= _CLIPPED) & (view <= 1.001)
    found = np.zeros_like(valid)
    # A strong colour may fill one channel everywhere.
    rare = cell_means(clipped, grid_over(view))[valid].mean(axis=0) < 0.2
    if not rare.any():
        return found
    shares = gaussian_blur(cell_means(clipped[..., rare].max(axis=2), grid_over(view)), 0.7) * valid
    for part in connected_parts(shares > 0.25, shares > 0.7):
        if part.mean() >= _SMALLEST_SPOT:
            found |= dilate(part, 2)
    elsewhere = shares[valid & ~found]
    return found if elsewhere.size and (elsewhere > 0.25).mean() < 0.01 else np.zeros_like(valid)


def blurred_parts(cells: Array, valid: Array) -> Array:
    """Those of a frontal view's cells where fine grain fades, well away from the sharp part."""
    # Each cell counts by its contrast: a smooth stone is not out of focus.
    grains = local_mean(np.exp(cells[..., 3::2]), valid, CELLS / 14)
    sharpness = np.log(grains[..., 0] / grains[..., 1])
    missing = np.percentile(sharpness[valid], 80) - sharpness
    fine = np.log(grains[..., 0])
    # Coarser features alone would lower the ratio too.
    missing = np.minimum(missing, np.median(fine[valid & (missing < _BLURRED / 2)]) - fine)
    large = [
        part
        for part in connected_parts(valid & (missing > 0.7 * _BLURRED), missing > _BLURRED)
        if part.mean() >= _SMALLEST_BLUR
    ]
    return np.any([np.zeros_like(valid), *large], axis=0)
