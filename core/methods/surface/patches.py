"""The patches that lie on a mesh, and how they are painted into any image of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.pixels import Array, Pixels
from .charts import RAYS, Chart
from .geometry import Geometry
from .raster import Raster

BLEND_CELLS = 24  # From a chart's center to its rim, in which the mesh's blend amounts are kept.


@dataclass(frozen=True, eq=False)
class Paintable:
    """A tile as `kernels.mesh_paint.paint` reads it."""

    pixels: Pixels  # With a spare row at the end.
    normals: Array  # The first channel of each pair that is a vector.
    levels: Array  # (3, channels): the value of an empty pixel, the least and the greatest.

    @classmethod
    def of(cls, tile: Pixels, normals: Sequence[int] = ()) -> Self:
        """A copy, with 0 in empty pixels and no limits."""
        pixels = np.zeros((len(tile) + 1, *tile.shape[1:]), np.float32)
        pixels[:-1] = tile
        levels = np.array([[0], [-np.inf], [np.inf]], np.float32).repeat(tile.shape[2], axis=1)
        return cls(pixels, np.array(normals, np.int64), levels)


class Patches:
    """Each patch has an outline in its chart, and an offset: its center's place in the tile.

    Each triangle has a stack of layers. A layer is one patch, with the triangle's places in that
    patch's chart.
    """

    def __init__(self, geometry: Geometry, radius: float, softness: float) -> None:
        """`radius` is that of the charts, in pixels.

        A noise's patches fade in over the share `softness` of their outline's radius. With 0,
        patches are cut.
        """
        self.geometry, self.radius, self.softness = geometry, radius, softness
        self.is_covered = np.zeros(len(geometry.triangles), bool)
        self.blends: list[Array] = []  # For each cut patch, its chart's raster of blend amounts.
        self._count = self._layer_count = 0
        self._outlines, self.offsets = np.zeros((1, RAYS), np.float32), np.zeros(1, complex)
        self._top = np.full(len(geometry.triangles), -1, np.int32)
        # For each layer: the one below it or -1, its patch, its places and its turns.
        self._layers = [np.zeros(0, np.int32)] * 2 + [np.zeros((0, 3), np.complex64)] * 2

    def add(self, chart: Chart, outline: Array, offset: complex) -> None:
        """Lay a patch over the others. `offset` is a column + 1j * row."""
        from ...kernels.mesh_paint import add_patch

        patch, needed = self._count, self._layer_count + len(chart.triangles)
        self._outlines, self.offsets = (
            _with_room(each, patch + 1) for each in (self._outlines, self.offsets)
        )
        for index, each in enumerate(self._layers):
            self._layers[index] = _with_room(each, needed)
        self._outlines[patch], self.offsets[patch], self._count = outline, offset, patch + 1
        self._layer_count = add_patch(
            patch,
            self._outlines[patch],
            self.softness,
            (chart.triangles, chart.places, chart.turns),
            self._stacks,
            self._layer_count,
            self.is_covered,
        )
        if self.geometry.blend is not None and not self.softness:
            (raster := chart.raster(BLEND_CELLS)).spread(2 * BLEND_CELLS)
            amounts = self.geometry.blend[chart.triangles].mean(axis=1).astype(np.float16)
            # A part that is too small to own a pixel has its first triangle's amount.
            self.blends.append(np.append(amounts, amounts[:1].sum())[raster.owners])

    def shows(self, triangles: Array | slice) -> Array:
        """Whether these triangles have their texture all over."""
        return self.is_covered[triangles] & (self._top[triangles] >= 0)

    def paint(self, out: Pixels, raster: Raster, rows: slice, tile: Paintable) -> None:
        """Paint some rows of an image. Each owner must have layers."""
        from ...kernels.mesh_paint import paint

        paint(
            out,
            (raster.owners, raster.triangles, raster.places),
            (rows.start, rows.stop),
            self.geometry.tangents,
            self._stacks,
            self._outlines,
            self.offsets,
            self.softness,
            tile.pixels,
            tile.normals,
            tile.levels,
        )

    def shown_places(self, raster: Raster) -> tuple[Array, Array]:
        """In each pixel, the cut patch that shows or -1, and the place in its chart."""
        from ...kernels.mesh_paint import shown_places

        shown = np.full(raster.owners.shape, -1, np.int32)
        places = np.zeros(shown.shape, np.complex64)
        arrays = raster.owners, raster.triangles, raster.places
        shown_places(arrays, self._stacks, self._outlines, shown, places)
        return shown, places

    @property
    def _stacks(self) -> tuple[Array, Array, Array, Array, Array]:
        below, patches, places, turns = self._layers
        return self._top, below, patches, places, turns


def _with_room(array: Array, length: int) -> Array:
    """The array, or a longer copy. Its new rows take no memory until they are written."""
    if len(array) >= length:
        return array
    longer = np.empty((2 * length, *array.shape[1:]), array.dtype)
    longer[: len(array)] = array
    return longer
