"""The synthesis-oriented texton (Galerne, Leclaire and Moisan 2014)."""

import math
from functools import reduce
from operator import iadd

import numpy as np
from numpy.typing import ArrayLike

from ...base import limits
from ...base.limits import Shape
from ...base.pixels import Array, Pixels, as_pixels, shape_of
from ...base.progress import Progress, report
from ...base.randomness import random_state
from ...base.threads import results_of
from ...color.covariance import (
    impose_covariance,
    mean_and_covariance,
    principal_axes,
    spot_covariance,
    transform_colors,
)
from ...imaging.fft import irfft2, rfft2
from .periodic import periodic_component

_ITERATIONS = 50  # The default of `estimate_texton`, which has no momentum.
_QUICK_ITERATIONS, _MOMENTUM = 14, 0.95  # With this momentum, as small an error as after 50.
_FAINT = 0.08  # Components below this share of the strongest one's variance do not steer the phase.


def estimate_texton(
    pixels: ArrayLike,
    *,
    support: int = 31,
    iterations: int = _ITERATIONS,
    seed: int = 0,
    correct_colors: bool = True,
    progress: Progress = None,
) -> Pixels:
    """The synthesis-oriented texton of an image's periodic component.

    Returns a (support, support, channels) float32 spot whose noise has nearly the image's
    autocovariance, and with `correct_colors` exactly its color covariance. Where the
    support exceeds the image, the rest is 0. Raises TextonError for bad input.
    """
    image = as_pixels(pixels)
    support = check_support(support)
    iterations = limits.check_integer("number of iterations", iterations, 0, limits.MAX_ITERATIONS)
    seed = limits.check_seed(seed)
    correct_colors = limits.check_flag("correct colors", correct_colors)
    limits.check_memory(12 * image.nbytes)
    spot = normalized_spot(periodic_component(image))
    fitted = (min(support, spot.shape[0]), min(support, spot.shape[1]))
    spectra = _spectra(np.moveaxis(spot, 2, 0), shape_of(spot))
    noise = random_state(seed).standard_normal(shape_of(spot))
    texton = alternate_projections(spectra, len(spectra), noise, fitted, iterations, 0, progress)
    if correct_colors:
        texton = impose_covariance(texton, spot_covariance(spot))
    return center_in(texton, (support, support)).astype(np.float32)


def fit_texton(spot: Array, support: Shape, seed: int, progress: Progress = None) -> Pixels:
    """The color-corrected texton of a normalized spot, as (*support, channels).

    It reaches the error of `estimate_texton` in fewer iterations. It adds momentum, and iterates
    only on the main color components.
    """
    period, covariance = shape_of(spot), spot_covariance(spot)
    variances, axes = principal_axes(covariance)
    scale = math.sqrt(max(variances[0], 1e-30))  # Keeps fourth powers within float32.
    planes = np.moveaxis(transform_colors(spot, axes / scale), 2, 0).astype(np.float32, order="C")
    strong = max(int((variances > _FAINT * variances[0]).sum()), 1)
    noise = random_state(seed).standard_normal(period).astype(np.float32)
    fitted = (min(support[0], period[0]), min(support[1], period[1]))
    texton = alternate_projections(
        _spectra(planes, period), strong, noise, fitted, _QUICK_ITERATIONS, _MOMENTUM, progress
    )
    texton = impose_covariance(transform_colors(texton, scale * axes.T), covariance)
    return center_in(texton, support).astype(np.float32)


def check_support(support: int) -> int:
    return limits.check_integer("support", support, 1, limits.MAX_SUPPORT)


def normalized_spot(exemplar: Array) -> Array:
    """t_u = (u - mean) / sqrt(area): the spot whose noise has the exemplar's covariance."""
    mean, _ = mean_and_covariance(exemplar)
    spot: Array = exemplar - np.tile(mean, (exemplar.shape[1], 1))  # Quicker by whole rows.
    spot /= math.sqrt(exemplar.shape[0] * exemplar.shape[1])
    return spot


def alternate_projections(
    spectra: list[Array],
    leading: int,
    noise: Array,
    support: Shape,
    iterations: int,
    momentum: float,
    progress: Progress = None,
) -> Array:
    """Project in turn onto a spot's model and onto the support, from the phase of a white noise.

    The first `leading` of the spot's channels decide the phase. With `momentum`, each step goes
    on by that share of the last, as in the fast Griffin-Lim algorithm.
    """
    period = shape_of(noise)
    phase, before = unit_phase(rfft2(noise, period)), None

    def on_support(target: Array) -> Array:
        return irfft2(target * phase, period, support)

    def agreement(target: Array) -> Array:
        spectrum = rfft2(on_support(target), period)
        spectrum *= target.conj()
        return spectrum

    for iteration in range(iterations):
        report(progress, iteration / iterations)
        total = reduce(iadd, results_of(agreement, spectra[:leading]))
        ahead = total if before is None else total + momentum * (total - before)
        phase, before = unit_phase(ahead), total if momentum else None
    report(progress, 1.0)
    return np.stack(results_of(on_support, spectra), axis=2)


def _spectra(planes: Array, period: Shape) -> list[Array]:
    return results_of(lambda plane: rfft2(plane, period), planes)


def unit_phase(values: Array) -> Array:
    """values / |values|, and 1 where they are 0."""
    modulus = np.sqrt(values.real**2 + values.imag**2)
    if not modulus.all():
        values, modulus = (np.where(modulus == 0, 1, each) for each in (values, modulus))
    phase: Array = values * np.reciprocal(modulus, out=modulus)
    return phase


def center_in(spot: Array, shape: Shape) -> Array:
    """Pad a spot with zeros to a larger support."""
    spare = (shape[0] - spot.shape[0], shape[1] - spot.shape[1], 0)
    return np.pad(spot, [(extra // 2, extra - extra // 2) for extra in spare])
