"""The photo that patches are taken from, with all that the search reads off it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...color.palette import channel_runs
from ...imaging.resample import block_means
from ...imaging.summed_area import summed_area_table
from ...maps.layout import Layout, unstack
from ...maps.map import Role
from ...patterns.guide import guide_of
from ...patterns.lattice import Lattice
from .mirrors import allowed_mirrors
from .planks import Planks
from .shapes import shapes_of
from .source_image import Cloth
from .usage import Usage

_RECURRING = 6  # Areas of the photo. A smaller tile keeps all of it in proportion.


@dataclass(frozen=True, eq=False)
class Stock:
    pixels: Pixels
    layout: Layout
    valid: Array | None
    lattice: Lattice | None = None  # Exact, if there is one.

    @cached_property
    def cloth(self) -> Cloth:
        runs = channel_runs([form.channels for form in self.layout])
        normals = [
            (run.start, 1 if form.role is Role.NORMAL_DX else -1)
            for run, form in zip(runs, self.layout, strict=True)
            if form.role.is_normal and form.channels >= 3
        ]
        return Cloth(self.pixels, np.array(normals, np.int64).reshape(-1, 2), valid=self.valid)

    @cached_property
    def shapes(self) -> Cloth:
        maps = unstack(self.pixels, self.layout)
        height = next(
            (each.pixels[..., 0] for each in maps if each.format.role is Role.HEIGHT), None
        )
        shapes = shapes_of(self.guide, height, self.feature_length)
        return Cloth(shapes, np.array([(1, 1)], np.int64), is_smooth=False)

    @cached_property
    def pyramid(self) -> tuple[Array, Array]:
        """For the search. Level n has the mean of 2 ** (n + 1) pixels a side at every 2 ** n.

        Unlike `imaging/pyramid.py`, it averages four packed bytes at once, in whole numbers.
        """
        halved = guide_of(self.pixels).view(np.uint32)[..., 0]
        images = [halved]
        while min(halved.shape) > 1:
            padded = np.pad(halved, [(0, side % 2) for side in halved.shape], "edge")
            lines = _mean(padded[::2], padded[1::2])
            halved = _mean(lines[:, ::2], lines[:, 1::2])
            padded = np.pad(halved, ((1, 2), (1, 2)), "edge")
            lines = _mean(padded[:-1], padded[1:])
            images.append(_mean(lines[:, :-1], lines[:, 1:]))
        starts = np.cumsum([0, *(each.size for each in images)])
        levels = [
            (start, len(each) - 1, each.shape[1] - 1, each.shape[1])
            for start, each in zip(starts, images, strict=False)
        ]
        return np.concatenate([each.ravel() for each in images]), np.array(levels, np.int64)

    @property
    def words(self) -> Array:
        """The guide, with one uint32 a pixel."""
        height, width = shape_of(self.pixels)
        return self.pyramid[0][: height * width].reshape(height, width)

    @property
    def guide(self) -> Array:
        return self.words.view(np.uint8).reshape(*self.words.shape, 4)

    @cached_property
    def usage(self) -> Usage:
        return Usage.of(self.guide, self.valid)

    def thins_landmarks(self, period: Shape | None) -> bool:
        """Whether there are any, and they would recur in a field of that period."""
        is_large = period is None or math.prod(period) > _RECURRING * math.prod(
            shape_of(self.pixels)
        )
        return is_large and self.usage.has_landmarks

    @cached_property
    def mirrors(self) -> list[tuple[int, int]]:
        return allowed_mirrors(self.guide, self.lattice)

    @cached_property
    def planks(self) -> Planks | None:
        return Planks.of(self.guide, self.lattice)

    @cached_property
    def masked(self) -> Array:
        """The summed-area table of the pixels to avoid; empty if there are none."""
        valid = self.valid
        if valid is None or valid.all() or not valid.any():
            return np.zeros((0, 0), np.int32)
        return summed_area_table(~valid, np.int32)

    @cached_property
    def feature_length(self) -> float:
        """The distance at which pixels have lost half of their likeness, on the longer axis."""
        plane = self.guide[..., 0]
        block = max(min(plane.shape) // 128, 1)
        small = block_means(plane, block, np.float64)
        variance = small.var()
        for lag in range(1, min(small.shape) // 8):
            down, across = small[lag:] - small[:-lag], small[:, lag:] - small[:, :-lag]
            if min(np.mean(down**2), np.mean(across**2)) >= variance:
                return lag * block
        return min(plane.shape) / 8


def _mean(first: Array, second: Array) -> Array:
    """Of each of the four bytes in two words."""
    return (first & second) + (((first ^ second) & np.uint32(0xFEFEFEFE)) >> np.uint32(1))
