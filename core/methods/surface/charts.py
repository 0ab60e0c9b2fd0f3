"""A chart: the mesh around one vertex, unrolled onto a plane."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ...base.pixels import Array
from .geometry import Geometry, affine_parts, signed_areas

RAYS = 192  # An outline is a radius on each of so many rays from the chart's center.
EDGE = 1 / 6  # The mesh's longest edge, in chart radii.
CORE = 0.25  # In chart radii: no outline comes nearer to the center, which bounds their number.
_SECTORS = 16
_STRETCH = 0.15  # A triangle is distorted if a length in it changes by more than this share.
_DISTORTED = 0.01  # In squared radii: the distorted area that a sector may hold.
_TORN = 2  # An edge that is this many times the longest crosses where two fronts have met.


@dataclass(frozen=True, eq=False)
class Chart:
    """Places are complex, in pixels of the tile, with the imaginary axis up."""

    radius: float
    vertices: Array  # The center is the first.
    frames: Array  # The turn from each vertex's frame to the chart's.
    triangles: Array
    places: Array  # (triangles, 3)

    @classmethod
    def around(cls, geometry: Geometry, center: int, radius: float, slots: Array) -> Self:
        """`slots` is scratch space: -1 for each vertex of the mesh."""
        from ...kernels.mesh_walk import unroll

        mesh = geometry.triangles, geometry.flat, geometry.turns, geometry.starts, geometry.corners
        return cls(radius, *unroll(*mesh, center, radius, slots))

    def turned(self, turn: complex) -> Self:
        return replace(self, frames=self.frames * turn, places=self.places * np.complex64(turn))

    def without_tears(self) -> Self:
        longest = abs(self.places - np.roll(self.places, 1, axis=1)).max(axis=1)
        is_whole = longest < _TORN * EDGE * self.radius
        return replace(self, triangles=self.triangles[is_whole], places=self.places[is_whole])

    def reach(self, geometry: Geometry) -> Array:
        """For each ray, how far the chart keeps lengths nearly true."""
        flat = geometry.flat[self.triangles]
        mean, spread = (abs(each) for each in affine_parts(flat, self.places))
        is_distorted = abs(mean - 1) + spread > _STRETCH
        places = self.places[is_distorted].ravel()
        areas = np.repeat(signed_areas(flat[is_distorted]) / (3 * self.radius**2), 3)
        rings = np.minimum(abs(places) * (_SECTORS / self.radius), _SECTORS).astype(np.intp)
        sectors = np.rint(np.angle(places) * (_SECTORS / (2 * np.pi))).astype(np.intp) % _SECTORS
        cells = np.bincount(rings * _SECTORS + sectors, areas, _SECTORS * (_SECTORS + 1))
        within = cells.reshape(-1, _SECTORS)[:-1].cumsum(axis=0)
        shares = np.maximum((within < _DISTORTED).mean(axis=0), CORE)
        rays = np.arange(RAYS) * (_SECTORS / RAYS)
        return self.radius * np.interp(rays, np.arange(_SECTORS), shares, period=_SECTORS)
