"""A loop's frames on one sheet, as game engines play them: in rows, from the top left."""

import math
from dataclasses import dataclass
from typing import Self

from ..base.limits import Shape
from ..base.pixels import new_pixels
from ..imaging.resample import resize
from ..maps.map import Map
from ..maps.normals import normalize

_LONGEST_SIDE = 8192  # Pixels. Engines import no more by default, and phones can load it.


@dataclass(frozen=True)
class Flipbook:
    """The grid of a sheet. `cell` is the shape of a frame on it."""

    frames: int
    columns: int
    rows: int
    cell: Shape
    is_reduced: bool

    @classmethod
    def of(cls, frames: int, shape: Shape) -> Self:
        """A full grid if one is at most twice as wide as high; otherwise a square one."""
        least = math.ceil(math.sqrt(frames))
        full = (n for n in range(least, math.isqrt(2 * frames) + 1) if frames % n == 0)
        columns = next(full, least)
        rows = math.ceil(frames / columns)
        zoom = min(_LONGEST_SIDE // rows / shape[0], _LONGEST_SIDE // columns / shape[1], 1)
        cell = max(round(shape[0] * zoom), 1), max(round(shape[1] * zoom), 1)
        return cls(frames, columns, rows, cell, cell != shape)

    def __str__(self) -> str:
        size = f"{'reduced to' if self.is_reduced else 'of'} {self.cell[1]}x{self.cell[0]} px"
        grid = f"a grid {self.columns} wide and {self.rows} high"
        return f"The flipbook has {self.frames} frames {size}, in {grid}"

    def fitted(self, frame: Map) -> Map:
        """A frame at the size of a cell. It still wraps."""
        if not self.is_reduced:
            return frame
        pixels = resize(frame.pixels, self.cell, wrap=True)
        if frame.format.role.is_normal and frame.format.channels == 3:
            normalize(pixels)
        return frame.with_pixels(pixels)

    def with_frame(self, sheet: Map | None, index: int, frame: Map) -> Map:
        """Put a `fitted` frame on the sheet, or on a new one. The first also fills spare cells."""
        height, width = self.cell
        if sheet is None:
            shape = self.rows * height, self.columns * width
            sheet = Map(frame.format, new_pixels(shape, frame.format.channels))
        cells = sheet.pixels.reshape(self.rows, height, self.columns, width, -1)
        spare = range(self.frames, self.rows * self.columns) if index == 0 else ()
        for row, column in (divmod(each, self.columns) for each in (index, *spare)):
            cells[row, :, column] = frame.pixels
        return sheet
