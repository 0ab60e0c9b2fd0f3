"""The lattice nearest to a photo's that has a whole number of periods in a tile."""

from itertools import product

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array
from .lattice import Lattice, dual

_MOST_RESCALE = 2.0  # The factor by which a period may grow or shrink along an axis.
_SLANT = 3.0  # Tilt and shear show more than the same amount of stretch.
_LEVEL = 0.06  # Courses that slope less than this were level before they were photographed.


def fit_lattice(
    lattice: Lattice, shape: Shape, turn: Array | None = None
) -> tuple[Lattice, Array] | None:
    """The fitted lattice, and the matrix that takes a shift in the tile to one in the photo.

    `turn` takes a shift in a turned tile to the photo's axes, in which both results lie.
    There is none for a tile much smaller than one period.
    """
    level, turn = _leveled(lattice.waves), np.eye(2) if turn is None else turn
    nearest = np.round((level[..., None] * turn).sum(axis=1) * shape)
    options = []
    for change in product((0, -1, 1), repeat=nearest.size):
        in_tile = (nearest + np.reshape(change, nearest.shape)) / shape
        waves = (in_tile[..., None] * dual(turn).T).sum(axis=1)
        matrix = matrix_between(level, waves)
        if all(1 / _MOST_RESCALE <= scale <= _MOST_RESCALE for scale in matrix.diagonal()):
            options.append((_distortion(matrix), waves))
    if not options:
        return None
    distortion, waves = min(options, key=lambda option: option[0])
    return (
        (Lattice.of(dual(waves)), matrix_between(lattice.waves, waves)) if distortion < 1 else None
    )


def periods_in_tile(cycles: Array, shape: Shape) -> tuple[tuple[float, float], ...]:
    """The shifts that repeat a pattern, as shares of a tile that holds those cycles."""
    return Lattice.of(dual(cycles / shape) / shape).vectors


def _leveled(waves: Array) -> Array:
    """The waves turned so that rows of the pattern which nearly follow an axis do so exactly."""
    families = waves if len(waves) == 1 else [*waves, waves[0] + waves[1], waves[0] - waves[1]]
    slopes = [x / y if abs(y) > abs(x) else -y / x for y, x in families]
    slope = min(slopes, key=abs)
    if abs(slope) > _LEVEL:
        return waves
    y, x = waves.T / np.sqrt(1 + slope**2)
    return np.stack([y + slope * x, x - slope * y], axis=1)


def matrix_between(old: Array, new: Array) -> Array:
    """M with old @ M = new. Planks are turned, and rescaled across their length only."""
    if len(old) == 1:
        length = np.sqrt((new**2).sum()) + 1e-30
        old = np.vstack([old, old[:, ::-1] * (1, -1) / np.sqrt((old**2).sum())])
        new = np.vstack([new, new[:, ::-1] * (1, -1) / length])
    return (dual(old)[:, :, None] * new[:, None]).sum(axis=0)


def _distortion(matrix: Array) -> float:
    """How much a (2, 2) matrix visibly stretches and slants a pattern. It is 0 for the identity."""
    (a, b), (c, d) = matrix
    stretch = (a - 1) ** 2 / a + (d - 1) ** 2 / d
    return round(float(stretch + _SLANT**2 * (b * b + c * c)), 12)
