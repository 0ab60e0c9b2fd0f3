"""Spot noise in which every impulse uses the spot for its own place."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..color.covariance import spot_covariance, transform_colors
from ..limits import Shape
from ..model import Model
from ..pixels import Array, Pixels, new_pixels
from ..progress import Progress
from ..settings import Settings
from ..spot.noise import Finish, blocks_for
from ..spot.process import PoissonProcess
from ..spot.weights import Moment, chance, weights_at
from ..threads import Block, for_each
from .atlas import LEVELS_PER_OCTAVE, Atlas, build_atlas
from .controls import Controls
from .turning import grain_angle

_LARGEST_SPOT = 127


@dataclass(frozen=True, eq=False)
class SteeredField:
    """One model, or two that the blend map moves between.

    The spots are whitened, so their sum has the same contrast everywhere. Each pixel then
    takes its colour from the models' tables, in the blend of that very pixel.
    """

    models: tuple[Model, ...]
    controls: Controls
    settings: Settings
    period: Shape | None
    moment: Moment | None = None

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        from ..kernels.stamping import blend_into

        out = new_pixels(shape, len(self.models[0].mean))
        colorings = [self._coloring(model) for model in self.models]

        def fill(block: Block) -> None:
            top, left, height, width = block
            corner = (origin[0] + top, origin[1] + left)
            noise = self._noise(corner, (height, width))
            versions = [noise, *(noise.copy() for _ in colorings[1:])]
            for color, version in zip(colorings, versions, strict=True):
                color(version, (0, 0, height, width))
            if len(versions) == 1:
                out[top : top + height, left : left + width] = noise
            else:
                share = self.controls.blend(*self._grid(corner, (height, width)))
                blend_into(out, top, left, versions[0], versions[1], share)

        for_each(blocks_for(shape, self._process.intensity), fill, progress)
        return out

    def turn(self, origin: tuple[int, int], shape: Shape) -> Array:
        """How far each pixel of a rectangle is turned from the first model's photo."""
        return self._angle(*self._grid(origin, shape)) - self._grains[0]

    def _noise(self, corner: tuple[int, int], shape: Shape) -> Pixels:
        from ..kernels.stamping import stamp_spots

        spots = self._spots(corner, shape)
        channels = len(self.models[0].mean)
        noise = np.empty((*shape, channels), np.float32)
        for first, texels in zip(range(0, channels, 4), self._atlas.texels, strict=True):
            sums = np.zeros((*shape, 4), np.float32)
            stamp_spots(sums, texels, *spots)
            for channel in range(first, min(first + 4, channels)):
                noise[..., channel] = sums[..., channel - first]
        return noise

    def _spots(self, corner: tuple[int, int], shape: Shape) -> tuple[Array, ...]:
        """The frames, places, matrices and weights of the spots that may reach a rectangle."""
        atlas, (smallest, largest) = self._atlas, self._size_range
        reach = math.ceil(atlas.radius * largest) + 1
        top, left = corner[0] - reach, corner[1] - reach
        ys, xs, marks = self._process.impulses(
            top, left, (shape[0] + 2 * reach, shape[1] + 2 * reach)
        )
        place = self._places(top + ys.astype(np.int64), left + xs.astype(np.int64))
        size = self.controls.size(*place).astype(np.float64) * self.settings.feature_size
        surface = np.zeros(len(marks), np.intp)
        if len(self.models) == 2:
            surface += chance(marks, "surface") < self.controls.blend(*place)
        angle = self._angle(*place).astype(np.float64) - self._grains[surface]
        weights = weights_at(self.moment, marks) * (atlas.unit / math.sqrt(self._impacts))

        # Larger spots are thinned out, so that as many cover each pixel as elsewhere.
        needed = atlas.areas.min() * smallest**2 / (atlas.areas[surface] * size**2)
        kept = np.flatnonzero((chance(marks, "thinning") < needed) & (weights != 0))
        size, cos, sin = size[kept], np.cos(angle[kept]), np.sin(angle[kept])
        spot = surface[kept] * atlas.levels + np.minimum(_level(size), atlas.levels - 1)
        matrices = np.array([[cos, sin], [-sin, cos]]) * (atlas.density[spot].T / size)[:, None]
        return (
            atlas.frames[spot],
            ys[kept] - reach,
            xs[kept] - reach,
            np.ascontiguousarray(matrices.transpose(2, 0, 1)),
            weights[kept].astype(np.float32),
        )

    def _coloring(self, model: Model) -> Finish:
        """What turns whitened noise into a model's colours, in place."""
        if self.settings.match_colors:
            return model.palette.matcher(0 * model.mean, np.eye(len(model.mean)))
        matrix = model.palette.whitening(spot_covariance(model.texton), 0.5).astype(np.float32)

        def color(noise: Pixels, _: Block) -> None:
            np.add(transform_colors(noise, matrix), model.mean, out=noise)

        return color

    def _angle(self, down: Array, right: Array) -> Array:
        return self.controls.angle(down, right) + math.radians(self.settings.rotation)

    def _places(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Where pixels lie on the control images, whose lower left corner is the first tile's."""
        height, width = self.settings.shape
        across, up = (1, 1) if self.period else self.settings.control_span
        return (rows + 0.5 - height) / (height * up), (columns + 0.5) / (width * across)

    def _grid(self, corner: tuple[int, int], shape: Shape) -> tuple[Array, Array]:
        rows, columns = (start + np.arange(side) for start, side in zip(corner, shape, strict=True))
        return self._places(rows[:, None], columns)

    @cached_property
    def _size_range(self) -> tuple[float, float]:
        smallest, largest = self.controls.size_range
        return smallest * self.settings.feature_size, largest * self.settings.feature_size

    @cached_property
    def _atlas(self) -> Atlas:
        smallest, largest = self._size_range
        side = min(_LARGEST_SPOT, max(int(min(self.settings.shape) / largest), 1))
        levels = int(_level(np.array(smallest))) + 1
        return build_atlas(self.models, self.settings.match_colors, side, levels)

    @property
    def _impacts(self) -> float:
        return self.settings.impacts / (self.moment.life if self.moment else 1)

    @cached_property
    def _process(self) -> PoissonProcess:
        area = self._atlas.areas.min() * self._size_range[0] ** 2
        cell = math.ceil(math.sqrt(area))
        impacts = self._impacts * cell**2 / area
        return PoissonProcess.of_impacts(self.settings.seed, impacts, (cell, cell), self.period)

    @cached_property
    def _grains(self) -> Array:
        """A direction map says where the grain should run, so the photo's own is taken off."""
        if self.controls.direction_map is None:
            return np.zeros(len(self.models))
        return np.array([grain_angle(m.texton[..., : m.layout[0].channels]) for m in self.models])


def _level(size: Array) -> Array:
    return np.maximum(np.rint(-LEVELS_PER_OCTAVE * np.log2(size)), 0).astype(np.intp)
