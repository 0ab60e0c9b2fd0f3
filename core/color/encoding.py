"""The sRGB curve, continued past 0 and 1 so that no HDR value is clipped.

Colour is always synthesized sRGB-encoded. A picture then gives the same look whether it
was saved with 8 bits, 16 bits or as linear floats.
"""

import numpy as np

from ..pixels import Array


def to_srgb(linear: Array) -> Array:
    curve = 1.055 * np.maximum(linear, 0.0031308) ** (1 / 2.4) - 0.055
    return np.where(linear > 0.0031308, curve, 12.92 * linear)


def to_linear(encoded: Array) -> Array:
    curve = ((np.maximum(encoded, 0.04045) + 0.055) / 1.055) ** 2.4
    return np.where(encoded > 0.04045, curve, encoded / 12.92)
