"""Height from brightness, and the evidence that the brightness is shading at all.

Sky light makes hollows dark, so height follows brightness ("dark is deep", Langer and Zucker 1994).
Sunlight makes brightness follow the slope toward the sun, so height follows its integral along
that direction (linear shape from shading, Pentland 1990). Both are sums over a pyramid here.
Brightness that goes with a change of hue is pigment, and is taken out of the first sum.

Directions are complex numbers: columns are real, and rows imaginary.
"""

import math
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, central_part, shape_of
from ...imaging.bands import by_bands, with_margin
from ...imaging.filters import binomial_blur
from ...imaging.pyramid import doubled_rows
from .color_pyramid import ColorPyramid
from .lines import smoothstep
from .pigment import Pigment, fit_pigment, weighted_color

# Weights of the brightness at levels 0 to 6. Finer changes count for less height. The sum is 0,
# because changes broader than the last level are stains rather than shape.
_SKY_WEIGHTS = (0.15, 0.14, 0.22, 0.31, 0.18, 0.0, -1.0)
# Weights of its derivative toward the sun. In full sun they count 1.5 times as much.
_SUN_WEIGHTS = (0.15, 0.24, 0.45, 0.68, 0.68, 0.3, 0.0)
COARSEST_CELL = 2 ** (len(_SKY_WEIGHTS) - 1)  # Pixels.
SHADING_REACH = 3 * COARSEST_CELL

_WINDOW = (384, 384)  # Cells of each level that are measured.
_SMALLEST = 12  # Cells. A smaller level is not measured.
_FULL_CONTRAST = 0.06  # Of an octave. Photos of gravel and bark have about this, or more.
_FULL_SUN = 0.1  # A skew of the gradient. Color maps without a sun mostly stay under 0.03.
_CREASED_SKEW = -0.2  # Of brightness. Rough stone is mostly above it, and pebbles below.
_LEAST_STRENGTH = 0.17  # Without any evidence, as a share of what the contrast would earn.


class Shading(NamedTuple):
    """What the brightness of a whole surface says about its shape."""

    sun: complex  # Toward the light. Its length is 0 for even light, and at most 1.
    pigments: tuple[Pigment, ...]  # Of the levels from 1.
    evidence: float  # From 0 where the brightness seems to be pigment, to 1 for shading.
    strength: float  # From 0 for a flat surface to 1 for gravel.


class Octave(NamedTuple):
    """Statistics of the logarithm of brightness at one level."""

    contrast: float  # The median size of its detail. A few spots or veins do not raise it.
    skew: float  # From -1 for dark marks on a light ground to 1 for light marks on a dark one.
    coherence: float  # Of the structure tensor: near 0.4 for noise, and 1 for parallel lines.
    gradient_skew: complex  # Points the way in which brightness rises faster than it falls.


def measure_shading(pyramid: ColorPyramid, *, has_joints: bool) -> Shading:
    """Find the sun, and weigh the signs of relief against those of pigment.

    No single photo proves relief, so the thresholds only tell the usual cases apart.
    """
    planes = [central_part(pyramid.gray(level), _WINDOW) for level in range(6)]
    octaves = [measure_octave(each) for each in planes if min(each.shape) >= _SMALLEST]
    if not octaves:
        return Shading(0j, (), 0.0, 0.0)
    pigments = tuple(fit_pigment(pyramid, level) for level in range(1, max(len(octaves), 3)))
    contrasts = np.array([each.contrast for each in octaves])
    contrast, weights = contrasts[:5].max(), contrasts[:5] ** 2 + 1e-12
    skew = np.average([each.skew for each in octaves[:5]], weights=weights)
    coherence = np.average([each.coherence for each in octaves[:5]], weights=weights)
    sun = complex(np.mean([each.gradient_skew for each in octaves[:4]])) / _FULL_SUN

    # Grains and threads have a size, above which contrast falls. Stains and clouds have none.
    has_grains = smoothstep(contrast / (contrasts[-2:].mean() + 1e-6), 1.2, 2.2)
    has_grains *= smoothstep(contrast, 0.004, 0.012)  # A camera's noise is fainter.
    has_shadows = smoothstep(contrast * pigments[1].unexplained / _FULL_CONTRAST, 0.4, 0.85)
    has_light_veins = smoothstep(skew, 0.04, 0.14)  # As marble has. Crevices are dark.
    has_wood_grain = smoothstep(coherence, 0.68, 0.8)
    is_painted = smoothstep(pigments[1].hue_change, 1.15, 1.9)
    roughness = max(has_grains, has_shadows, has_joints)
    roughness *= (1 - has_light_veins) * (1 - has_wood_grain) * (1 - is_painted)
    evidence = float(max(roughness, smoothstep(abs(sun), 0.3, 0.8)))
    share = _LEAST_STRENGTH + (1 - _LEAST_STRENGTH) * evidence
    strength = share * math.sqrt(min(contrast / _FULL_CONTRAST, 1))
    sun *= _convexity(octaves, has_joints) / max(abs(sun), 1)
    return Shading(sun, pigments, evidence, strength)


