"""Which triangle shows in each pixel of an image, be that a UV layout or a chart."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array

_FILTERED = 2.0  # Pixels beyond an island that filtering reads. They get the very nearest triangle.
_MARGIN = 1 / 128  # Of the image's longer side. It is 16 px of 2048, which serves four mip maps.


@dataclass(frozen=True, eq=False)
class Raster:
    """Places are column + 1j * row, with pixel centers on whole numbers."""

    owners: Array  # (height, width): an index into the two others, or -1.
    triangles: Array
    places: Array  # Their corners.

    @classmethod
    def of(cls, triangles: Array, places: Array, shape: Shape, margin: float = 0.0) -> Self:
        """Pixels within `margin` of a triangle go to the nearest."""
        from ...kernels.mesh_paint import rasterize

        places, owners = places.astype(np.complex64), np.full(shape, -1, np.int32)
        distances = np.full(shape, margin**2 + 1e-3, np.float32)
        for each in sorted({0.0, margin}):  # The first pass spares the second most of its work.
            rasterize(places, each, owners, distances)
        return cls(owners, triangles, places)

    @classmethod
    def of_uvs(cls, uvs: Array, is_shown: Array, shape: Shape, corner: complex | None) -> Self:
        """The triangles that are shown, on their (triangles, 3) complex UVs and with margins.

        `corner` is the lower left one of a UDIM tile, or None for an image that repeats.
        """
        (height, width), slack = shape, _FILTERED / min(shape)
        (left, bottom), (right, top) = (
            [pick.reduce(list(part.T)) for part in (uvs.real, uvs.imag)]
            for pick in (np.minimum, np.maximum)
        )
        triangles, places = [], []
        for at in [0, 1, -1, 1j, -1j] if corner is None else [corner]:
            is_near = is_shown & (right > at.real - slack) & (left < at.real + 1 + slack)
            is_near &= (top > at.imag - slack) & (bottom < at.imag + 1 + slack)
            triangles.append(np.flatnonzero(is_near))
            own = uvs[is_near] - at
            places.append(own.real * width - 0.5 + 1j * ((1 - own.imag) * height - 0.5))
        raster = cls.of(np.concatenate(triangles), np.concatenate(places), shape, _FILTERED)
        raster.spread(round(_MARGIN * max(shape)))
        return raster

    def spread(self, margin: int) -> None:
        """Give the empty pixels within `margin` of an owned one its owner."""
        from ...kernels.mesh_paint import spread

        spread(self.owners, margin)
