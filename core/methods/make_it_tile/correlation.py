"""Normalized autocorrelation at every shift, out to where a photo's two ends barely overlap.

`patterns/correlation.py` divides the same sums by the overlap's area. The overlaps here are
too thin for that, so each is divided by its own energy.
"""

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.correlation import autocorrelation, overlap_areas, overlap_sums
from ...imaging.filters import gaussian_blur


def normalized_autocorrelation(features: Array) -> tuple[Array, Array]:
    """The correlation of high-passed (planes, height, width) features, and its standard error.

    Both are indexed by the shift in rows and columns, with negative shifts last.
    """
    planes = features.transpose(1, 2, 0).astype(np.float64)
    planes = gaussian_blur(planes - gaussian_blur(planes, 6), 0.7).transpose(2, 0, 1)
    deviations = planes.std(axis=(1, 2), keepdims=True)
    planes = (planes / (deviations + 0.2 * deviations.max() + 1e-9)).clip(-2.5, 2.5)
    reach = shape_of(planes[0])
    energy = overlap_sums((planes**2).sum(axis=0), reach)
    energy = (energy + energy[::-1, ::-1]) / 2  # Of both parts that a shift lays on each other.
    values = autocorrelation(planes, reach) / (abs(energy) + 1e-6)
    errors = 1 / np.sqrt(np.maximum(overlap_areas(reach, reach), 1e-3))
    return np.fft.ifftshift(values), np.fft.ifftshift(errors)
