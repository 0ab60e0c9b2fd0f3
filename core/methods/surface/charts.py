"""A chart: the mesh around one vertex, unrolled onto a plane."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.pixels import Array
from .geometry import Geometry, affine_parts, signed_areas
from .raster import Raster

RAYS = 192  # An outline is a radius on each of so many rays from the chart's center.
EDGE = 1 / 6  # The mesh's longest edge, in chart radii.
CORE = 0.25  # In chart radii: no outline comes nearer to the center, which bounds their number.
_SECTORS = 16
_STRETCH = 0.15  # A triangle is distorted if a length in it changes by more than this share.
_DISTORTED = 0.01  # In squared radii: the distorted area that a sector may hold.
_TORN = 2  # An edge that is this many times the longest crosses where two fronts have met.
_MEASURED = 2048  # Triangles that are enough to measure a chart by.


@dataclass(frozen=True, eq=False)
class Chart:
    """Places are complex, in pixels of the tile, with the imaginary axis up."""

    radius: float
    vertices: Array  # The center is the first.
    frames: Array  # The turn from each vertex's frame to the chart's.
    triangles: Array
    places: Array  # (triangles, 3)
    turns: Array  # At those corners, from the triangle's frame to the chart's.

    @classmethod
    def around(cls, geometry: Geometry, center: int, radius: float, slots: Array) -> Self:
        """`slots` is scratch space: -1 for each vertex of the mesh."""
        from ...kernels.mesh_walk import unroll

        mesh = geometry.triangles, geometry.flat, geometry.turns, geometry.starts, geometry.corners
        return cls(radius, *unroll(*mesh, center, radius, slots))

    def turned(self, turn: complex) -> Self:
        places, turns = (each * np.complex64(turn) for each in (self.places, self.turns))
        return replace(self, frames=self.frames * turn, places=places, turns=turns)

    def without_tears(self) -> Self:
        a, b, c = self.places.T
        longest = np.maximum(np.maximum(abs(a - b), abs(b - c)), abs(c - a))
        is_whole = longest < _TORN * EDGE * self.radius
        return self if is_whole.all() else self._part(is_whole)

    def thinned(self) -> Self:
        """With fewer triangles, evenly spread, if it has very many."""
        return self._part(slice(None, None, len(self.triangles) // _MEASURED | 1))

    def _part(self, kept: Array | slice) -> Self:
        triangles, places, turns = self.triangles[kept], self.places[kept], self.turns[kept]
        return replace(self, triangles=triangles, places=places, turns=turns)

    def raster(self, cells: int) -> Raster:
        """A square image of the chart, with that many pixels from its center to its rim."""
        in_image = self.places.conj() * (cells / self.radius) + cells * (1 + 1j)
        return Raster.of(self.triangles, in_image, (2 * cells + 1, 2 * cells + 1))

    def reach(self, geometry: Geometry) -> Array:
        """For each ray, how far the chart keeps lengths nearly true."""
        sample = self.thinned()
        flat = geometry.flat[sample.triangles]
        mean, spread = (abs(each) for each in affine_parts(flat, sample.places))
        is_distorted = abs(mean - 1) + spread > _STRETCH
        places = sample.places[is_distorted].ravel()
        areas = np.repeat(signed_areas(flat[is_distorted]) / (3 * self.radius**2), 3)
        areas *= len(self.triangles) / max(len(flat), 1)
        rings = np.minimum(abs(places) * (_SECTORS / self.radius), _SECTORS).astype(np.intp)
        sectors = np.rint(np.angle(places) * (_SECTORS / (2 * np.pi))).astype(np.intp) % _SECTORS
        cells = np.bincount(rings * _SECTORS + sectors, areas, _SECTORS * (_SECTORS + 1))
        within = cells.reshape(-1, _SECTORS)[:-1].cumsum(axis=0)
        shares = np.maximum((within < _DISTORTED).mean(axis=0), CORE)
        rays = np.arange(RAYS) * (_SECTORS / RAYS)
        return self.radius * np.interp(rays, np.arange(_SECTORS), shares, period=_SECTORS)
