"""Heeger and Bergen's synthesis (1995): histogram matching in a steerable pyramid."""

from collections.abc import Iterator

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress, report, share
from ...base.threads import spans
from ...imaging.fourier import spectrum_of
from ..gaussian.phase import gaussian_noise
from ..gaussian.sot import unit_phase
from ..gaussian.statistics import Statistics
from .bands import Band, collapse, decompose, from_spectrum, level_count, to_spectrum
from .channels import Component, check_working_memory, synthesize_channels
from .histogram import match_histogram, quantiles
from .steerable import steerable_bands

_WORKING_PLANES = 12  # Besides the filters, which take under one for each orientation.


def heeger_bergen(
    statistics: Statistics,
    shape: Shape,
    seed: int,
    *,
    iterations: int = 5,
    orientations: int = 4,
    match_colors: bool = True,
    progress: Progress = None,
) -> Pixels:
    """A (height, width, channels) tile whose pixels and bands have the photo's histograms."""
    check_working_memory(statistics, shape, _WORKING_PLANES + orientations)
    levels = level_count(shape_of(statistics.middle), shape)
    photo_bands = steerable_bands(shape_of(statistics.middle), levels, orientations)
    bands = steerable_bands(shape, levels, orientations)

    def synthesize(component: Component, progress: Progress) -> Array:
        wanted = [quantiles(plane) for plane in decompose(component.plane, photo_bands)]
        plane = match_histogram(_white_noise(component, shape, seed), component.quantiles)
        for iteration in range(iterations):
            part = share(progress, iteration, iterations)
            plane = collapse(_matched_bands(plane, bands, wanted, part), bands)
            match_histogram(plane, component.quantiles)
        return plane

    return synthesize_channels(statistics, shape, synthesize, match_colors, progress)


def _white_noise(component: Component, shape: Shape, seed: int) -> Array:
    """White noise with the photo's phase differences between channels.

    With independent noises, a normal map would have nothing to do with its height map.
    """
    spectrum = to_spectrum(gaussian_noise(np.ones((1, 1, 1)), shape, seed)[..., 0])
    photo = spectrum_of(component.spot(shape), shape)[0]
    for columns in spans(len(photo), 64):
        spectrum[columns] *= unit_phase(photo[columns])
    spectrum[0, 0] = 0
    return from_spectrum(spectrum, shape)


def _matched_bands(
    plane: Array, bands: list[Band], wanted: list[Array], progress: Progress
) -> Iterator[Array]:
    total, done = sum(band.shape[0] * band.shape[1] for band in bands), 0
    for band, values in zip(decompose(plane, bands), wanted, strict=True):
        report(progress, done / total)
        yield match_histogram(band, values)
        done += band.size
