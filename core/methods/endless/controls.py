"""Control images, read as direction, feature size and blend at any place."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels, is_gray, shape_of
from ...imaging.gray import channel_mean
from ...imaging.resample import resize

CONTROLS = {
    "direction_map": "Where the grain runs: a flow map, or gray, with black to white a full turn",
    "size_map": "Black halves the features, mid-gray keeps them and white doubles them",
    "blend_map": "Black shows the first surface and white the second",
}

# Pixels a side. A spot is far wider than one of them, so finer maps would add nothing.
_COARSE = 512


@dataclass(frozen=True, eq=False)
class Controls:
    """The control images of a job. Each is stretched over the tile and repeats with it.

    The methods sample them at places `down` and `right`, which run from 0 to 1.
    """

    direction_map: Pixels | None = None
    size_map: Pixels | None = None
    blend_map: Pixels | None = None

    def __bool__(self) -> bool:
        return any(each is not None for each in (self.direction_map, self.size_map, self.blend_map))

    def angle(self, down: Array, right: Array) -> Array:
        """Radians counterclockwise from the right."""
        x, y = (_bilinear(plane, down, right) for plane in self._directions)
        return np.arctan2(y, x)

    def size(self, down: Array, right: Array) -> Array:
        """The factor on the feature size, from 0.5 to 2."""
        return _size_of(_bilinear(self._sizes, down, right))

    def blend(self, down: Array, right: Array) -> Array:
        """The share of the second surface, from 0 to 1."""
        return _bilinear(self._blends, down, right)

    @cached_property
    def bends(self) -> bool:
        """Whether direction or size changes from place to place."""
        return any(np.ptp(plane) > 1e-3 for plane in (*self._directions, self._sizes))

    @cached_property
    def size_range(self) -> tuple[float, float]:
        return float(_size_of(self._sizes.min())), float(_size_of(self._sizes.max()))

    @cached_property
    def _directions(self) -> Array:
        """Vectors, which unlike angles can be interpolated across a full turn."""
        image = (
            np.zeros((1, 1, 1), np.float32) if self.direction_map is None else self.direction_map
        )
        if is_gray(image):
            turns = 2 * np.pi * _subsampled(image[..., 0])
            return np.stack([np.cos(turns), np.sin(turns)])
        return np.moveaxis(_subsampled(image[..., :2]) - 0.5, 2, 0).copy()

    @cached_property
    def _sizes(self) -> Array:
        if self.size_map is None:
            return np.full((1, 1), 0.5, np.float32)
        height, width = (min(side, _COARSE) for side in shape_of(self.size_map))
        shades = resize(channel_mean(self.size_map), (height, width), wrap=True)
        return shades[..., 0].clip(0, 1, order="C")

    @cached_property
    def _blends(self) -> Array:
        assert self.blend_map is not None
        return channel_mean(self.blend_map)[..., 0].clip(0, 1, order="C")


def _size_of(shade: Array) -> Array:
    return 2 ** (2 * shade - 1)


def _subsampled(image: Array) -> Array:
    """Reduce by nearest neighbor. A filter would average angles across their jump."""
    rows, columns = (
        ((np.arange(min(side, _COARSE)) + 0.5) * (side / min(side, _COARSE))).astype(np.intp)
        for side in shape_of(image)
    )
    return image.take(rows, axis=0).take(columns, axis=1)


def _bilinear(plane: Array, down: Array, right: Array) -> Array:
    """Values at a list of places, or on the grid of a column `down` and a row `right`.

    Unlike `sample_linear` it wraps, and steered models rest on its rounding.
    """
    if plane.size == 1:
        return np.full(np.broadcast_shapes(down.shape, right.shape), plane[0, 0])
    (above, below, lower), (before, after, further) = (
        _neighbors(place, side) for place, side in zip((down, right), plane.shape, strict=True)
    )
    if down.ndim == 2:  # A grid separates, which is several times faster.
        lines = plane[above[:, 0]] * (1 - lower) + plane[below[:, 0]] * lower
        first, second = lines.take(before, axis=1), lines.take(after, axis=1)
    else:
        upper, above, below = 1 - lower, above * plane.shape[1], below * plane.shape[1]
        first, second = (
            plane.take(above + x) * upper + plane.take(below + x) * lower for x in (before, after)
        )
    return first + further * (second - first)


def _neighbors(place: Array, side: int) -> tuple[Array, Array, Array]:
    pixel = (place - np.floor(place)) * side - 0.5
    first = np.floor(pixel)  # From -1, which stands for the last.
    wrapped, at = np.arange(-1, side + 1) % side, first.astype(np.intp) + 1
    return wrapped.take(at), wrapped.take(at + 1), (pixel - first).astype(np.float32)