def height_from_shading(
    pyramid: ColorPyramid, sun: complex, pigments: tuple[Pigment, ...]
) -> Array:
    """A plane of the image's size, around 0, in units of brightness."""
    pigment_weights = _pigment_weights(pigments)

    def term(plane: Array, level: int, rows: slice) -> Array:
        band, toward = with_margin(plane, rows, 1, wrap=True), sun * _SUN_WEIGHTS[level] / 2
        total = band[1:-1, 1:-1] * np.float32(_SKY_WEIGHTS[level])
        total += (band[1:-1, 2:] - band[1:-1, :-2]) * np.float32(toward.real)
        total += (band[2:, 1:-1] - band[:-2, 1:-1]) * np.float32(toward.imag)
        return total

    def added_to(coarser: Array, plane: Array, level: int) -> Array:
        shape = shape_of(plane)
        pigment = weighted_color(pyramid, level + 1, pigment_weights[level + 1])
        coarser -= binomial_blur(pigment, wrap=True)
        return by_bands(shape, lambda at: doubled_rows(coarser, shape, at) + term(plane, level, at))

    last = len(_SKY_WEIGHTS) - 1
    coarsest = binomial_blur(pyramid.gray(last), wrap=True)
    total = term(coarsest, last, slice(0, len(coarsest)))
    for level in range(last - 1, 0, -1):
        total = added_to(total, binomial_blur(pyramid.gray(level), wrap=True), level)
    return added_to(total, pyramid.gray(), 0)


def _pigment_weights(pigments: tuple[Pigment, ...]) -> Array:
    """For each level, the weights of its colors that give the pigment's part of the sky's sum.

    An octave is a level less the next one, and counts as much as all sky weights up to its level.
    """
    octaves = np.zeros((len(_SKY_WEIGHTS), 3))
    for level, pigment in enumerate(pigments, 1):
        octaves[level] = np.multiply(pigment.weights, sum(_SKY_WEIGHTS[: level + 1]))
    return np.diff(octaves, axis=0, prepend=0)


def _convexity(octaves: list[Octave], has_joints: bool) -> float:
    """From 1 if the sharpest bends are crests, to -1 if they are creases.

    Brightness jumps at a sharp bend, which skews the gradient: toward the sun at a crest, and away
    from it at a crease. Creases show as thin dark lines, because little of the sky lights them.
    """
    if has_joints:
        return -1.0
    skew = np.mean([each.skew for each in octaves[:3]])
    return float(np.clip((skew - _CREASED_SKEW) / 0.08, -1, 1))


def measure_octave(gray: Array) -> Octave:
    log = np.log(gray + np.float32(0.1))  # The offset keeps noise in black from counting.
    smooth = binomial_blur(log)
    detail = log - binomial_blur(smooth)
    size = abs(detail)
    down, across = (each[1:-1, 1:-1] for each in np.gradient(smooth))
    steepness = np.sqrt(across**2 + down**2)  # Faster than `hypot`.
    energy = _mean(steepness**2) + 1e-12
    orientation = binomial_blur(across**2 - down**2, 8), binomial_blur(2 * across * down, 8)
    return Octave(
        contrast=float(np.median(size[::2, ::3])),
        skew=_mean(detail * size) / (_mean(size**2) + 1e-12),
        coherence=_mean(np.sqrt(orientation[0] ** 2 + orientation[1] ** 2)) / energy,
        gradient_skew=complex(_mean(across * steepness), _mean(down * steepness)) / energy,
    )


def _mean(plane: Array) -> float:
    return float(plane.mean(dtype=np.float64))
