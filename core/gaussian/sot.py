"""The synthesis-oriented texton (Galerne, Leclaire and Moisan 2014)."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ..base import limits
from ..base.fourier import filter_spectrum, spectrum_of
from ..base.limits import Shape
from ..base.pixels import Array, Pixels, as_pixels, shape_of
from ..base.progress import Progress, report
from ..base.randomness import random_state
from ..color.covariance import impose_covariance, mean_and_covariance, spot_covariance
from .periodic import periodic_component

ITERATIONS = 50


def estimate_texton(
    pixels: ArrayLike,
    *,
    support: int = 31,
    iterations: int = ITERATIONS,
    seed: int = 0,
    correct_colors: bool = True,
    progress: Progress = None,
) -> Pixels:
    """The synthesis-oriented texton of an image's periodic component.

    Returns a (support, support, channels) float32 spot whose noise has nearly the image's
    autocovariance, and with `correct_colors` exactly its colour covariance. Where the
    support exceeds the image, the rest is 0. Raises TextonError for bad input.
    """
    image = as_pixels(pixels)
    support = check_support(support)
    iterations = limits.check_integer("number of iterations", iterations, 0, limits.MAX_ITERATIONS)
    seed = limits.check_seed(seed)
    correct_colors = limits.check_flag("correct colors", correct_colors)
    limits.check_memory(12 * image.nbytes)
    spot = normalized_spot(periodic_component(image))
    return fit_texton(spot, (support, support), iterations, seed, correct_colors, progress)


def fit_texton(
    spot: Array,
    support: Shape,
    iterations: int,
    seed: int,
    correct_colors: bool,
    progress: Progress,
) -> Pixels:
    """The texton of a normalized spot, for checked arguments and any rectangular support."""
    fitted = (min(support[0], spot.shape[0]), min(support[1], spot.shape[1]))
    texton = alternate_projections(spot, fitted, iterations, seed, progress)
    if correct_colors:
        texton = impose_covariance(texton, spot_covariance(spot))
    return center_in(texton, support).astype(np.float32)


def check_support(support: int) -> int:
    return limits.check_integer("support", support, 1, limits.MAX_SUPPORT)


def normalized_spot(exemplar: Array) -> Array:
    """t_u = (u - mean) / sqrt(area): the spot whose noise has the exemplar's covariance."""
    mean, _ = mean_and_covariance(exemplar)
    spot: Array = (exemplar - mean) / math.sqrt(exemplar.shape[0] * exemplar.shape[1])
    return spot


def alternate_projections(
    spot: Array, support: Shape, iterations: int, seed: int, progress: Progress = None
) -> Array:
    """Project in turn onto the spot's model and onto the support, from a random phase.

    All in float64, which every numpy version computes alike.
    """
    period = shape_of(spot)
    target = spectrum_of(spot)
    conjugate = target.conj()
    noise = random_state(seed).standard_normal((*period, 1))
    texton = np.empty((*support, spot.shape[2]))

    # The spectrum of white noise has a uniform random phase. Computing just the corner
    # that `texton` holds is the projection onto the support.
    filter_spectrum(noise, period, lambda piece, at: target[:, at] * unit_phase(piece), texton)

    def project_onto_spectrum(piece: Array, at: slice) -> Array:
        return target[:, at] * unit_phase((conjugate[:, at] * piece).sum(axis=0))

    for iteration in range(iterations):
        report(progress, iteration / iterations)
        filter_spectrum(texton, period, project_onto_spectrum, texton)
    report(progress, 1.0)
    return texton


def unit_phase(values: Array) -> Array:
    """values / |values|, and 1 where they are 0."""
    modulus = np.sqrt(values.real**2 + values.imag**2)
    empty = modulus == 0
    modulus[empty] = 1
    phase: Array = values * (1 / modulus)
    phase[empty] = 1
    return phase


def center_in(spot: Array, shape: Shape) -> Array:
    """Pad a spot with zeros to a larger support."""
    spare = (shape[0] - spot.shape[0], shape[1] - spot.shape[1], 0)
    return np.pad(spot, [(extra // 2, extra - extra // 2) for extra in spare])
