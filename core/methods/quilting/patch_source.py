"""The photo that patches are taken from, with what the search derives from it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...base.threads import for_each, spans
from ...imaging.pyramid import half_of
from ...imaging.resample import block_means
from ...imaging.summed_area import summed_area_table
from ...maps.layout import Layout, unstack
from ...maps.map import Role
from ...patterns.guide import guide_of
from ...patterns.lattice import Lattice
from .mirrors import allowed_mirrors
from .planks import PlankProfile
from .regions import rank_regions
from .source_image import SourceImage, normal_channels
from .usage import UsageStatistics

_LANDMARK_TILE_AREA = 6  # In areas of the photo. In a smaller tile, landmarks are not limited.


@dataclass(frozen=True, eq=False)
class PatchSource:
    """The photo at its final scale. `valid` is False at the pixels that no patch may show."""

    pixels: Pixels
    layout: Layout
    valid: Array | None
    lattice: Lattice | None = None  # Exact, if there is one.

    @cached_property
    def image(self) -> SourceImage:
        """The photo's maps, for compositing."""
        return SourceImage(self.pixels, normal_channels(self.layout), valid=self.valid)

    @cached_property
    def regions(self) -> SourceImage:
        """The photo's `rank_regions`, for compositing in place of its maps."""
        maps = unstack(self.pixels, self.layout)
        height = next(
            (each.pixels[..., 0] for each in maps if each.format.role is Role.HEIGHT), None
        )
        regions = rank_regions(self.guide, height, self.feature_length)
        return SourceImage(regions, np.array([(1, 1)], np.int64), is_smooth=False)

    @cached_property
    def pyramid(self) -> tuple[Array, Array]:
        """The packed guide at all levels, as a `Pyramid` of `kernels/quilt_search.py`.

        Level n > 0 has a mean over 2 ** (n + 1) pixels a side at every 2 ** n pixels. Unlike
        `imaging/pyramid.py`, it averages four packed bytes at once, in whole numbers.
        """
        shape = shape_of(self.pixels)
        shapes = [shape]
        while min(shape) > 1:
            shape = half_of(shape)
            shapes.append((shape[0] + 2, shape[1] + 2))
        starts = np.cumsum([0, *map(math.prod, shapes)])
        flat = np.empty(starts[-1], np.uint32)
        halved, *coarser = map(np.reshape, np.split(flat, starts[1:-1]), shapes)
        guide_of(self.pixels, out=halved[..., None].view(np.uint8))
        for image in coarser:
            if len(halved) % 2 or halved.shape[1] % 2:
                halved = np.pad(halved, [(0, side % 2) for side in halved.shape], "edge")
            halved = _square_means(halved, 2, np.empty(half_of(shape_of(halved)), np.uint32))
            _square_means(np.pad(halved, ((1, 2), (1, 2)), "edge"), 1, image)
        levels = [
            (start, height - 1, width - 1, width)
            for start, (height, width) in zip(starts, shapes, strict=False)
        ]
        return flat, np.array(levels, np.int64)

    @property
    def packed_guide(self) -> Array:
        """The guide as (height, width) uint32."""
        height, width = shape_of(self.pixels)
        return self.pyramid[0][: height * width].reshape(height, width)

    @property
    def guide(self) -> Array:
        """What patches are compared by: `guide_of` the photo, (height, width, 4) uint8."""
        return self.packed_guide.view(np.uint8).reshape(*self.packed_guide.shape, 4)

    @cached_property
    def usage(self) -> UsageStatistics:
        return UsageStatistics.of(self.guide, self.valid)

    def limits_landmarks(self, period: Shape | None) -> bool:
        """Whether there are landmarks that would recur in a tile, or with None on the plane."""
        area = math.prod(shape_of(self.pixels))
        is_large = period is None or math.prod(period) > _LANDMARK_TILE_AREA * area
        return is_large and self.usage.has_landmarks

    @cached_property
    def mirrors(self) -> list[tuple[int, int]]:
        return allowed_mirrors(self.guide, self.lattice)

    @cached_property
    def planks(self) -> PlankProfile | None:
        return PlankProfile.of(self.guide, self.lattice)

    @cached_property
    def masked_table(self) -> Array:
        """The summed-area table of the pixels to avoid; empty if there are none."""
        valid = self.valid
        if valid is None or valid.all() or not valid.any():
            return np.zeros((0, 0), np.int32)
        return summed_area_table(~valid, np.int32)

    @cached_property
    def feature_length(self) -> float:
        """The lag in pixels at which the correlation has fallen to 0.5 along both axes."""
        plane = self.guide[..., 0]
        block = max(min(plane.shape) // 128, 1)
        small = block_means(plane, block, np.float64)
        variance = small.var()
        for lag in range(1, min(small.shape) // 8):
            down, across = small[lag:] - small[:-lag], small[:, lag:] - small[:, :-lag]
            if min(np.mean(down**2), np.mean(across**2)) >= variance:
                return lag * block
        return min(plane.shape) / 8


def _square_means(packed: Array, stride: int, out: Array) -> Array:
    """The bytewise mean of the two by two pixels at every `stride`th row and column."""

    def fill(rows: slice) -> None:
        band = packed[rows.start * stride : (rows.stop - 1) * stride + 2]
        lines = _bytewise_mean(band[:-1:stride], band[1::stride])
        out[rows] = _bytewise_mean(lines[:, :-1:stride], lines[:, 1::stride])

    for_each(spans(len(out), 2**16 // packed.shape[1]), fill)
    return out


def _bytewise_mean(first: Array, second: Array) -> Array:
    """The mean of each of the four bytes of two uint32 arrays, rounded down."""
    return (first & second) + (((first ^ second) & np.uint32(0xFEFEFEFE)) >> np.uint32(1))
