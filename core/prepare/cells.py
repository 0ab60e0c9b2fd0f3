"""A photo as a coarse grid of cells, each with its brightness, hue and amount of detail."""

import math
from typing import NamedTuple

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from ..imaging.filters import gaussian_blur
from ..imaging.gray import luma
from ..imaging.resample import cell_centers, cell_means

EXAMINED_SIDE = 560  # Pixels along the side of the small copy, if the photo is square.
CELLS = 56  # Along that side. A cell of 10 px holds enough pixels to measure detail.
HUES, DETAILS = slice(1, 3), slice(3, 6)  # Planes of `describe_cells`.
_DARK = 0.05  # Added before a logarithm: black has no hue and no contrast to speak of.


class CellDescriptors(NamedTuple):
    """A small copy of a photo, and what `describe_cells` gives for it."""

    small: Array
    cells: Array


def clipped(small: Array, most: float) -> Array:
    """The image between 0 and `most`. It is not copied if it already lies there."""
    return small if small.min() >= 0 and small.max() <= most else small.clip(0, most)


def cell_grid(image: Array) -> Shape:
    """The shape of a grid of about CELLS by CELLS square cells over an image."""
    height, width = shape_of(image)
    size = max(math.sqrt(height * width) / CELLS, 1)
    return max(round(height / size), 1), max(round(width / size), 1)


def describe_cells(small: Array) -> Array:
    """(rows, columns, 6) descriptors of a small image's cells, all of them logarithms.

    The planes are brightness, red over green, yellow over blue, and the contrast in three octaves
    from fine to coarse.
    """
    grid, gray = cell_grid(small), np.maximum(luma(small), 0)
    colors = np.log(np.maximum(cell_means(small, grid), 0) + _DARK)
    red, green, blue = np.moveaxis(np.broadcast_to(colors, (*grid, 3)), 2, 0)
    brightness = cell_means(gray, grid) + _DARK
    details = []
    for sigma in (0.8, 1.6, 3.2):
        smooth = gaussian_blur(gray, sigma)
        details.append(np.log(cell_means(abs(gray - smooth), grid) / brightness + 0.003))
        gray = smooth
    hues = red - green, (red + green) / 2 - blue
    return np.stack([np.log(brightness), *hues, *details], axis=2)


def cell_positions(grid: tuple[int, ...]) -> list[Array]:
    """Each cell's y and x, from -1 to 1."""
    return list(np.meshgrid(*map(cell_centers, grid[:2]), indexing="ij"))


def fit_quadratic(cells: Array, chosen: Array) -> Array:
    """A quadratic surface for each plane, by ridge regression on the `chosen` cells.

    It has the shape of `cells`, and follows vignetting, broad glare and defocus.
    """
    y, x = cell_positions(chosen.shape)
    basis = np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=2)
    known = basis[chosen]
    ridge = np.diag([1e-9, *[0.002] * 2, *[0.004] * 3]) * len(known)
    return basis @ np.linalg.solve(known.T @ known + ridge, known.T @ cells[chosen])
