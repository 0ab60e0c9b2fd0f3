"""Measures of thin lines. Several planes at once are stacked along the first axis."""

import math
from typing import Any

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


def best_line_mean(padded: Array, stride: int) -> Array:
    """The mean along the best line through each cell of a plane with a margin of three strides."""
    planes, margin = padded[None], 3 * stride
    best = np.zeros_like(_shifted(planes, 0, 0, margin))
    for ray in _RAYS:
        ends = [
            _shifted(planes, way * y, way * x, margin) for y, x in ray for way in (stride, -stride)
        ]
        total = ends[0] + ends[1]
        for each in ends[2:]:
            total += each
        np.maximum(best, total, out=best)
    return best[0] / np.float32(6)


def ridges_and_valleys(planes: Array) -> tuple[Array, Array]:
    """Oriented line filters: the squared contrast of light lines and of dark lines at each cell.

    Lines are up to three cells wide. Edges and dots give 0.
    """
    padded = np.pad(
        planes / np.float32(9), ((0, 0), (_MARGIN, _MARGIN), (_MARGIN, _MARGIN)), "reflect"
    )
    ridges, valleys = [], []
    for (down, right), (rows, columns) in _DIRECTIONS:
        along = padded
        for step in (1, 2):
            y, x = step * down, step * right
            along = (
                _shifted(along, 0, 0, step)
                + _shifted(along, y, x, step)
                + _shifted(along, -y, -x, step)
            )
        middle = _shifted(along, 0, 0, 2)
        sides = _shifted(along, rows, columns, 2), _shifted(along, -rows, -columns, 2)
        ridges.append(middle - np.minimum(np.maximum(*sides), middle))
        valleys.append(np.maximum(np.minimum(*sides), middle) - middle)
    return _in_one_direction(ridges), _in_one_direction(valleys)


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


def _shifted(planes: Array, rows: int, columns: int, margin: int) -> Array:
    _, height, width = planes.shape
    return planes[
        :, margin + rows : height - margin + rows, margin + columns : width - margin + columns
    ]
