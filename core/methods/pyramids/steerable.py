"""The real steerable pyramid (Simoncelli and Freeman 1995), a tight frame."""

import math

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from .bands import Band, level_frequencies, level_shape


def steerable_bands(shape: Shape, levels: int, orientations: int) -> list[Band]:
    """The high residual, each level's oriented bands from fine to coarse, the low residual."""
    bands = []
    for level in range(levels + 1):
        size = level_shape(shape, level)
        vertical, horizontal = (each.astype(np.float32) for each in level_frequencies(shape, level))
        radius = np.maximum(np.sqrt(vertical**2 + horizontal**2), np.float32(1e-9))
        octave = np.log2(radius)
        low = _ramp(-1 - octave)
        if level == 0:
            high = _ramp(octave + 2)
            bands.append(Band(size, high, high))
        if level == levels:
            bands.append(Band(size, low, low))
            break
        ring = low * _ramp(octave + 3)
        for index in range(orientations):
            angle = math.pi * index / orientations
            cosine = (horizontal * math.cos(angle) + vertical * math.sin(angle)) / radius
            gain = ring * _lobe(cosine, orientations)
            bands.append(Band(size, gain, gain, (-1j) ** (orientations - 1)))
    return bands


def _ramp(octaves: Array) -> Array:
    """From 0 to 1 over one octave. Its square and its mirror image's add up to 1."""
    return np.sin(np.float32(np.pi / 2) * np.clip(octaves, 0, 1))


def _lobe(cosine: Array, orientations: int) -> Array:
    """cos^(K-1), scaled so that the squares of K evenly turned lobes add up to 1."""
    order = orientations - 1
    lobe = np.full_like(cosine, 2**order / math.sqrt(orientations * math.comb(2 * order, order)))
    for _ in range(order):  # numpy's power is slow for negative numbers.
        lobe *= cosine
    return lobe
