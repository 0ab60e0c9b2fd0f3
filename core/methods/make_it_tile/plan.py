"""From a prepared photo to a tile that keeps it in place."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.progress import Progress, report
from ...base.randomness import random_state
from ...imaging.resample import resize
from ...patterns.lattice import Lattice
from ...patterns.whole_periods import periods_in_tile
from ...prepare.exemplar import Exemplar
from ...prepare.geometry import rotate_normals, warp
from ...prepare.inpainting.canvas import Canvas
from ...prepare.inpainting.descriptors import Descriptor
from ...prepare.inpainting.search import PatchSearch
from .bridging import bridge, repair
from .easing import ease
from .joining import Scar, join
from .repeat import LEAST_OVERLAP, SLACK, Repeat, find_repeat, whole_cycles
from .seamless import is_seamless

_MOST_OVERLAP = 0.15  # These are shares of the tile's side.
_EASING = 0.04
_NEARLY_ALL = 0.85
_SMALLEST = 12  # Pixels. A shorter side has no room for a mend.


@dataclass(frozen=True, eq=False)
class TilePlan:
    """Which part of a photo becomes a tile. Every seed shares it."""

    shape: Shape
    piece: Shape  # What the tile would show if there were no pattern.
    vectors: Repeat
    lattice: Lattice | None
    is_seamless: bool  # All of the photo, as it is.

    @classmethod
    def of(cls, pixels: Pixels, shape: Shape, piece: Shape, lattice: Lattice | None) -> Self:
        """One that keeps to any pattern, even where no lattice was found."""
        photo = shape_of(pixels)
        # A pattern is resampled anyway, so one that tiles is not cut for the sake of a little.
        is_all = piece == photo or (lattice and np.divide(piece, photo).min() > _NEARLY_ALL)
        if is_all and holds_whole_periods(lattice, photo) and is_seamless(pixels):
            return cls(shape, photo, Repeat(np.diag(photo)), lattice, True)
        return cls(shape, piece, find_repeat(pixels, piece, lattice), lattice, False)

    @classmethod
    def without_pattern(cls, pixels: Pixels, shape: Shape, piece: Shape) -> Self:
        is_closed = piece == shape_of(pixels) and is_seamless(pixels)
        return cls(shape, piece, Repeat(np.diag(piece)), None, is_closed)

    @property
    def stretch(self) -> Array:
        """Pixels of the photo to one of the tile, down and across."""
        return np.hypot(*self.vectors.sides.T) / self.shape

    @property
    def periods(self) -> tuple[tuple[float, float], ...]:
        """The shifts that repeat the pattern, as shares of the tile."""
        cycles = None if self.lattice is None else whole_cycles(self.lattice, self.vectors.sides)
        return () if cycles is None else periods_in_tile(cycles, self.shape)

    def tile(self, exemplar: Exemplar, seed: int, progress: Progress = None) -> Pixels:
        check_memory(
            4 * exemplar.pixels.shape[2] * (math.prod(self.shape) + 3 * math.prod(self.piece))
        )
        tile = (
            exemplar.pixels.copy() if self.is_seamless else self._mended(exemplar, seed, progress)
        )
        report(progress, 0.9)
        if shape_of(tile) == self.shape:
            return tile
        # Columns are the slower pass, so they are done while there are few rows.
        wide = resize(tile, (min(len(tile), self.shape[0]), self.shape[1]), wrap=True)
        return _within_range(resize(wide, self.shape, wrap=True), tile)

    def _mended(self, exemplar: Exemplar, seed: int, progress: Progress) -> Pixels:
        source, size = self._sheet(exemplar)
        if min(size) < _SMALLEST:
            return central_part(source, size).copy()
        report(progress, 0.2)
        search = PatchSearch(source, None, None, random_state(seed))
        sheet = source.copy()
        scars: dict[int, Scar] = {}
        for axis in (0, 1):
            if len(sheet) > size[axis]:
                sheet, scar = self._closed(sheet, size[axis], search.descriptor, 0 in scars)
                kept = slice(scar.start, scar.start + size[axis])
                scars = {at: each.part(kept) for at, each in scars.items()} | {axis: scar}
            sheet = sheet.swapaxes(0, 1)
            report(progress, 0.4 + 0.2 * axis)
        canvas = Canvas(np.ascontiguousarray(sheet), np.ones(size, bool), wraps=True)
        for axis in {0, 1} - scars.keys():
            canvas.known.swapaxes(0, axis)[[0, -1]] = False
        for axis in (0, 1):
            if axis in scars:
                repair(canvas, search, scars[axis], axis)
            else:
                bridge(canvas, search, axis)
            report(progress, 0.7 + 0.1 * axis)
        return canvas.pixels

    def _sheet(self, exemplar: Exemplar) -> tuple[Pixels, Shape]:
        """The tile with its overlaps, upright, and the tile's size in it."""
        sides, photo = self.vectors.sides, np.array(shape_of(exemplar.pixels))
        size = np.array(self.piece if self._is_in_place else np.minimum(self.piece, self.shape))
        lengths, slants = sides.diagonal(), abs(sides[::-1].diagonal())
        spare = (photo - lengths - slants * (1 + _MOST_OVERLAP)) / lengths
        overlaps = np.floor(spare.clip(0, _MOST_OVERLAP) * size + 1e-6).astype(int)
        rows, columns = (
            size + overlaps * (overlaps >= np.maximum(0.8 * LEAST_OVERLAP * size, 6))
        ).tolist()
        if self._is_in_place:
            return central_part(exemplar.pixels, (rows, columns)), self.piece
        spans = sides * (np.array([rows, columns]) / size)[:, None]
        corner = np.floor((photo - spans.sum(axis=0)) / 2)
        frame = np.eye(3)
        frame[:2] = (np.array([spans[1], spans[0], corner]) / photo).T[::-1]
        sheet = np.array(warp(exemplar.pixels, frame, (rows, columns)))
        sheet = _within_range(sheet, exemplar.pixels)
        rotate_normals(sheet, exemplar.layout, frame, shape_of(exemplar.pixels))
        return sheet, (int(size[0]), int(size[1]))

    def _closed(
        self, sheet: Pixels, length: int, descriptor: Descriptor, is_closed: bool
    ) -> tuple[Pixels, Scar]:
        spoilt = 0
        if self.vectors.is_pattern:
            reach = max(round(1.6 * SLACK * length), 2)
            fade = max(round(_EASING * length), 1)
            spoilt = ease(sheet, length, descriptor, reach, fade, is_closed)
        return join(sheet, length, descriptor, spoilt, is_closed)

    @property
    def _is_in_place(self) -> bool:
        return np.array_equal(self.vectors.sides, np.diag(self.piece))


def _within_range(resampled: Pixels, source: Pixels) -> Pixels:
    """Lanczos overshoots at sharp joints."""
    rows, width = resampled.reshape(len(resampled), -1), resampled.shape[1]
    np.maximum(rows, np.tile(source.min(axis=0).min(axis=0), width), out=rows)
    np.minimum(rows, np.tile(source.max(axis=0).max(axis=0), width), out=rows)
    return resampled


def holds_whole_periods(lattice: Lattice | None, shape: Shape) -> bool:
    """Whether it holds whole periods. Borders that meet unseen may still cut a pattern short."""
    return lattice is None or whole_cycles(lattice, np.diag(shape)) is not None
