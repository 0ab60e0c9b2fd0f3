"""A laid surface on a tile or on the endless plane, at any angle."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels
from ...base.progress import Progress
from ...base.threads import spans
from ...maps.layout import Layout
from ..quilting.source_image import SourceImage, normal_channels
from ..quilting.walls.turning import TurnedWall
from .edges import Edges
from .parts import Parts, neutral_of
from .placement import UnitPlacer
from .tile_fit import BondFit

_BLOCK = (256, 2048)  # What one task draws. Smaller ones would place the same units more often.
_NO_VECTORS = np.zeros((0, 2), np.int64)


class LaidField:
    """Paints a wall with level courses, and rotates it into the field."""

    def __init__(
        self, fit: BondFit, parts: Callable[[], Parts], layout: Layout, is_printed: bool, seed: int
    ) -> None:
        self._fit, self._make_parts, self._is_printed = fit, parts, is_printed
        self._placer, self._wall = UnitPlacer(fit, seed), TurnedWall(fit.matrix, fit.angle, _BLOCK)
        self._vectors, self._neutral = normal_channels(layout), neutral_of(layout)

    @property
    def joint_width(self) -> float:
        """In pixels."""
        return self._parts.joint_width

    @property
    def coarseness(self) -> tuple[bool, float]:
        return True, self._fit.largest_unit[1]

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        parts = self._parts
        paint = partial(self._paint, parts, self._vectors, self._neutral)
        image = SourceImage(parts.bounds[None], self._vectors)
        return self._wall.render(paint, image, origin, shape, progress)

    def face_cover(self, origin: tuple[int, int], shape: Shape) -> Array:
        """The (height, width) share of each pixel that is a unit's face, and not a joint."""
        paint = partial(self._paint, self._cover_parts, _NO_VECTORS, np.zeros(1, np.float32))
        image = SourceImage(np.array([[[0], [1]]], np.float32), _NO_VECTORS)
        return self._wall.render(paint, image, origin, shape, None)[..., 0]

    def render_regions(
        self, origin: tuple[int, int], shape: Shape, progress: Progress = None
    ) -> Pixels:
        """Each unit as one region, in the channels of `rank_regions`."""
        ranks = np.array([[[0, 0, 0], [1, 1, 1]]], np.float32)
        image = SourceImage(ranks, np.array([(1, 1)], np.int64), is_smooth=False)
        return self._wall.render(self._paint_regions, image, origin, shape, progress)

    def steps_to_middles(self, side: int) -> Array:
        """For a tile reduced to `side` pixels square: whole steps to the middle of each unit."""
        assert self._fit.tile is not None
        height, width = tile = self._fit.tile
        rows, columns = ((2 * np.arange(side) + 1) * each // (2 * side) for each in tile)
        bands = []
        for band in spans(height, 4 * _BLOCK[0]):
            regions = self.render_regions((band.start, 0), (band.stop - band.start, width))
            own = rows[(rows >= band.start) & (rows < band.stop)] - band.start
            bands.append(regions[own[:, None], columns, :0:-1] - 0.5)
        points = np.dstack(np.meshgrid(rows, columns, indexing="ij"))
        middles = np.floor(np.round((points + np.concatenate(bands) + 0.5) * side / tile, 1) + 0.25)
        return middles.astype(np.int64) - np.indices((side, side)).transpose(1, 2, 0)

    @cached_property
    def _parts(self) -> Parts:
        return self._make_parts()

    @cached_property
    def _cover_parts(self) -> Parts:
        """The parts with their last channel alone."""
        parts = self._parts
        photo, sheets, strips = (
            np.ascontiguousarray(each[..., -1:])
            for each in (parts.photo, parts.sheets, parts.edges.strips)
        )
        edges, tones = Edges(strips, parts.edges.opacity), np.zeros((len(parts.tones), 1))
        return replace(
            parts, photo=photo, sheets=sheets, edges=edges, tones=tones, variation=np.zeros(1)
        )

    def _paint(
        self, parts: Parts, vectors: Array, neutral: Array, top: int, left: int, shape: Shape
    ) -> Pixels:
        from ...kernels.laid_units import paint_units

        units, tones = self._placer.recipes(parts, self._is_printed, top, left, shape)
        out = np.empty((*shape, len(neutral)), np.float32)
        images = parts.photo, parts.sheets, parts.edges.strips, parts.edges.opacity
        paint_units(images, units, tones, vectors, neutral, out)
        return out

    def _paint_regions(self, top: int, left: int, shape: Shape) -> Pixels:
        places, out = self._placer.places(top, left, shape), np.empty((*shape, 3), np.float32)
        ranks = self._placer.ranks(places)
        for (y, x, bottom, right), rank in zip(places.boxes.tolist(), ranks, strict=True):
            out[max(y, 0) : max(bottom, 0), max(x, 0) : max(right, 0)] = (
                rank,
                (x + right) / 2,
                (y + bottom) / 2,
            )
        out[..., 1] -= np.arange(shape[1], dtype=np.float32)
        out[..., 2] -= np.arange(shape[0], dtype=np.float32)[:, None]
        return out
