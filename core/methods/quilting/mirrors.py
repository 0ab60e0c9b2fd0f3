"""The ways in which a patch may be flipped without being noticed."""

from itertools import product

import numpy as np

from ...base.pixels import Array
from ...imaging.resample import block_means
from ...patterns.lattice import Lattice

_SIDE = 256  # Pixels, at least, to which the shorter side is reduced for these statistics.
_MAX_SLANT = 0.08  # Correlation of the gradients down and across. A mirror reverses a slant.
_MAX_SKEWNESS = 0.12  # Of the gradients along an axis. Light from one side skews them.


def allowed_mirrors(guide: Array, lattice: Lattice | None) -> list[tuple[int, int]]:
    """The flips that keep the photo's gradient statistics and its lattice.

    Each is a sign for the rows and one for the columns, -1 to flip. The first is (1, 1).
    """
    plane = block_means(guide[..., 0], max(min(guide.shape[:2]) // _SIDE, 1), np.float64)
    slopes = [(plane[2:, 1:-1] - plane[:-2, 1:-1]), (plane[1:-1, 2:] - plane[1:-1, :-2])]
    down, across = (each / (np.sqrt(np.mean(each**2)) + 1e-9) for each in slopes)
    is_slanted = round(abs(np.mean(down * across)), 4) > _MAX_SLANT
    waves = np.zeros((1, 2)) if lattice is None else lattice.waves
    signs = [
        (1, -1)
        if round(abs(np.mean(each.clip(-4, 4) ** 3)), 4) <= _MAX_SKEWNESS
        and not waves[:, axis].any()
        else (1,)
        for axis, each in enumerate((down, across))
    ]
    return [(y, x) for y, x in product(*signs) if y == x or not is_slanted]
