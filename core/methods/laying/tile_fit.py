"""Fitting a bond to a tile with the least stretch. Working this out touches no pixels."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from ...patterns.whole_periods import periods_in_tile
from ..quilting.transforms import rotation_matrix
from .bond_grid import BondGrid

_PLANE_STEPS = 1024  # On the endless plane, so many steps of a grid are a whole number of pixels.
_SHAPE_COST = 2.0  # Changed proportions show more than the same change of size.
_SLANT_COST = 6.0  # And joints that are not square, or not at the angle asked for, still more.


@dataclass(frozen=True, eq=False)
class BondFit:
    """The geometry from a bond's grid to a level wall in pixels, and from that to one field."""

    grid: BondGrid
    angle: float  # Radians, counterclockwise, from the wall to the field.
    pixels: Array  # (2,): down and across, so many pixels of the wall
    steps: Array  # (2,): are so many steps of the grid.
    matrix: Array  # From a shift in the field to one in the wall.
    tile: Shape | None = None
    sides: Array | None = None  # (2, 2): the tile's left and top sides, in steps.

    @property
    def wall_stretch(self) -> Array:
        """The units' size in the wall over the size asked for, down and across."""
        return self.pixels / self.steps / self.grid.step

    @property
    def stretch(self) -> Array:
        """The units' size asked for over that in the field, down and across the field."""
        return np.hypot(*(self.matrix / self.wall_stretch[:, None]))

    @property
    def periods(self) -> tuple[tuple[float, float], ...]:
        """The shifts that repeat the joints and colors, as shares of the tile, if there are any."""
        if self.tile is None or self.sides is None or any(self.grid.stray):
            return ()
        cycles = np.rint(self.sides @ np.linalg.inv(self.grid.repeats)).T
        return periods_in_tile(cycles, self.tile)

    @property
    def largest_unit(self) -> Shape:
        """The most pixels of the wall that a unit spans, across its grain and along it."""
        sizes = self.grid.motif[0, 2:4] - self.grid.motif[0, :2]
        if self.grid.has_upright_units:
            height, width = np.ceil(sizes * (self.pixels / self.steps).max())
        else:
            height, width = np.ceil(self.grid.largest * self.pixels / self.steps)
        return int(height), int(width)

    @property
    def unit_span(self) -> float:
        """The longest diagonal of a unit, in tiles."""
        assert self.sides is not None
        sizes = self.grid.motif[:, 2:4] - self.grid.motif[:, :2]
        diagonals = np.vstack([sizes, sizes * (1, -1)]) @ np.linalg.inv(self.sides)
        return float(np.hypot(*diagonals.T).max())


def fit_bond(grids: list[BondGrid], angle: float, tile: Shape | None) -> BondFit:
    """The best of the grids, with whole periods in the `tile`. None stands for the plane."""
    turn = rotation_matrix(angle)
    if tile is None:
        grid = min(grids, key=lambda each: round(abs(each.distortion), 9))
        pixels = np.rint(np.multiply(grid.step, _PLANE_STEPS)).astype(np.int64)
        return BondFit(grid, angle, pixels, np.full(2, _PLANE_STEPS), turn)
    wanted = (turn * tile).T  # The tile's sides in the wall.
    is_level = bool(np.isin(abs(turn), (0, 1)).all())
    options = []
    for grid in grids:
        first, second = (_periods_near(side / grid.step, grid.repeats, is_level) for side in wanted)
        pairs = np.array(list(product(first, second)))
        costs = np.round(_costs(pairs * grid.step, tile, turn, grid.distortion), 9)
        options.append((costs.min(), grid, pairs[costs.argmin()]))
    _, grid, sides = min(options, key=lambda option: option[0])
    steps = np.gcd(*sides)
    pixels = np.rint(abs(wanted).sum(axis=0) if is_level else steps * grid.step).astype(np.int64)
    pixels = np.maximum(pixels, 1)
    matrix = np.round((sides // steps * pixels).T / tile, 12)
    return BondFit(grid, angle, pixels, steps, matrix, tile, sides)


def _periods_near(side: Array, periods: Array, is_level: bool) -> Array:
    """The (n, 2) sums of periods around a shift. If it `is_level`, they are too."""
    if is_level:
        area = abs(int(periods[0, 0] * periods[1, 1] - periods[0, 1] * periods[1, 0]))
        shortest = area // np.gcd(*periods)[::-1] * np.sign(side).astype(np.int64)
        count = math.floor(round(abs(side).sum() / abs(shortest).sum(), 6))
        return np.outer([max(count, 1), count + 1], shortest)
    counts = np.floor(np.round(side @ np.linalg.inv(periods), 6)).astype(np.int64)
    return (counts + np.array(list(product(range(-1, 3), repeat=2)))) @ periods


def _costs(sides: Array, tile: Shape, turn: Array, distortion: float) -> Array:
    """How visibly a wall is deformed if (n, 2, 2) shifts in it become the sides of the tile."""
    (a, b), (c, d) = np.einsum("nsi,js->ijn", sides / np.array(tile)[:, None], turn)
    area = a * d - b * c
    is_sound = (area > 1e-9) & (a + d > 0)
    area = np.where(is_sound, area, 1)
    shape, slant = (a - d) ** 2 / area + distortion**2, (b * b + c * c) / area
    costs = np.log(area) ** 2 / 2 + _SHAPE_COST * shape + _SLANT_COST * slant
    return np.where(is_sound, costs, np.inf)
