"""A photo as a coarse grid of cells, each with its brightness, hue and grain."""

import math
from typing import NamedTuple

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from ..imaging.filters import gaussian_blur
from ..imaging.gray import luma
from ..imaging.resample import cell_centers, cell_means

VIEW = 560  # The side at which a square photo is examined.
CELLS = 56  # Along that side.
HUES, GRAINS = slice(1, 3), slice(3, 6)
DARK = 0.05  # Added before a logarithm: black has no hue and no contrast to speak of.


class Described(NamedTuple):
    view: Array
    cells: Array  # What `describe` gives for it.


def clipped(view: Array, most: float) -> Array:
    """Between 0 and `most`, and uncopied if it already is."""
    return view if view.min() >= 0 and view.max() <= most else view.clip(0, most)


def grid_over(image: Array) -> Shape:
    """The shape of a grid of about CELLS by CELLS square cells over an image."""
    height, width = shape_of(image)
    size = max(math.sqrt(height * width) / CELLS, 1)
    return max(round(height / size), 1), max(round(width / size), 1)


def describe(view: Array) -> Array:
    """(rows, columns, 6) logarithms: brightness, two hues, and grain from fine to coarse."""
    grid, grey = grid_over(view), np.maximum(luma(view), 0)
    colors = np.log(np.maximum(cell_means(view, grid), 0) + DARK)
    red, green, blue = np.moveaxis(np.broadcast_to(colors, (*grid, 3)), 2, 0)
    brightness = cell_means(grey, grid) + DARK
    grains = []
    for sigma in (0.8, 1.6, 3.2):
        smooth = gaussian_blur(grey, sigma)
        grains.append(np.log(cell_means(abs(grey - smooth), grid) / brightness + 0.003))
        grey = smooth
    hues = red - green, (red + green) / 2 - blue
    return np.stack([np.log(brightness), *hues, *grains], axis=2)


def places(grid: tuple[int, ...]) -> list[Array]:
    """Each cell's y and x, from -1 to 1."""
    return list(np.meshgrid(*map(cell_centers, grid[:2]), indexing="ij"))


def quadratic(cells: Array, chosen: Array) -> Array:
    """A fit to the chosen cells that takes up vignetting, broad glare and defocus."""
    y, x = places(chosen.shape)
    basis = np.stack([np.ones_like(x), x, y, x * x, y * y, x * y], axis=2)
    known = basis[chosen]
    stiffness = np.diag([1e-9, *[0.002] * 2, *[0.004] * 3]) * len(known)
    return basis @ np.linalg.solve(known.T @ known + stiffness, known.T @ cells[chosen])
