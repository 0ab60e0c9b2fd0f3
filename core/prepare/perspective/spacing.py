"""The tilt across planks or courses, from the even spacing of their joints.

Three or more equally spaced parallel lines give a plane's horizon (Schaffalitzky and Zisserman
2000). Coordinates are those of lines.py, and tilts those of texture_gradient.py.
"""

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.filters import gaussian_blur
from ...imaging.morphology import dilate
from .lines import LineFamily

_BINS = 500  # Of the profile across the lines: about one for each pixel.
_WIDEST_JOINT = 8  # Bins.
_SHORTEST_LINE = 0.3  # Over the longest. The mean along a shorter one is mostly grain.
_FAINTEST_JOINT = 0.4  # Its depth in the profile, over that of the third deepest.
_MOST_UNEVEN = 0.03  # The root mean square distance of joints from their places, in planks.


def tilt_from_spacing(gray: Array, valid: Array, family: LineFamily, fewest: int) -> Array | None:
    """The tilt at which a family's joints are evenly spaced. None without `fewest` such joints."""
    offsets = _joint_offsets(gray, valid, family)
    if len(offsets) < fewest:
        return None
    # Joint number k lies where k = (a * offset + b) / (1 + c * offset).
    numbers = np.arange(len(offsets)) - (len(offsets) - 1) / 2
    terms = np.column_stack([offsets, np.ones_like(offsets), -offsets * numbers])
    solution = np.linalg.lstsq(terms, numbers, rcond=None)[0]
    misfit = np.sqrt(((terms @ solution - numbers) ** 2).sum() / max(len(offsets) - 3, 1))
    if misfit > _MOST_UNEVEN or abs(solution[2]) > 1.6:  # About 45° through a phone's lens.
        return None
    return family.least_tilt + solution[2] * family.normal


def _joint_offsets(gray: Array, valid: Array, family: LineFamily) -> Array:
    """The ascending offsets of the family's lines along which the image is darkest or lightest."""
    size = np.array(shape_of(gray)[::-1])
    pixels = np.flatnonzero(valid)[::7]
    rows, columns = np.divmod(pixels, size[0])
    offsets = family.offsets((np.column_stack([columns, rows]) + 0.5 - size / 2) / np.hypot(*size))
    low, step = offsets.min(), np.ptp(offsets) / (_BINS - 1) + 1e-9
    bins = np.rint((offsets - low) / step).astype(np.intp)
    sums = np.column_stack([np.bincount(bins, gray.ravel()[pixels]), np.bincount(bins)])[:, None]
    fine, coarse = (gaussian_blur(sums, sigma)[:, 0] for sigma in (1.0, _WIDEST_JOINT))
    ridges = fine[:, 0] / (fine[:, 1] + 1e-9) - coarse[:, 0] / (coarse[:, 1] + 1e-9)
    ridges *= fine[:, 1] > _SHORTEST_LINE * coarse[:, 1].max()
    ridges *= np.sign((ridges**3).sum())
    peaks = np.flatnonzero((ridges == dilate(ridges[None], 2 * _WIDEST_JOINT)[0]) & (ridges > 0))
    if len(peaks) < 3:
        return np.zeros(0)
    depths = np.sort(ridges[peaks])
    if depths[-3] < _FAINTEST_JOINT * depths[-2]:  # Two joints, and grain.
        return np.zeros(0)
    return low + step * peaks[ridges[peaks] > _FAINTEST_JOINT * depths[-3]]
