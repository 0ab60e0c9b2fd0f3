"""How far a real pattern strays from its lattice, so that patches of it can be made to meet.

Joints are uneven and cloth sags. The photo is folded onto one period to get its mean motif, and
a smooth field of shifts is fitted that lays the photo on the motif (Lucas and Kanade), in turns
and from coarse to fine.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.pixels import Array, Pixels, shape_of
from ..base.randomness import random_state
from ..imaging.resample import block_means
from .features import grain_features, known_blocks, pattern_features
from .guide import guide_of
from .lattice import Lattice
from .motif import compare_with_motif
from .view import Cue

_MOST_CELLS = 14  # Along the longer side of the grid of nodes. It bounds the linear system.
_COARSEST_PERIOD, _COARSEST_SIDE = 9, 96  # In reduced pixels: the least that the first stage has.
_FINEST_AREA = 400**2  # Reduced pixels at which the last stage ends, for speed.
_LARGEST_AREA = 1100**2  # Reduced pixels. A first stage of more would take too long.
_LEAST_REDUCTION = 4  # From this last stage on, a photo is reduced before its guide is made.
# Rows, and columns, that are compared with the motif: of the whole, and while the region spreads.
_MOST_LINES, _MOST_EARLY_LINES = 480, 256
_ROUNDS = 4  # Gauss-Newton steps at each stage.
_GROWTH = 1.25  # The factor by which the fitted region spreads from the middle.
_STIFFNESS = 0.1  # The weight of bending against the fit. A less regular pattern gets more.
_STRAIGHTNESS = 30  # Joints are unevenly spaced far more often than they are curved.
_CLOTH_STIFFNESS = 0.5  # Of a wall's. With more, the crests of a cloth's waves are left in.
_DAMPING = 1e-3  # Of the Hessian's largest entry. It holds nodes that have no evidence.
_LEAST_REGULARITY = 0.06  # See `Drift.regularity`.
_MOST_STRAIN = 0.5  # Pixels of shift for each pixel between two nodes.


@dataclass(frozen=True)
class Drift:
    """Shifts at evenly spread nodes, corners included, that take the photo onto its lattice."""

    shifts: Array  # (rows, columns, 2)
    regularity: float  # The share of the features' variance that the motif then explains.

    def scaled(self, zoom: float) -> "Drift":
        """The drift of the photo resized by that factor."""
        return Drift(self.shifts * zoom, self.regularity)


NO_DRIFT = Drift(np.zeros((2, 2, 2)), 1.0)


def measure_drift(pixels: Pixels, valid: Array | None, lattice: Lattice) -> Drift | None:
    """How the photo strays from its lattice, or None if the pattern cannot be followed."""
    block = _blocks(shape_of(pixels), lattice)[-1]
    if lattice.cue is Cue.GRAIN or block < _LEAST_REDUCTION:
        return fit_drift(guide_of(pixels), valid, lattice, None)
    guide, reduced = guide_of(block_means(pixels, block)), Lattice.of(lattice.periods / block)
    drift = fit_drift(guide, None if valid is None else known_blocks(valid, block), reduced, None)
    return drift and drift.scaled(block)


def regularities(
    guide: Array, valid: Array | None, lattice: Lattice, starts: list[Array]
) -> list[float]:
    """The `Drift.regularity` that each of several starts for `fit_drift` has as it is."""
    shape = shape_of(guide)
    block = _blocks(shape, lattice)[0]
    features, known = _features(guide, valid, lattice, block)
    plates = (_ThinPlate(shape, lattice, start) for start in starts)
    return [plate.compare(features, known, block, math.inf)[2] for plate in plates]


def _is_plausible(drift: Drift, size: tuple[int, int]) -> bool:
    """A wrong lattice explains little of the photo, or only by crumpling it."""
    strain = max(
        abs(np.diff(drift.shifts, axis=axis)).max() * (drift.shifts.shape[axis] - 1) / size[axis]
        for axis in (0, 1)
    )
    return drift.regularity >= _LEAST_REGULARITY and strain <= _MOST_STRAIN


def fit_drift(
    guide: Array, valid: Array | None, lattice: Lattice, start: Array | None
) -> Drift | None:
    """None if the fit is implausible, or the pattern is too fine to follow across the photo.

    A cloth, whose lines may curve, has a `start`: the (periods, rows, columns) cycles by which it
    is roughly ahead of its lattice.
    """
    shape = shape_of(guide)
    blocks = _blocks(shape, lattice)
    if shape[0] * shape[1] > _LARGEST_AREA * blocks[0] ** 2:
        return None
    plate, regularity = _ThinPlate(shape, lattice, start), 0.0
    for done, block in enumerate(blocks):
        features, known = _features(guide, valid, lattice, block)
        # Starting from the middle, the fit never has to jump by a whole period.
        radii = _radii(1.5 * plate.cell, max(shape) / 2) if done == 0 and start is None else []
        for radius in [*radii, *[math.inf] * _ROUNDS]:
            regularity = plate.refine(features, known, block, radius)
    drift = Drift(plate.shifts, regularity)
    return drift if _is_plausible(drift, shape) else None


def _features(
    guide: Array, valid: Array | None, lattice: Lattice, block: int
) -> tuple[Array, Array]:
    """What shows the pattern in a guide reduced `block` times, and where that is known."""
    if lattice.cue is Cue.GRAIN:
        features = grain_features(guide, valid, block)
    else:
        reach = max(int(np.sqrt((lattice.periods**2).sum(axis=1)).max() / block), 12)
        features = pattern_features(guide, valid, block, reach)
    known = np.ones(features.shape[1:], bool) if valid is None else known_blocks(valid, block)
    return features, known


class _ThinPlate:
    """A thin-plate spline on a grid of nodes, each with an offset along the lattice's periods."""

    def __init__(self, shape: tuple[int, int], lattice: Lattice, start: Array | None) -> None:
        """With the `start` of a cloth, in cycles, the plate is soft and has that grid."""
        self.lengths = np.sqrt((lattice.periods**2).sum(axis=1))
        area = self.lengths[0] * self.lengths[-1]
        self.cell = max(0.8 * math.sqrt(area), max(shape) / _MOST_CELLS)
        rows, columns = (max(round(side / self.cell), 1) + 1 for side in shape)
        self._shape, self._waves = shape, lattice.waves[..., None, None]
        self._directions = lattice.periods / self.lengths[:, None]
        self._offsets = np.zeros((len(self.lengths), rows, columns))
        # The more periods a cell holds, the more its evidence counts against smoothness.
        self._weight, self._straightness = area / self.cell**2, _STRAIGHTNESS
        if start is not None:
            self._offsets = start * self.lengths[:, None, None]
            self._weight = _CLOTH_STIFFNESS * area * start[0].size / math.prod(shape)
            self._straightness = 0

    @cached_property
    def _bending(self) -> Array:
        _, rows, columns = self._offsets.shape
        return _bending(rows, columns, self._directions, self._straightness) * self._weight

    @property
    def shifts(self) -> Array:
        return (self._offsets[..., None] * self._directions[:, None, None]).sum(axis=0)

    def compare(
        self, features: Array, known: Array, block: int, radius: float
    ) -> tuple[Array, Array, float]:
        """`compare_with_motif` within `radius` of the middle, summed for each node."""
        rows, columns = (_within(radius, side, block) for side in self._shape)
        y, x = ((part + 0.5) * block - 0.5 for part in (rows, columns))
        down = hat_weights(y, self._shape[0], self._offsets.shape[1])
        across = hat_weights(x, self._shape[1], self._offsets.shape[2])
        phases = self._waves[:, 0] * y[:, None] + self._waves[:, 1] * x
        phases += down @ (self._offsets / self.lengths[:, None, None]) @ across.T
        features, known = (each.take(rows, -2).take(columns, -1) for each in (features, known))
        gradient, hessian, regularity = compare_with_motif(
            features, known, phases, self.lengths, block
        )
        return down.T @ gradient @ across, down.T @ hessian @ across, regularity

    def refine(self, features: Array, known: Array, block: int, radius: float) -> float:
        """Take one step on the features within `radius` of the middle; return their regularity."""
        gradient, hessian, regularity = self.compare(features, known, block, radius)
        stiffness = _STIFFNESS * (1.05 - regularity) / (regularity + 0.05)
        self._offsets = _gauss_newton_step(
            self._offsets, gradient, hessian, self._bending * stiffness
        )
        return regularity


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
    # Grain shows as thin lines, which are lost at the coarsest stage. The fit would then follow
    # what lies behind them, such as the stones behind a wire mesh.
    return blocks[1:] if lattice.cue is Cue.GRAIN and len(blocks) > 1 else blocks


