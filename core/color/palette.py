"""A photo's colors, as tables that turn Gaussian noise into them pixel by pixel."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np

from ..base.kernel_cache import numba_problem
from ..base.pixels import Array, Pixels, shape_of
from ..base.progress import Progress, share
from ..base.threads import Block, blocks, for_each, region
from .covariance import matrix_power, transform_colors
from .transport import REACH, fit_table

RAREST_DEVIATIONS = 6  # Standard ones. A Gaussian value exceeds them twice in a billion times.


class PackedPalette(NamedTuple):
    """Color tables and the affine map from noise into them, for `kernels.lookup.recolor`."""

    affine: Array
    nodes: Array
    groups: Array


NO_PALETTE = PackedPalette(
    np.zeros((0, 3, 4), np.float32), np.zeros(0, np.float32), np.zeros((0, 6), np.int64)
)


@dataclass(frozen=True, eq=False)
class Palette:
    """One table for each run of up to three channels, over that run's whitened values."""

    tables: tuple[Array, ...]

    @classmethod
    def fit(cls, colors: Array, groups: Sequence[int], progress: Progress = None) -> Self:
        """Fit tables to rows of colors. `groups` gives the number of channels in each."""
        return cls(
            tuple(
                fit_table(colors[:, run], share(progress, index, len(groups)))
                for index, run in enumerate(channel_runs(groups))
            )
        )

    @property
    def groups(self) -> tuple[int, ...]:
        return tuple(table.shape[-1] for table in self.tables)

    @cached_property
    def sensitivity(self) -> float:
        """The most that a channel moves, for an RMS error of 1 in the whitened noise.

        It covers every color and error that together lie within `RAREST_DEVIATIONS`.
        """
        return max(map(_sensitivity, self.tables))

    def whitening(self, covariance: Array, exponent: float = -0.5) -> Array:
        """The matrix from noise to standard Gaussians, run by run; with exponent 0.5, back."""
        matrix = np.zeros_like(covariance)
        for run in channel_runs(self.groups):
            matrix[run, run] = matrix_power(covariance[run, run], exponent)
        return matrix

    def matcher(self, mean: Array, covariance: Array) -> Callable[[Pixels, Block], None]:
        """A function that recolors a block of Gaussian noise in place."""
        if numba_problem():
            return partial(self._look_up_without_numba, self._affine(mean, covariance))
        from ..kernels.lookup import look_up

        lookup = self.lookup(mean, covariance)
        return lambda image, block: look_up(image, block, *lookup)

    def lookup(self, mean: Array, covariance: Array, basis: Array | None = None) -> PackedPalette:
        """The tables for noise of that mean and covariance, for a kernel that recolors it.

        With a `basis`, the kernel gets other values, which that matrix turns into the noise.
        """
        affine = self._affine(mean, covariance, basis)
        rows = np.zeros((len(self.tables), 3, 4), np.float32)
        for own, size, run in zip(rows, self.groups, channel_runs(self.groups), strict=True):
            own[-size:, :size], own[-size:, 3] = affine[run, run], affine[run, -1]
        return PackedPalette(rows, *self._packed)

    def recolor(self, noise: Pixels, mean: Array, covariance: Array) -> None:
        """Recolor a whole image of Gaussian noise in place."""
        match = self.matcher(mean, covariance)
        for_each(blocks(shape_of(noise)), lambda block: match(noise, block))

    def _affine(self, mean: Array, covariance: Array, basis: Array | None = None) -> Array:
        """Row c gives channel c's table coordinate from the channels and a 1."""
        whitening = self.whitening(covariance)
        sides = np.repeat([len(table) for table in self.tables], self.groups)
        weights = whitening if basis is None else whitening @ basis
        affine = np.column_stack([weights, REACH - whitening @ mean])
        return (affine * ((sides - 1) / (2 * REACH))[:, None]).astype(np.float32)

    def _look_up_without_numba(self, affine: Array, image: Pixels, block: Block) -> None:
        part = region(image, block)
        places = transform_colors(part, affine[:, :-1]) + affine[:, -1]
        for table, run in zip(self.tables, channel_runs(self.groups), strict=True):
            part[..., run] = _interpolate(table, places[..., run])

    @cached_property
    def _packed(self) -> tuple[Array, Array]:
        """The tables in the form that the kernel reads."""
        pieces: list[Array] = []
        rows = []
        for table, run in zip(self.tables, channel_runs(self.groups), strict=True):
            size, side = table.shape[-1], len(table)
            strides = [4 * side**power if power < size else 0 for power in (2, 1)]
            rows.append([run.start, size, side, sum(map(len, pieces)), *strides])
            pieces.append(np.pad(table.reshape(-1, size), ((0, 0), (0, 4 - size))).ravel())
        return np.concatenate(pieces).astype(np.float32), np.array(rows, np.int64)


def _sensitivity(table: Array) -> float:
    """Over all cells, the largest gradient of a channel times the error that is left for it."""
    size, spacing = table.ndim - 1, 2 * REACH / (len(table) - 1)
    planes = np.moveaxis(table, -1, 0).copy()
    cells: tuple[slice, ...] = (slice(None), *[slice(len(table) - 1)] * size)
    squares = sum(np.diff(planes, axis=1 + axis)[cells] ** 2 for axis in range(size))
    centers = np.arange(len(table) - 1) * spacing + (spacing / 2 - REACH)
    distances = sum(np.ix_(*[np.square(centers)] * size))
    errors = RAREST_DEVIATIONS**2 - distances
    return math.sqrt(np.max(np.max(squares, axis=0) * errors)) / spacing


def _interpolate(table: Array, places: Array) -> Array:
    """Simplex interpolation in a table, at (..., axes) places given in nodes."""
    places = places.clip(0, len(table) - 1.001)
    corner, fractions = places.astype(np.intp), places % 1
    color = before = table[tuple(np.moveaxis(corner, -1, 0))]
    for axis in np.moveaxis(np.argsort(-fractions), -1, 0)[..., None]:
        corner += np.arange(corner.shape[-1]) == axis
        after = table[tuple(np.moveaxis(corner, -1, 0))]
        color, before = color + np.take_along_axis(fractions, axis, -1) * (after - before), after
    return color


def channel_runs(groups: Sequence[int]) -> list[slice]:
    """Consecutive slices of those lengths."""
    return [slice(end - size, end) for size, end in zip(groups, accumulate(groups), strict=True)]
