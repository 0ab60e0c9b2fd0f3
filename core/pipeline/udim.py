"""UDIM numbers: 1001 at the origin of UV space, ten to a row, rows going up."""

from collections.abc import Iterable

import numpy as np

from ..base.errors import TextonError
from ..base.limits import Shape, check_integer
from ..base.pixels import Array

FIRST, LAST = 1001, 2000
COLUMNS = 10
ROWS = (LAST - FIRST + 1) // COLUMNS
TOKEN = "<UDIM>"


def tile_range(columns: int, rows: int) -> tuple[int, ...]:
    check_integer("number of UDIM columns", columns, 1, COLUMNS)
    check_integer("number of UDIM rows", rows, 1, ROWS)
    return tuple(FIRST + COLUMNS * v + u for v in range(rows) for u in range(columns))


def checked(tiles: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted({check_integer("UDIM tile", tile, FIRST, LAST) for tile in tiles}))


def origin_of(tile: int, shape: Shape) -> tuple[int, int]:
    """The tile's top left corner on the endless plane, whose rows count downward."""
    v, u = divmod(tile - FIRST, COLUMNS)
    return -v * shape[0], u * shape[1]


def tiles_touched(triangles: Array) -> tuple[int, ...]:
    """The tiles that UV triangles, (count, 3, 2), overlap. Touching an edge does not count."""
    margin = 1e-4
    if not np.all(np.abs(triangles) < 1e6):
        raise TextonError("The UV map has broken coordinates. Unwrap the mesh again.")
    centers = triangles.mean(axis=1)
    low = np.floor(np.minimum(triangles.min(axis=1) + margin, centers)).astype(np.intp)
    high = np.floor(np.maximum(triangles.max(axis=1) - margin, low)).astype(np.intp)
    solid = np.abs(_cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])) > 0
    triangles, low, high = triangles[solid], low[solid], high[solid]
    if len(low) and (low.min() < 0 or high[:, 0].max() >= COLUMNS or high[:, 1].max() >= ROWS):
        raise TextonError(
            f"Some UVs lie outside the UDIM grid (U from 0 to {COLUMNS}, V from 0 to {ROWS}). "
            "Move them inside."
        )
    inside_one = (low == high).all(axis=1)
    found = set(np.unique(low[inside_one] @ (1, COLUMNS)).tolist())
    crossing = triangles[~inside_one].astype(np.float64)
    for triangle, first, last in zip(crossing, low[~inside_one], high[~inside_one], strict=True):
        cells = np.indices(last - first + 1).reshape(2, -1).T + first
        found.update((cells[_overlaps(triangle, cells, margin)] @ (1, COLUMNS)).tolist())
    return tuple(sorted(FIRST + each for each in found))


def _overlaps(triangle: Array, cells: Array, margin: float) -> Array:
    """Which unit squares, given by their corners, overlap a triangle: a separating-axis test."""
    edges = np.roll(triangle, -1, axis=0) - triangle
    edges *= np.sign(_cross(edges[0], edges[1]))
    depth = _cross(edges, cells[:, None] + 0.5 - triangle)
    return (depth > -(0.5 - margin) * np.abs(edges).sum(axis=1)).all(axis=1)


def _cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
