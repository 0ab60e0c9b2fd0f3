"""Which way is up in each patch: the wanted direction, averaged over its chart.

The neighbors' direction counts too, so the field stays smooth where nothing else decides it.
"""

import numpy as np

from .charts import Chart
from .geometry import Geometry, affine_parts, dot, signed_areas
from .mesh import Mesh

# Weights, where a wanted direction that is the same all over the chart has 1.
_NEIGHBORS = 0.2
_LEVEL = 0.01  # Of the object's forward direction, which decides on level ground.
_UP = 0.1  # Of Z, which decides where a shape has no length or strokes disagree.
_SLOPED = 0.05  # Radians. Steeper ground is not level.
_FLAT = 0.05  # Radians across a chart's radius. A shape that bends less has no clear length.


class Directions:
    """The direction field of one mesh, which grows with its patches."""

    def __init__(self, geometry: Geometry, direction: str, mesh: Mesh) -> None:
        """`direction` is "up", "along" or "strokes"."""
        self._geometry, self._direction, self._strokes = geometry, direction, mesh.strokes
        self._laid = np.zeros(len(geometry.points), np.complex64)  # In the vertices' frames.
        up, forward = geometry.axes[:, 2], dot(geometry.axes, np.array(mesh.forward, np.float32))
        self._up = np.where(abs(up) < _SLOPED, up + _LEVEL * forward, up)
        self._disagreements: list[float] = []

    @property
    def disagreement(self) -> float:
        """The mean angle between a patch and the neighbors that it overlaps, in radians."""
        return float(np.mean(self._disagreements)) if self._disagreements else 0.0

    def upright(self, chart: Chart) -> Chart:
        """The chart, turned so that the field points up in it."""
        laid = self._laid[chart.vertices] * chart.frames
        laid = laid[laid != 0]
        neighbors = laid.mean() if len(laid) else 0
        way = (self._up[chart.vertices] * chart.frames).mean()
        if self._direction == "up":
            way += _NEIGHBORS * neighbors
        else:  # A line has no sign, so its angle is doubled for averaging.
            wanted = self._along(chart) if self._direction == "along" else self._combed(chart)
            line = np.sqrt(wanted + _NEIGHBORS * neighbors**2 + _UP * way**2)
            way = line if (line.conjugate() * (neighbors + _UP * way)).real >= 0 else -line
        way = way / abs(way) if way else 1j
        if len(laid):
            self._disagreements.append(float(abs(np.angle(laid / way)).mean()))
        self._laid[chart.vertices] = way * chart.frames.conj()
        return chart.turned(1j / way)

    def _along(self, chart: Chart) -> complex:
        """The line of least curvature. Bumps cancel out, as the mean is linear in them."""
        geometry, chart = self._geometry, chart.thinned()
        flat = geometry.flat[chart.triangles]
        turns, areas = (
            np.exp(2j * np.angle(affine_parts(flat, chart.places)[0])),
            signed_areas(flat),
        )
        bend = np.average(geometry.bends[chart.triangles] * turns, weights=areas)
        mean = np.average(geometry.curvatures[chart.triangles], weights=areas)
        # A fork is a saddle whose mean may be of either sign, so it is left to the neighbors.
        return complex(-2 * bend * mean / (abs(bend) ** 2 + mean**2 + (_FLAT / chart.radius) ** 2))

    def _combed(self, chart: Chart) -> complex:
        """The strokes' line at the center, by inverse distance weighting in space."""
        center, (starts, ends) = chart.vertices[0], self._strokes.swapaxes(0, 1)
        point, steps = self._geometry.points[center], ends - starts
        squares = (steps**2).sum(axis=1)
        along = (((point - starts) * steps).sum(axis=1) / squares).clip(0, 1)
        gaps = ((starts + along[:, None] * steps - point) ** 2).sum(axis=1)
        weights = np.sqrt(squares) / (gaps + 1e-6 * squares.max()) ** 2
        lines = (steps @ self._geometry.axes[center]) ** 2 / squares
        return complex(np.average(lines, weights=weights))
