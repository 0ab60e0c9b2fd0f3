"""Transfer curves. That of sRGB is continued past 0 and 1, so that no HDR value is clipped.

Color is always synthesized sRGB-encoded. A picture then gives the same look whether it
was saved with 8 bits, 16 bits or as linear floats.
"""

import numpy as np

from ..base.pixels import Array


def to_srgb(linear: Array) -> Array:
    curve = 1.055 * np.maximum(linear, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(linear > 0.0031308, curve, 12.92 * linear)


def to_linear(encoded: Array) -> Array:
    curve = ((np.maximum(encoded, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(encoded > 0.04045, curve, encoded / 12.92)


def pq_to_linear(encoded: Array) -> Array:
    """BT.2100's PQ, with the diffuse white of 203 cd/m² at 1."""
    root = np.clip(encoded, 0, 1) ** (1 / 78.84375)
    ratio = np.maximum(root - 0.8359375, 0) / (18.8515625 - 18.6875 * root)
    return ratio ** (1 / 0.1593017578125) * (10000 / 203)


def hlg_to_linear(encoded: Array) -> Array:
    """BT.2100's HLG as scene light, with the diffuse white of 75% at 1."""
    upper = (np.exp((encoded - 0.55991073) / 0.17883277) + 0.28466892) / 12
    return np.where(encoded > 0.5, upper, np.maximum(encoded, 0) ** 2 / 3) / 0.26496256
