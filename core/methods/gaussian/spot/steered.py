"""Spot noise in which each spot is rotated and scaled for its own place."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels, new_pixels
from ....base.progress import Progress
from ....base.threads import Block, for_each, region, spans
from ....color.covariance import spot_covariance, transform_colors
from ...endless.field import FieldSettings
from ...endless.grain import grain_angle
from ...endless.steering import Steering
from .atlas import LEVELS_PER_OCTAVE, Atlas, build_atlas
from .noise import blocks_for
from .process import PoissonProcess
from .texton import Texton
from .weights import LoopTime, uniform_from_marks, weights_at

_LARGEST_SPOT = 127  # Pixels a side. A longer spot would cut across the bends of a direction map.
_BLOCK = (256, 1024)  # Large, since the spots in a wide margin around it must be listed too.
_COLORED_ROWS = 64  # Colored at a time, to stay in the cache.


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
        from ....kernels.stamping import blend_into, stamp_spots

        out = new_pixels(shape, len(self.models[0].mean))
        colorings = [self._coloring(model) for model in self.models]

        def fill(block: Block) -> None:
            top, left, height, width = block
            corner = (origin[0] + top, origin[1] + left)
            stamp_spots(out, block, self._atlas.texels, *self._spots(corner, (height, width)))
            for rows in spans(height, _COLORED_ROWS):
                part = (top + rows.start, left, rows.stop - rows.start, width)
                if len(colorings) == 1:
                    colorings[0](out, part)
                    continue
                second = region(out, part).copy()
                colorings[0](out, part)
                colorings[1](second, (0, 0, *part[2:]))
                share = self._steering.controls.blend(
                    *self._steering.grid((corner[0] + rows.start, corner[1]), part[2:])
                )
                blend_into(out, part[0], left, second, share)

        for_each(blocks_for(shape, self._process.intensity, _BLOCK), fill, progress)
        return out

    def turn(self, origin: tuple[int, int], shape: Shape) -> Array:
        """The angle in radians from the first model's photo, for each pixel of a rectangle."""
        return self._steering.angle(*self._steering.grid(origin, shape)) - self._grains[0]

    def _spots(self, corner: tuple[int, int], shape: Shape) -> tuple[Array, ...]:
        """The frames, places, matrices and weights of the spots that may reach a rectangle."""
        atlas, (smallest, largest) = self._atlas, self._steering.size_range
        reach = math.ceil(atlas.radius * largest) + 1
        top, left = corner[0] - reach, corner[1] - reach
        ys, xs, marks = self._process.impulses(
            top, left, (shape[0] + 2 * reach, shape[1] + 2 * reach)
        )
        down, right = self._steering.places(top + ys.astype(np.int64), left + xs.astype(np.int64))
        size = self._steering.size(down, right)

        # Larger spots are thinned out, so that as many cover each pixel as elsewhere.
        crowding = uniform_from_marks(marks, "thinning") * (size / smallest) ** 2
        ys, xs, marks, down, right, size, crowding = _where(
            crowding < 1, ys, xs, marks, down, right, size, crowding
        )
        surface = np.zeros(len(marks), np.intp)
        if len(self.models) == 2:
            surface += uniform_from_marks(marks, "surface") < self._steering.controls.blend(
                down, right
            )
        weights = weights_at(self.loop_time, marks) * (atlas.unit / math.sqrt(self._impacts))
        kept = (crowding * atlas.areas[surface] < atlas.areas.min()) & (weights != 0)

        angle = self._steering.angle(down, right).astype(np.float64) - self._grains[surface]
        cos, sin = np.cos(angle), np.sin(angle)
        spot = surface * atlas.levels + np.minimum(_level(size), atlas.levels - 1)
        matrices = np.array([[cos, sin], [-sin, cos]]) * (atlas.density[spot].T / size)[:, None]
        matrices, weights = matrices.transpose(2, 0, 1).copy(), weights.astype(np.float32)
        return _where(kept, atlas.frames[spot], ys - reach, xs - reach, matrices, weights)

    def _coloring(self, model: Texton) -> Callable[[Pixels, Block], None]:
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
        return np.array([grain_angle(m.texton[..., : m.layout[0].channels]) for m in self.models])


def _where(condition: Array, *columns: Array) -> tuple[Array, ...]:
    indices = np.flatnonzero(condition)
    return tuple(column.take(indices, axis=0) for column in columns)


def _level(size: Array) -> Array:
    return np.maximum(np.rint(-LEVELS_PER_OCTAVE * np.log2(size)), 0).astype(np.intp)
