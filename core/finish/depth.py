"""The depth that a height map must have to agree with its normal map."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.pixels import Array, Pixels, central_part
from ..maps.conventions import composed
from ..maps.map import Map, Role

_SAMPLE = (1024, 1024)  # Pixels. Enough slopes for a fit, whatever the tile's size.
_CELL = 4  # Pixels. Slopes are averaged in cells, or an 8-bit height's steps would outweigh them.
_LEAST_CORRELATION = 0.3  # Below it the two maps show different things, and a fit means nothing.
_LEAST_Z = 0.1  # Of a unit normal. It bounds a slope at 10.


@dataclass(frozen=True)
class ReliefScale:
    """Which maps give a tile its relief, and how deep it is."""

    has_normal: bool = False
    has_height: bool = False
    # How many tile widths a height of 1 stands for. 0 if the maps do not tell.
    height_scale: float = 0.0
    normal_z: float = 1.0  # The Z of the unit normals, averaged with the squared slopes as weights.


def measure_relief(maps: Sequence[Map]) -> ReliefScale:
    """Fit the normal map's slopes to the height map's gradient by least squares."""
    normal, height = (_sample(maps, role) for role in (Role.NORMAL_GL, Role.HEIGHT))
    if normal is None or min(normal.shape) < 3:
        return ReliefScale(normal is not None, height is not None)
    z = np.maximum(2 * normal[1:-1, 1:-1, 2:3] - 1, _LEAST_Z)
    slopes = (2 * normal[1:-1, 1:-1, :2] - 1) / z
    squares = np.square(slopes, dtype=np.float64)
    normal_z = float((squares * z).sum() / squares.sum()) if squares.any() else 1.0
    if height is None:
        return ReliefScale(True, False, 0.0, normal_z)
    plane = height[..., 0]
    descent = np.dstack([plane[1:-1, :-2] - plane[1:-1, 2:], plane[2:, 1:-1] - plane[:-2, 1:-1]])
    pixels = _fitted_factor(_cell_means(descent / 2), _cell_means(slopes))
    return ReliefScale(True, True, pixels / maps[0].pixels.shape[1], normal_z)


def with_scaled_slopes(normal: Map, factor: float) -> Map:
    """A normal map whose slopes are `factor` times as steep."""
    pixels = normal.pixels.copy()
    vectors = (pixels[..., :3] - np.float32(0.5)) * np.array([factor, factor, 1], np.float32)
    lengths = np.maximum(np.linalg.norm(vectors, axis=2, keepdims=True), 1e-6)
    pixels[..., :3] = 0.5 + 0.5 * vectors / lengths
    return normal.with_pixels(pixels)


def _sample(maps: Sequence[Map], role: Role) -> Pixels | None:
    """The middle of the map of a role, also where that is flipped or packed."""
    parts = [
        each.with_pixels(central_part(each.pixels, _SAMPLE))
        for each in maps
        if role.supplies() <= each.format.role.supplies() and each.format.role is not Role.NORMAL
    ]
    return composed(role, parts, {}).pixels if parts else None


def _cell_means(values: Array) -> Array:
    """(height, width, 2) values as (cells, 2) means, less their overall mean."""
    cell = min(_CELL, *values.shape[:2])
    rows, columns = (side // cell for side in values.shape[:2])
    cells = values[: rows * cell, : columns * cell].reshape(rows, cell, columns, cell, 2)
    means = cells.mean(axis=(1, 3), dtype=np.float64).reshape(-1, 2)
    return means - means.mean(axis=0)


def _fitted_factor(given: Array, wanted: Array) -> float:
    """The factor that brings `given` nearest to `wanted`, or 0 if they hardly correlate."""
    product, power = np.vdot(given, wanted), np.vdot(given, given)
    is_related = product > _LEAST_CORRELATION * np.sqrt(power * np.vdot(wanted, wanted))
    return float(product / power) if is_related else 0.0
