"""Parts of a surface that the camera failed to record: burnt out, or out of focus."""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.morphology import connected_parts, dilate
from ...imaging.resample import cell_means
from ..cells import CELLS, cell_grid

_CLIPPED = 0.985  # In sRGB. JPEG's noise takes clipped pixels a few levels below white.
_SMALLEST_SPOT = 0.002  # Of the photo. Smaller ones are glints.
_BLURRED = 0.6  # The log of how much fine detail is missing, beside coarse detail: nearly half.
_SMALLEST_BLUR = 0.06  # Of the photo. A smaller smooth part may be one stone.


def hot_spots(small: Array, valid: Array) -> Array:
    """A mask of the cells in and around patches of clipped light, by hysteresis thresholds.

    White that is scattered all over is the surface's own. In the trial, snow and pale flagstones
    lost up to 48% without that rule.
    """
    clipped = (small >= _CLIPPED) & (small <= 1.001)
    found = np.zeros_like(valid)
    # A strong color may fill one channel everywhere.
    rare = cell_means(clipped, cell_grid(small))[valid].mean(axis=0) < 0.2
    if not rare.any():
        return found
    shares = (
        gaussian_blur(cell_means(clipped[..., rare].max(axis=2), cell_grid(small)), 0.7) * valid
    )
    for part in connected_parts(shares > 0.25, shares > 0.7):
        if part.mean() >= _SMALLEST_SPOT:
            found |= dilate(part, 2)
    elsewhere = shares[valid & ~found]
    return found if elsewhere.size and (elsewhere > 0.25).mean() < 0.01 else np.zeros_like(valid)


def blurred_parts(cells: Array, valid: Array) -> Array:
    """A mask of the cells that are out of focus, from the descriptors of a frontal view.

    They form large regions in which the ratio of fine to coarse detail is well below that of the
    sharp part.
    """
    # Each cell counts by its contrast: a smooth stone is not out of focus.
    details = local_mean(np.exp(cells[..., 3::2]), valid, CELLS / 14)
    sharpness = np.log(details[..., 0] / details[..., 1])
    missing = np.percentile(sharpness[valid], 80) - sharpness
    fine = np.log(details[..., 0])
    # Coarser features lower the ratio too, so the fine detail itself must also be weak. In the
    # trial, 3 sharp textures lost up to 18% without this.
    missing = np.minimum(missing, np.median(fine[valid & (missing < _BLURRED / 2)]) - fine)
    large = [
        part
        for part in connected_parts(valid & (missing > 0.7 * _BLURRED), missing > _BLURRED)
        if part.mean() >= _SMALLEST_BLUR
    ]
    return np.any([np.zeros_like(valid), *large], axis=0)
