"""How like itself a photo is at every shift, out to where its two ends barely overlap."""

import numpy as np

from ..base.pixels import Array
from ..photo.filters import blur
from ..photo.mending.search import fast_length


def self_correlation(features: Array) -> tuple[Array, Array]:
    """Of the features' detail with itself, and its standard error. Negative shifts come last."""
    planes = features.transpose(1, 2, 0).astype(np.float64)
    planes = blur(planes - blur(planes, 6), 0.7).transpose(2, 0, 1)
    deviations = planes.std(axis=(1, 2), keepdims=True)
    planes = (planes / (deviations + 0.2 * deviations.max() + 1e-9)).clip(-2.5, 2.5)
    period = [fast_length(2 * side) for side in planes.shape[1:]]
    spectra = np.fft.rfft2(
        [*planes, (planes**2).sum(axis=0), np.ones(planes.shape[1:])], period, (1, 2)
    )
    products, energy = np.fft.irfft2(
        [(abs(spectra[:3]) ** 2).sum(axis=0), (spectra[3] * spectra[4].conj()).real], period, (1, 2)
    )
    rows, columns = (
        np.maximum(side - abs(np.fft.fftfreq(length) * length), 1e-3)
        for side, length in zip(planes.shape[1:], period, strict=True)
    )
    return products / (abs(energy) + 1e-6), 1 / np.sqrt(rows[:, None] * columns)
