"""How far a real pattern strays from its lattice: uneven joints, sagging cloth, perspective.

The photo is folded onto one period to get its mean motif, and a smooth field of shifts is
fitted that lays the photo on the motif (Lucas and Kanade), in turns and from coarse to fine.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..pixels import Array, shape_of
from ..progress import Progress, report
from .features import known_blocks, pattern_features
from .lattice import Lattice
from .motif import compare_with_motif

_MOST_CELLS = 14
_COARSEST_PERIOD = 9  # In reduced pixels.
_COARSEST_SIDE = 96
_FINEST_AREA = 400**2
_LARGEST_AREA = 1100**2
_ROUNDS = 4
_GROWTH = 1.25
_STIFFNESS = 0.1
_STRAIGHTNESS = 30  # Joints are unevenly spaced far more often than they are curved.
_DAMPING = 1e-3


@dataclass(frozen=True)
class Drift:
    """Shifts at evenly spread nodes, corners included, that take the photo onto its lattice."""

    shifts: Array  # (rows, columns, 2)
    regularity: float  # The share of the features' variance that the motif then explains.


def measure_drift(
    guide: Array, valid: Array | None, lattice: Lattice, progress: Progress = None
) -> Drift | None:
    """None if the pattern is too fine to be followed across so large a photo."""
    shape = shape_of(guide)
    blocks = _blocks(shape, lattice)
    if shape[0] * shape[1] > _LARGEST_AREA * blocks[0] ** 2:
        return None
    lengths = np.sqrt((lattice.periods**2).sum(axis=1))
    cell = max(0.8 * math.sqrt(lengths[0] * lengths[-1]), max(shape) / _MOST_CELLS)
    slips = np.zeros((len(lengths), *(max(round(side / cell), 1) + 1 for side in shape)))
    directions = lattice.periods / lengths[:, None]
    # The more periods a cell holds, the more its evidence counts against smoothness.
    bending, regularity = (
        _bending(slips.shape[1], slips.shape[2], directions) * lengths[0] * lengths[-1] / cell**2,
        0.0,
    )
    for done, block in enumerate(blocks):
        features = pattern_features(guide, valid, block, max(int(lengths.max() / block), 12))
        known = np.ones(features.shape[1:], bool) if valid is None else known_blocks(valid, block)
        # Starting from the middle, the fit never has to jump by a whole period.
        radii = _radii(1.5 * cell, max(shape) / 2) if done == 0 else []
        for radius in [*radii, *[math.inf] * _ROUNDS]:
            report(progress, done / len(blocks))
            rows, columns = (_within(radius, side, block) for side in shape)
            y, x = (
                (np.arange(part.start, part.stop) + 0.5) * block - 0.5 for part in (rows, columns)
            )
            hats = [
                hat_weights(p, side, n)
                for p, side, n in zip((y, x), shape, slips.shape[1:], strict=True)
            ]
            phases = lattice.waves[:, :1, None] * y[:, None] + lattice.waves[:, 1:, None] * x
            phases += hats[0] @ (slips / lengths[:, None, None]) @ hats[1].T
            pull, grip, regularity = compare_with_motif(
                features[:, rows, columns], known[rows, columns], phases, lengths, block
            )
            pull, grip = (hats[0].T @ each @ hats[1] for each in (pull, grip))
            slips = _improved(
                slips, pull, grip, bending * _STIFFNESS * (1.05 - regularity) / (regularity + 0.05)
            )
    return Drift((slips[..., None] * directions[:, None, None]).sum(axis=0), regularity)


def hat_weights(places: Array, side: int, nodes: int) -> Array:
    """The (places, nodes) matrix that interpolates linearly between nodes spread over a side."""
    scaled = np.clip(places / (side - 1), 0, 1) * (nodes - 1)
    return np.maximum(1 - abs(scaled[:, None] - np.arange(nodes)), 0)


def _blocks(shape: tuple[int, int], lattice: Lattice) -> list[int]:
    """By how much the photo is reduced at each stage."""
    finest = math.ceil(math.sqrt(shape[0] * shape[1] / _FINEST_AREA))
    blocks = [max(min(int(lattice.spacing / _COARSEST_PERIOD), min(shape) // _COARSEST_SIDE), 1)]
    while blocks[-1] > finest:
        blocks.append(max(blocks[-1] // 2, finest))
    return blocks


def _radii(first: float, last: float) -> list[float]:
    radii = [first, first]
    while radii[-1] < last:
        radii += [radii[-1] * _GROWTH] * 2
    return radii


def _within(radius: float, side: int, block: int) -> slice:
    margin = int(max(side / 2 - radius, 0) / block)
    return slice(margin, side // block - margin)


def _bending(rows: int, columns: int, directions: Array) -> Array:
    """The quadratic form of a thin plate for each direction's slips. Affine fields are free."""

    def squared_difference(count: int, order: int) -> Array:
        difference = np.diff(np.eye(count), order, axis=0)
        return difference.T @ difference

    yy, xx, xy = (
        np.kron(squared_difference(rows, y), squared_difference(columns, x))
        for y, x in ((2, 0), (0, 2), (1, 1))
    )
    down, across = (np.diag(1 + _STRAIGHTNESS * (1 - each**2)) for each in directions.T)
    return np.kron(down, yy) + np.kron(across, xx) + np.kron(2 * np.eye(len(directions)), xy)


def _improved(slips: Array, pull: Array, grip: Array, bending: Array) -> Array:
    """One Gauss-Newton step, from the gradient `pull` and the Hessian `grip` at each node."""
    unit = np.trace(grip).max() + 1e-12
    force = pull.reshape(-1) / unit - bending @ slips.reshape(-1)
    system = bending + np.block([[np.diag(part.ravel() / unit) for part in row] for row in grip])
    step = np.linalg.solve(system + _DAMPING * np.eye(len(force)), force)
    # Rounded, so that the last digits of BLAS decide nothing.
    return np.round((slips + step.reshape(slips.shape)) * 256) / 256