def _radii(first: float, last: float) -> list[float]:
    radii = [first, first]
    while radii[-1] < last:
        radii += [radii[-1] * _GROWTH] * 2
    return radii


def _within(radius: float, side: int, block: int) -> Array:
    """The reduced rows or columns near the middle, or a sample of them if there are many."""
    margin = int(max(side / 2 - radius, 0) / block)
    lines = np.arange(margin, side // block - margin)
    most = _MOST_LINES if radius == math.inf else _MOST_EARLY_LINES
    if len(lines) <= most:
        return lines
    # At random, since an even step would meet only some places in the period.
    return np.sort(random_state(0).permutation(lines)[:most])


def _bending(rows: int, columns: int, directions: Array, straightness: float) -> Array:
    """The quadratic form of a thin plate for each direction's offsets. Affine fields are free."""

    def squared_difference(count: int, order: int) -> Array:
        difference = np.diff(np.eye(count), order, axis=0)
        return difference.T @ difference

    yy, xx, xy = (
        np.kron(squared_difference(rows, y), squared_difference(columns, x))
        for y, x in ((2, 0), (0, 2), (1, 1))
    )
    down, across = (np.diag(1 + straightness * (1 - each**2)) for each in directions.T)
    return np.kron(down, yy) + np.kron(across, xx) + np.kron(2 * np.eye(len(directions)), xy)


def _gauss_newton_step(offsets: Array, gradient: Array, hessian: Array, bending: Array) -> Array:
    """The offsets after one damped step, from the fit's gradient and Hessian at each node."""
    unit = np.trace(hessian).max() + 1e-12
    force = gradient.reshape(-1) / unit - bending @ offsets.reshape(-1)
    system, unknowns = bending.copy(), np.arange(len(force)).reshape(offsets.shape)
    system[unknowns[:, None], unknowns] += hessian / unit
    system[unknowns, unknowns] += _DAMPING
    step = np.linalg.solve(system, force)
    # Rounded, so that the last digits of BLAS decide nothing.
    return np.round((offsets + step.reshape(offsets.shape)) * 256) / 256
