"""Mao and Brown's synthesis: autocovariance and histogram matching in a Laplacian pyramid."""

from collections.abc import Iterator

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress, report, stage
from ..gaussian.phase import random_phase_noise
from ..gaussian.statistics import Statistics
from .bands import collapse, decompose, from_spectrum, level_count, to_spectrum
from .channels import Component, check_working_memory, synthesize_channels
from .histogram import match_histogram, quantiles
from .laplacian import laplacian_bands

_WORKING_PLANES = 14  # Float32 images of the tile's size that are held at once.


def mao_brown(
    statistics: Statistics,
    shape: Shape,
    seed: int,
    *,
    iterations: int = 5,
    match_colors: bool = True,
    progress: Progress = None,
) -> Pixels:
    """A (height, width, channels) tile whose bands have the photo's spectra and histograms."""
    check_working_memory(statistics, shape, _WORKING_PLANES)
    levels = level_count(shape_of(statistics.middle), shape)
    photo_bands = laplacian_bands(shape_of(statistics.middle), levels)
    bands = laplacian_bands(shape, levels)

    def matched_bands(component: Component, progress: Progress) -> Iterator[Array]:
        # The pyramid commutes with filters, so this matches every band's autocovariance at
        # once. One phase for all channels keeps them in register.
        noise = random_phase_noise(component.spot(shape), shape, seed)[..., 0]
        pairs = zip(decompose(noise, bands), decompose(component.plane, photo_bands), strict=True)
        for level, (plane, wanted) in enumerate(pairs):
            part = stage(progress, 1 - 4.0**-level, 1 - 4.0 ** -(level + 1))
            yield _alternate(plane, quantiles(wanted), iterations, part)

    def synthesize(component: Component, progress: Progress) -> Array:
        return collapse(matched_bands(component, progress), bands)

    return synthesize_channels(statistics, shape, synthesize, match_colors, progress)


def impose_amplitude(plane: Array, amplitude: Array) -> Array:
    """The image with that Fourier amplitude and its own phase: equation 3, corrected."""
    spectrum = to_spectrum(plane)
    return from_spectrum(spectrum, shape_of(plane), amplitude / np.maximum(np.abs(spectrum), 1e-20))


def _alternate(plane: Array, wanted: Array, iterations: int, progress: Progress) -> Array:
    """Match in turn the histogram and the autocovariance that the band starts with."""
    amplitude = np.abs(to_spectrum(plane))
    for iteration in range(iterations):
        report(progress, iteration / iterations)
        plane = match_histogram(impose_amplitude(plane, amplitude) if iteration else plane, wanted)
    return plane
