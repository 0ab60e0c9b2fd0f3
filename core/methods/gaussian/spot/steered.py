"""Spot noise in which each spot is rotated and scaled for its own place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels, central_part, new_pixels
from ....base.progress import Progress
from ....base.threads import Block, for_each, region, spans
from ....color.covariance import spot_covariance, transform_colors
from ...endless.field import FieldSettings
from ...endless.steering import Steering
from .atlas import LEVELS_PER_OCTAVE, Atlas, build_atlas
from .noise import blocks_for
from .packing import PackedSpots, pack_spots
from .process import PoissonProcess
from .texton import Texton
from .weights import LoopTime, uniform_from_marks, weights_at

_LARGEST_SPOT = 127  # Pixels a side. A longer spot would cut across the bends of a direction map.
_BLOCK = (256, 1024)  # Large, since the spots in a wide margin around it must be listed too.
_COLORED_PIXELS = 2**16  # Colored at a time, to stay in the cache.
_Coloring = Callable[[Pixels, Block], None]


class _Spots(NamedTuple):
    """For each spot: its model's index, its center within a block, and how it is drawn."""

    surfaces: Array
    ys: Array
    xs: Array
    weights: Array
    angles: Array
    sizes: Array


@dataclass(frozen=True, eq=False)
class SteeredField:
    """One model, or two that the blend map moves between.

    The spots are whitened, so their sum has the same contrast everywhere. Each pixel then
    takes its color from the models' tables, in the blend of that very pixel.
    """

    models: tuple[Texton, ...]
    settings: FieldSettings
    loop_time: LoopTime | None = None

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        out = new_pixels(shape, len(self.models[0].mean))
        colorings = [self._coloring(model) for model in self.models]
        controls = self._steering.controls
        is_rigid = controls.direction_map is None and controls.size_map is None
        add_up = self._sum_copies if is_rigid else self._stamp

        def fill(block: Block) -> None:
            top, left, height, width = block
            add_up(out, block, self._spots((origin[0] + top, origin[1] + left), (height, width)))
            for rows in spans(height, _COLORED_PIXELS // width):
                part = (top + rows.start, left, rows.stop - rows.start, width)
                self._color(out, part, origin, colorings)

        for_each(blocks_for(shape, self._process.intensity, _BLOCK), fill, progress)
        return out

    def turn(self, origin: tuple[int, int], shape: Shape) -> Array:
        """The angle in radians from the first model's photo, for each pixel of a rectangle."""
        return self._steering.angle(*self._steering.grid(origin, shape)) - self._grains[0]

    def _spots(self, corner: tuple[int, int], shape: Shape) -> _Spots:
        """The spots that may reach a rectangle."""
        atlas, smallest, reach = self._atlas, self._steering.size_range[0], self._reach
        top, left = corner[0] - reach, corner[1] - reach
        ys, xs, marks = self._process.impulses(
            top, left, (shape[0] + 2 * reach, shape[1] + 2 * reach)
        )
        down, right = self._steering.places(top + ys.astype(np.int64), left + xs.astype(np.int64))
        sizes = self._steering.size(down, right)

        # Larger spots are thinned out, so that as many cover each pixel as elsewhere.
        crowding = uniform_from_marks(marks, "thinning") * (sizes / smallest) ** 2
        ys, xs, marks, down, right, sizes, crowding = _where(
            crowding < 1, ys, xs, marks, down, right, sizes, crowding
        )
        surfaces = np.zeros(len(marks), np.int32)
        if len(self.models) == 2:
            shares = self._steering.controls.blend(down, right)
            surfaces += uniform_from_marks(marks, "surface") < shares
        weights = weights_at(self.loop_time, marks) * (atlas.unit / math.sqrt(self._impacts))
        kept = (crowding * atlas.areas[surfaces] < atlas.areas.min()) & (weights != 0)
        angles = self._steering.angle(down, right)
        return _Spots(*_where(kept, surfaces, ys - reach, xs - reach, weights, angles, sizes))

    def _stamp(self, out: Pixels, block: Block, spots: _Spots) -> None:
        """Fill a block with spots that each have their own angle and size."""
        from ....kernels.stamping import stamp_spots

        atlas, angles = self._atlas, spots.angles.astype(np.float64) - self._grains[spots.surfaces]
        cos, sin = np.cos(angles), np.sin(angles)
        chosen = spots.surfaces * atlas.levels + np.minimum(_level(spots.sizes), atlas.levels - 1)
        scales = atlas.density[chosen].T / spots.sizes
        matrices = (np.array([[cos, sin], [-sin, cos]]) * scales[:, None]).transpose(2, 0, 1).copy()
        placed = (spots.ys, spots.xs, matrices, spots.weights.astype(np.float32))
        stamp_spots(out, block, atlas.texels, atlas.frames[chosen], *placed)

    def _sum_copies(self, out: Pixels, block: Block, spots: _Spots) -> None:
        """As `_stamp`, several times as fast, where all spots of a surface look the same."""
        copies = self._copies
        (height, width), (rows, columns) = block[2:], copies.shape
        ys, xs = spots.ys + rows // 2, spots.xs + columns // 2
        inside = (ys >= 0) & (ys < height + rows - 1) & (xs >= 0) & (xs < width + columns - 1)
        impulses = _where(inside, spots.surfaces, ys, xs, spots.weights)
        copies.sum_into(out, block, np.zeros(out.shape[2]), impulses)

    def _color(
        self, out: Pixels, part: Block, origin: tuple[int, int], colorings: list[_Coloring]
    ) -> None:
        """Turn a part of the whitened noise into the colors of each pixel's blend."""
        from ....kernels.stamping import blend_into

        if len(colorings) == 1:
            colorings[0](out, part)
            return
        top, left, height, width = part
        second = region(out, part).copy()
        colorings[0](out, part)
        colorings[1](second, (0, 0, height, width))
        places = self._steering.grid((origin[0] + top, origin[1] + left), (height, width))
        blend_into(out, top, left, second, self._steering.controls.blend(*places))

    def _coloring(self, model: Texton) -> _Coloring:
        """What turns whitened noise into a model's colors, in place."""
        if self.settings.match_colors:
            return model.palette.matcher(0 * model.mean, np.eye(len(model.mean)))
        matrix = model.palette.whitening(spot_covariance(model.texton), 0.5).astype(np.float32)

        def color(image: Pixels, block: Block) -> None:
            noise = region(image, block)
            np.add(transform_colors(noise, matrix), model.mean, out=noise)

        return color

    @property
    def _steering(self) -> Steering:
        return self.settings.steering

    @cached_property
    def _atlas(self) -> Atlas:
        smallest, largest = self._steering.size_range
        side = min(_LARGEST_SPOT, max(int(min(self._steering.tile) / largest), 1))
        levels = int(_level(np.array(smallest))) + 1
        return build_atlas(self.models, self.settings.match_colors, side, levels)

    @property
    def _reach(self) -> int:
        """The pixels from a spot's center within which all of it lies."""
        return math.ceil(self._atlas.radius * self._steering.size_range[1]) + 1

    @cached_property
    def _copies(self) -> PackedSpots:
        """Each surface's spot, stamped once at the angle and size that it has everywhere."""
        side, center, place = 2 * self._reach + 1, np.full(1, self._reach, np.int32), np.zeros(1)
        pose = self._steering.angle(place, place), self._steering.size(place, place)
        stamps = np.empty((len(self.models), side, side, len(self.models[0].mean)), np.float32)
        for surface, stamp in enumerate(stamps):
            spot = _Spots(np.array([surface]), center, center, np.ones(1), *pose)
            self._stamp(stamp, (0, 0, side, side), spot)
        covered = abs(np.argwhere(stamps.any(axis=(0, 3))) - self._reach)
        height, width = 2 * covered.max(axis=0, initial=0) + 1
        return pack_spots(np.stack([central_part(stamp, (height, width)) for stamp in stamps]))

    @property
    def _impacts(self) -> float:
        return self.settings.impacts / (self.loop_time.life if self.loop_time else 1)

    @cached_property
    def _process(self) -> PoissonProcess:
        area = self._atlas.areas.min() * self._steering.size_range[0] ** 2
        cell = math.ceil(math.sqrt(area))
        impacts = self._impacts * cell**2 / area
        return PoissonProcess.of_impacts(
            self.settings.seed, impacts, (cell, cell), self.settings.period
        )

    @cached_property
    def _grains(self) -> Array:
        """A direction map says where the grain should run, so the photo's own is taken off."""
        if self._steering.controls.direction_map is None:
            return np.zeros(len(self.models))
        return np.array([model.grain for model in self.models])


def _where(condition: Array, *columns: Array) -> tuple[Array, ...]:
    indices = np.flatnonzero(condition)
    return tuple(column.take(indices, axis=0) for column in columns)


def _level(size: Array) -> Array:
    return np.maximum(np.rint(-LEVELS_PER_OCTAVE * np.log2(size)), 0).astype(np.intp)
