"""The patches that lie on a mesh, and how they are painted into any image of it."""

import numpy as np

from ...base.pixels import Array, Pixels
from .charts import RAYS, Chart
from .geometry import Geometry

NO_NORMALS = np.zeros(0, np.int64)


class Patches:
    """Each patch has an outline in its chart, and an offset: its center's place in the tile.

    Each triangle has a stack of layers. A layer is one patch, with the triangle's places in that
    patch's chart.
    """

    def __init__(self, geometry: Geometry, softness: float) -> None:
        """`softness` is the share of an outline's radius over which a patch fades in."""
        self.geometry, self.softness = geometry, softness
        self.is_covered = np.zeros(len(geometry.triangles), bool)
        self._count = self._layer_count = 0
        self._outlines, self._offsets = np.zeros((1, RAYS), np.float32), np.zeros(1, complex)
        self._top = np.full(len(geometry.triangles), -1, np.int32)
        # For each layer: the one below it or -1, its patch, and its places.
        self._layers = np.zeros(1, np.int32), np.zeros(1, np.int32), np.zeros((1, 3), np.complex64)

    def add(self, chart: Chart, outline: Array, offset: complex) -> None:
        """Lay a patch over the others. `offset` is a column + 1j * row."""
        from ...kernels.mesh_paint import add_patch

        patch, needed = self._count, self._layer_count + len(chart.triangles)
        self._outlines, self._offsets = (
            _with_room(each, patch + 1) for each in (self._outlines, self._offsets)
        )
        below, patches, places = (_with_room(each, needed) for each in self._layers)
        self._outlines[patch], self._offsets[patch] = outline, offset
        self._layers, self._count = (below, patches, places), patch + 1
        self._layer_count = add_patch(
            patch,
            self._outlines[patch],
            self.softness,
            chart.triangles,
            chart.places,
            (self._top, *self._layers),
            self._layer_count,
            self.is_covered,
        )

    def has_layers(self, triangles: Array) -> Array:
        return self._top[triangles] >= 0

    def paint(
        self,
        out: Pixels,
        owners: Array,
        rows: slice,
        triangles: Array,
        in_image: Array,
        tile: Pixels,
        normals: Array = NO_NORMALS,
        quantiles: Array | None = None,
    ) -> None:
        """Paint some rows from a tile. `kernels.mesh_paint.paint` describes the arguments."""
        from ...kernels.mesh_paint import paint

        paint(
            out,
            owners,
            (rows.start, rows.stop),
            triangles,
            in_image,
            (self.geometry.flat, self.geometry.tangents),
            (self._top, *self._layers),
            self._outlines,
            self._offsets,
            self.softness,
            tile,
            normals,
            np.zeros((tile.shape[2], 0), np.float32) if quantiles is None else quantiles,
        )


def _with_room(array: Array, length: int) -> Array:
    if len(array) >= length:
        return array
    return np.concatenate([array, np.zeros((length, *array.shape[1:]), array.dtype)])
