"""A mesh as a front end hands it over."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...base.pixels import Array


@dataclass(frozen=True, eq=False)
class Mesh:
    """Loose triangles in the world, where Z is up. Corners at one position count as joined."""

    points: Array  # (triangles, 3 corners, 3)
    uvs: Array  # (triangles, 3 corners, 2). No two triangles overlap.
    blend: Array | None = None  # (triangles, 3 corners): the second surface's share, 0 to 1.
    # (triangles, 3 corners, 3): those with which normal maps are read. By default, along U.
    tangents: Array | None = None
    # (segments, 2 ends, 3): the strokes that comb the grain.
    strokes: Array = field(default_factory=lambda: np.zeros((0, 2, 3)))
    forward: tuple[float, ...] = (0.0, 1.0, 0.0)  # What stands in for up on level ground.

    @cached_property
    def areas(self) -> Array:
        a, b, c = self.points.swapaxes(0, 1)
        return np.linalg.norm(np.cross(b - a, c - a), axis=1).astype(np.float64) / 2

    def texel_size(self, shape: tuple[int, int]) -> float:
        """The side in the world of a pixel of an image on the UVs: the median over the area."""
        (ax, ay), (bx, by) = ((self.uvs[:, at] - self.uvs[:, 0]).T for at in (1, 2))
        texels = np.abs(ax * by - ay * bx) * (shape[0] * shape[1] / 2)
        sizes = np.sqrt(self.areas / np.maximum(texels, 1e-30))
        order = np.argsort(sizes)
        return float(
            sizes[order[np.searchsorted(self.areas[order].cumsum(), self.areas.sum() / 2)]]
        )
