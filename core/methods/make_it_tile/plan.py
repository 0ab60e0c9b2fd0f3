"""From a prepared photo to a tile that keeps it in place."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, central_part, channel_range, shape_of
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
from .alignment import align_ends
from .overlap_cut import BorderCut, join_ends
from .seam_patches import cover_border, cover_cut_errors
from .seamless import is_seamless
from .tile_vectors import MIN_OVERLAP, WARP_TOLERANCE, TileVectors, find_tile_vectors, whole_cycles

# Of the tile's side. More gives a cut more room, and changes more of the photo.
_MAX_OVERLAP = 0.15
_ALIGNMENT_FADE = 0.04  # Of the tile's side, over which the warp that aligns the ends fades out.
_NEARLY_ALL = 0.85  # Of each side. A piece this large of a pattern that tiles becomes all of it.
_MIN_SIDE = 12  # Pixels. A shorter side has no room for a cut or a patch.


@dataclass(frozen=True, eq=False)
class TilePlan:
    """Which part of a photo becomes a tile. Every seed shares it."""

    shape: Shape  # Of the tile.
    piece: Shape  # The size of the photo's part that the tile would show if there were no pattern.
    vectors: TileVectors
    lattice: Lattice | None
    is_seamless: bool  # Whether the whole photo tiles, and is taken as it is.

    @classmethod
    def of(cls, pixels: Pixels, shape: Shape, piece: Shape, lattice: Lattice | None) -> Self:
        """A plan that keeps to any pattern, even where no lattice was found."""
        photo = shape_of(pixels)
        # A pattern is resampled anyway, so one that tiles is not cut for the sake of a little.
        is_all = piece == photo or (lattice and np.divide(piece, photo).min() > _NEARLY_ALL)
        if is_all and holds_whole_periods(lattice, photo) and is_seamless(pixels):
            return cls(shape, photo, TileVectors(np.diag(photo)), lattice, True)
        return cls(shape, piece, find_tile_vectors(pixels, piece, lattice), lattice, False)

    @classmethod
    def without_pattern(cls, pixels: Pixels, shape: Shape, piece: Shape) -> Self:
        tiles = piece == shape_of(pixels) and is_seamless(pixels)
        return cls(shape, piece, TileVectors(np.diag(piece)), None, tiles)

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
        """The seamless tile, (*shape, channels). The seed only varies the seams' patches."""
        check_memory(
            4 * exemplar.pixels.shape[2] * (math.prod(self.shape) + 3 * math.prod(self.piece))
        )
        tile = (
            exemplar.pixels.copy()
            if self.is_seamless
            else self._made_seamless(exemplar, seed, progress)
        )
        report(progress, 0.9)
        if shape_of(tile) == self.shape:
            return tile
        # Columns are the slower pass, so they are done while there are few rows.
        wide = resize(tile, (min(len(tile), self.shape[0]), self.shape[1]), wrap=True)
        return _within_range(resize(wide, self.shape, wrap=True), tile)

    def _made_seamless(self, exemplar: Exemplar, seed: int, progress: Progress) -> Pixels:
        """Cut each axis that has an overlap, then patch its worst parts and any other axis."""
        source, size = self._with_overlaps(exemplar)
        if min(size) < _MIN_SIDE:
            return central_part(source, size).copy()
        report(progress, 0.2)
        search = PatchSearch(source, None, None, random_state(seed))
        image = source.copy()
        cuts: dict[int, BorderCut] = {}
        for axis in (0, 1):
            if len(image) > size[axis]:
                image, cut = self._wrap_rows(image, size[axis], search.descriptor, 0 in cuts)
                kept = slice(cut.start, cut.start + size[axis])
                cuts = {at: each.part(kept) for at, each in cuts.items()} | {axis: cut}
            image = image.swapaxes(0, 1)
            report(progress, 0.4 + 0.2 * axis)
        canvas = Canvas(np.ascontiguousarray(image), np.ones(size, bool), wraps=True)
        for axis in {0, 1} - cuts.keys():
            canvas.known.swapaxes(0, axis)[[0, -1]] = False
        for axis in (0, 1):
            if axis in cuts:
                cover_cut_errors(canvas, search, cuts[axis], axis)
            else:
                cover_border(canvas, search, axis)
            report(progress, 0.7 + 0.1 * axis)
        return canvas.pixels

    def _with_overlaps(self, exemplar: Exemplar) -> tuple[Pixels, Shape]:
        """The tile and its overlaps, cut out and made rectangular; and the tile's size in that."""
        sides, photo = self.vectors.sides, np.array(shape_of(exemplar.pixels))
        size = np.array(self.piece if self._is_in_place else np.minimum(self.piece, self.shape))
        lengths, slants = sides.diagonal(), abs(sides[::-1].diagonal())
        spare = (photo - lengths - slants * (1 + _MAX_OVERLAP)) / lengths
        overlaps = np.floor(spare.clip(0, _MAX_OVERLAP) * size + 1e-6).astype(int)
        overlaps[overlaps < np.maximum(0.8 * MIN_OVERLAP * size, 6)] = 0
        rows, columns = (size + overlaps).tolist()
        if self._is_in_place:
            return central_part(exemplar.pixels, (rows, columns)), self.piece
        spans = sides * (np.array([rows, columns]) / size)[:, None]
        corner = np.floor((photo - spans.sum(axis=0)) / 2)
        frame = np.eye(3)
        frame[:2] = (np.array([spans[1], spans[0], corner]) / photo).T[::-1]
        image = np.array(warp(exemplar.pixels, frame, (rows, columns)))
        image = _within_range(image, exemplar.pixels)
        rotate_normals(image, exemplar.layout, frame, shape_of(exemplar.pixels))
        return image, (int(size[0]), int(size[1]))

    def _wrap_rows(
        self, image: Pixels, length: int, descriptor: Descriptor, columns_wrap: bool
    ) -> tuple[Pixels, BorderCut]:
        unusable = 0
        if self.vectors.is_pattern:
            reach = max(round(1.6 * WARP_TOLERANCE * length), 2)
            fade = max(round(_ALIGNMENT_FADE * length), 1)
            unusable = align_ends(image, length, descriptor, reach, fade, columns_wrap)
        return join_ends(image, length, descriptor, unusable, columns_wrap)

    @property
    def _is_in_place(self) -> bool:
        """Whether the tile is a plain crop, which needs no resampling."""
        return np.array_equal(self.vectors.sides, np.diag(self.piece))


def _within_range(resampled: Pixels, source: Pixels) -> Pixels:
    """Clip to the source's range, in place, since Lanczos overshoots at sharp joints."""
    rows, width = resampled.reshape(len(resampled), -1), resampled.shape[1]
    low, high = channel_range(source)
    np.maximum(rows, np.tile(low, width), out=rows)
    np.minimum(rows, np.tile(high, width), out=rows)
    return resampled


def holds_whole_periods(lattice: Lattice | None, shape: Shape) -> bool:
    """Whether it holds whole periods. Borders that meet unseen may still cut a pattern short."""
    return lattice is None or whole_cycles(lattice, np.diag(shape)) is not None
