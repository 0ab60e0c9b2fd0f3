"""Drawn cloths, flat or lying in waves."""

import numpy as np
from scipy import ndimage

_MOTIF = ndimage.gaussian_filter(np.random.default_rng(1).normal(size=(48, 48)), 2.5, mode="wrap")

# From places on the cloth to how much dye it has, from 0 to 1.
PATTERNS = {
    "gingham": lambda y, x: 0.5 * (y % 24 < 12) + 0.5 * (x % 24 < 12),
    "chessboard": lambda y, x: (y // 22 + x // 22) % 2,
    "stripes": lambda y, x: x % 20 < 6,
    "dots": lambda y, x: np.hypot(y % 26 - 13, (x + y // 26 % 2 * 15) % 30 - 15) < 6,
    "print": lambda y, x: ndimage.map_coordinates(_MOTIF, [y, x], mode="grid-wrap") > 0.06,
}


def places(wave, shape=(300, 400), phase=0.0):
    """The row and column of the cloth that each pixel shows, in waves `wave` px high."""
    y, x = np.indices(shape)
    return (
        y + wave * np.sin(x / 55 + y / 200 + phase),
        x + wave * np.sin(x / 75 - y / 95 + 2 * phase),
    )


def cloth(pattern, wave, shape=(300, 400), phase=0.0):
    dye = ndimage.gaussian_filter(PATTERNS[pattern](*places(wave, shape, phase)) * 1.0, 0.7)
    threads = np.random.default_rng(0).normal(0, 0.02, (*shape, 1))
    return (0.85 - dye[..., None] * (0.2, 0.6, 0.5) + threads).astype(np.float32)
