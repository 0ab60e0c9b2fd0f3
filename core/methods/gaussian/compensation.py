"""A spot that has the photo's spectrum *after* its noise is recolored.

Any pointwise color table moves power toward fine detail. The effect is measured on a
small sample, and taken out of the spot ahead.
"""

import numpy as np

from ...base.pixels import Array, fold, shape_of
from ...color.coupling import coupling
from ...color.covariance import (
    impose_covariance,
    mean_and_covariance,
    principal_axes,
    spot_covariance,
    transform_colors,
)
from ...color.palette import Palette, channel_runs
from ...imaging.fourier import filter_spectrum
from .bands import BANDS, band_power, spread_over_spectrum, taper
from .phase import random_phase_noise

_ROUNDS = 2  # Of measuring and correcting. Each costs one sample.
_SAMPLE = (256, 256)  # Pixels of the noise on which the effect is measured.
_MAX_GAIN = 3.0  # The most by which a band's amplitude is raised or lowered.


def compensate(spot: Array, palette: Palette, photo: Array | None = None) -> Array:
    """Equalize a spot band by band, so that its recolored noise has the photo's spectrum.

    Without a photo, the target is the spot's own spectrum. The result has the spot's shape.
    """
    covariance = spot_covariance(spot)
    axes = _axes_by_table(covariance, palette)
    # Filtering commutes with folding, so a large spot can be tried out small.
    trial = fold(spot, _SAMPLE)
    if photo is None:
        wanted = band_power(transform_colors(random_phase_noise(trial, _SAMPLE, 0), axes))
    else:
        window = taper(shape_of(photo), 0.1)
        planes = np.moveaxis(transform_colors(photo, axes), 2, 0).copy()
        planes -= planes.mean(axis=(1, 2), keepdims=True)
        planes *= window[..., 0]
        wanted = band_power(np.moveaxis(planes, 0, 2)) / np.mean(window**2)
    floor = 1e-6 * wanted.mean(axis=1, keepdims=True) + 1e-16

    def shaped(spot: Array, gains: Array) -> Array:
        spot = _equalize(transform_colors(spot, axes), gains)
        return impose_covariance(transform_colors(spot, axes.T), covariance)

    gains = np.ones((len(axes), BANDS))
    for seed in range(_ROUNDS):
        sample = random_phase_noise(shaped(trial, gains), _SAMPLE, seed)
        palette.recolor(sample, *mean_and_covariance(sample))
        achieved = band_power(transform_colors(sample, axes))
        ratio = (wanted + floor) / (achieved + floor)
        gains = np.clip(gains * np.sqrt(ratio), 1 / _MAX_GAIN, _MAX_GAIN)
    coupled = palette.whitening(covariance, 0.5) @ coupling(palette, covariance)
    return transform_colors(shaped(spot, gains), coupled).astype(np.float32)


def _axes_by_table(covariance: Array, palette: Palette) -> Array:
    """Rows that decorrelate the channels of each table, leaving the tables apart."""
    axes = np.zeros_like(covariance)
    for run in channel_runs(palette.groups):
        axes[run, run] = principal_axes(covariance[run, run])[1]
    return axes


def _equalize(spot: Array, gains: Array) -> Array:
    """Filter a spot by (channels, BANDS) gains."""
    period = shape_of(spot)
    response = spread_over_spectrum(gains, period)
    result = np.empty(spot.shape)
    filter_spectrum(spot, period, lambda piece, at: piece * response[:, at], result)
    return result
