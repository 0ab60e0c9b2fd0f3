"""The direction, feature size and blend at each pixel of the plane."""

from dataclasses import dataclass, field

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array
from .controls import Controls


@dataclass(frozen=True, eq=False)
class Steering:
    """Control images laid on the plane, with a rotation and a feature size for all of it."""

    controls: Controls = field(default_factory=Controls)
    rotation: float = 0.0  # Radians counterclockwise.
    feature_size: float = 1.0
    tile: Shape = (1, 1)
    span: tuple[float, ...] = (1, 1)  # The tiles that the control images cover, across and up.

    def places(self, rows: Array, columns: Array) -> tuple[Array, Array]:
        """Where pixels lie on the control images, whose lower left corner is the first tile's."""
        (height, width), (across, up) = self.tile, self.span
        return (rows + 0.5 - height) / (height * up), (columns + 0.5) / (width * across)

    def grid(self, origin: tuple[int, int], shape: Shape) -> tuple[Array, Array]:
        """The places of a rectangle's pixels, as a column and a row."""
        rows, columns = (start + np.arange(side) for start, side in zip(origin, shape, strict=True))
        return self.places(rows[:, None], columns)

    def angle(self, down: Array, right: Array) -> Array:
        return self.controls.angle(down, right) + self.rotation

    def size(self, down: Array, right: Array) -> Array:
        return self.controls.size(down, right).astype(np.float64) * self.feature_size

    @property
    def size_range(self) -> tuple[float, float]:
        smallest, largest = self.controls.size_range
        return smallest * self.feature_size, largest * self.feature_size
