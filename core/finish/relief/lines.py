"""Measures of thin lines. Several planes at once are stacked along the first axis."""

import math
from typing import Any, NamedTuple

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import binomial_blur

_MARGIN = 5  # Cells that the line filter reads to each side.
# A step along a line, and the step from it to either side. Each pair is at right angles.
_DIRECTIONS = (((0, 1), (2, 0)), ((1, 0), (0, 2)), ((1, 1), (2, -2)), ((1, -1), (2, 2)))
# For each of eight directions, three steps along it.
_RAYS = [
    [(round(step * math.sin(angle)), round(step * math.cos(angle))) for step in (1.1, 2.1, 3.1)]
    for angle in np.arange(8) * math.pi / 8
]


def smoothstep(values: Any, low: float, high: float) -> Array:
    """0 up to `low`, 1 from `high` on, and smooth between."""
    share = np.clip((values - np.float32(low)) * np.float32(1 / (high - low)), 0, 1)
    return share * share * (3 - 2 * share)


def logistic(values: Array) -> Array:
    """1 / (1 + exp(-values)). Without AVX-512, `np.tanh` takes three times as long."""
    with np.errstate(over="ignore"):
        result = np.exp(-values)
    result += 1
    return np.divide(1, result, out=result)


def best_line_mean(padded: Array, stride: int) -> Array:
    """The mean along the best line through each cell of a plane with a margin of three strides."""
    margin = 3 * stride
    grid = _FlatGrid(padded.shape, margin)
    values = padded.ravel()
    best = np.zeros_like(grid.shifted(values, 0, 0, margin))
    for ray in _RAYS:
        ends = [
            grid.shifted(values, way * y, way * x, margin)
            for y, x in ray
            for way in (stride, -stride)
        ]
        total = ends[0] + ends[1]
        for each in ends[2:]:
            total += each
        np.maximum(best, total, out=best)
    return grid.planes(best) / np.float32(6)


def ridges_and_valleys(planes: Array) -> tuple[Array, Array]:
    """Oriented line filters: the squared contrast of light lines and of dark lines at each cell.

    Lines are up to three cells wide. Edges and dots give 0.
    """
    padded = np.pad(
        planes / np.float32(9), ((0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN)), "reflect"
    )
    grid, ridges, valleys = _FlatGrid(padded.shape, _MARGIN), [], []
    for (down, right), (rows, columns) in _DIRECTIONS:
        along = padded.ravel()
        for step in (1, 2):
            y, x = step * down, step * right
            total = grid.shifted(along, 0, 0, step) + grid.shifted(along, y, x, step)
            along = np.add(total, grid.shifted(along, -y, -x, step), out=total)
        middle = grid.shifted(along, 0, 0, 2)
        sides = grid.shifted(along, rows, columns, 2), grid.shifted(along, -rows, -columns, 2)
        ridges.append(middle - np.minimum(np.maximum(*sides), middle))
        valleys.append(np.maximum(np.minimum(*sides), middle) - middle)
    return grid.planes(_in_one_direction(ridges)), grid.planes(_in_one_direction(valleys))


def thinness(shares: Array) -> Array:
    """Ridge less valley energy over variance: near 1 for bright lines, 0.15 for noise.

    It is negative for dark lines. Returns one number for each plane.
    """
    ridges, valleys = ridges_and_valleys(shares)
    return (ridges - valleys).mean((1, 2), np.float64) / (shares.var((1, 2), np.float64) + 1e-6)


def connectedness(share: Array) -> float:
    """Holes less islands, the negative Euler number, in units that do not depend on scale.

    The bright quarter of any Gaussian noise gives about -0.45, and a net 0 or more.
    """
    soft = binomial_blur(share, wrap=True)
    soft = np.clip((soft - share.mean()) / (2 * soft.std() + 1e-6) + 0.25, 0, 1)
    soft = np.pad(soft, ((0, 1), (0, 1)), "wrap")
    down, across = (abs(np.diff(soft, axis=axis)).mean(dtype=np.float64) for axis in (0, 1))
    return float((_euler_number(-soft) - _euler_number(soft)) / (2 * down * across + 1e-9))


def _euler_number(plane: Array) -> float:
    """Vertices less edges plus faces, per cell, summed over all thresholds."""
    down, across = np.minimum(plane[1:], plane[:-1]), np.minimum(plane[:, 1:], plane[:, :-1])
    faces = np.minimum(down[:, 1:], down[:, :-1])
    return float((plane[1:, 1:] - down[:, 1:] - across[1:] + faces).mean(dtype=np.float64))


def _in_one_direction(contrasts: list[Array]) -> Array:
    """How much more contrast there is in one direction than at right angles to it, squared."""
    across, down, falling, rising = contrasts
    return np.square(np.maximum(abs(across - down), abs(falling - rising)))


class _FlatGrid(NamedTuple):
    """Shifts of padded planes as one flat array, on which numpy is twice as fast as on windows.

    What a shift carries from one row into the next stays in the margin.
    """

    shape: tuple[int, ...]  # With the margin.
    margin: int

    def shifted(self, values: Array, rows: int, columns: int, trim: int) -> Array:
        """The values so many rows and columns on, with `trim` fewer of each at both ends."""
        width = self.shape[-1]
        start, shift = trim * (width + 1), rows * width + columns
        return values[start + shift : len(values) - start + shift]

    def planes(self, values: Array) -> Array:
        """Values that have been trimmed by the whole margin, as planes without it."""
        *_, height, width = self.shape
        padded = np.empty(self.shape, values.dtype)
        padded.ravel()[: len(values)] = values
        return padded[..., : height - 2 * self.margin, : width - 2 * self.margin].copy()
