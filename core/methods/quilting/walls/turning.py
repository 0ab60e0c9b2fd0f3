"""Rotating a wall with level courses into a field."""

from collections.abc import Callable

import numpy as np

from ....base.limits import Shape, check_memory
from ....base.pixels import Array, Pixels, new_pixels
from ....base.progress import Progress
from ....base.threads import Block, blocks, for_each, region
from ..source_image import SourceImage
from ..transforms import rotation_matrix

Paint = Callable[[int, int, Shape], Pixels]  # From top, left and shape to that part of the wall.

_BITS = 32  # Fractional bits of a position in the wall.
_ALIGNED_BLOCK, _ROTATED_BLOCK = (128, 2048), (256, 256)  # What one task draws.


class TurnedWall:
    """`matrix` takes a shift in the field to one in the wall. Normals turn by `angle`."""

    def __init__(self, matrix: Array, angle: float, aligned_block: Shape = _ALIGNED_BLOCK) -> None:
        self._rotation = rotation_matrix(angle)
        self._matrix = np.rint(matrix * 2**_BITS).astype(np.int64)
        self._is_aligned = bool(np.isin(abs(self._matrix), (0, 2**_BITS)).all())
        height, width = aligned_block if self._is_aligned else _ROTATED_BLOCK
        self._block = (height, width) if self._matrix[0, 0] else (width, height)

    def render(
        self,
        paint: Paint,
        image: SourceImage,
        origin: tuple[int, int],
        shape: Shape,
        progress: Progress,
    ) -> Pixels:
        """A rectangle of the field. `image` gives the channels' range, and which are vectors."""
        from ....kernels.quilt_bricks import copy_block

        check_memory(4 * shape[0] * shape[1] * image.pixels.shape[2])
        out = new_pixels(shape, image.pixels.shape[2])

        def draw(block: Block) -> None:
            part, top, left = region(out, block), origin[0] + block[0], origin[1] + block[1]
            copy_block(
                *self._rotated_block(paint, image, top, left, block[2:]), image.bounds, block, out
            )
            for channel, sign in image.vectors if self._rotation[0, 0] != 1 else ():
                (cos, sin), right = self._rotation[0], part[..., channel] - 0.5
                down = sign * (part[..., channel + 1] - 0.5)
                part[..., channel] = 0.5 + sin * down + cos * right
                part[..., channel + 1] = 0.5 + sign * (cos * down - sin * right)

        for_each(blocks(shape, self._block), draw, progress)
        return out

    def _rotated_block(
        self, paint: Paint, image: SourceImage, top: int, left: int, shape: Shape
    ) -> tuple[Array, tuple[int, int, int]]:
        """The pixels and steps from which `copy_block` fills a rectangle of the field."""
        from ....kernels.quilt_transform import BITS
        from ....kernels.quilt_write import sample_photo

        # Python's integers are exact at any distance.
        corner = [y * top + x * left for y, x in self._matrix.tolist()]
        spans = self._matrix * (np.array(shape) - 1)
        margin = 0 if self._is_aligned else 2
        first, last = (
            [(at + int(each.sum()) >> _BITS) + more for at, each in zip(corner, ends, strict=True)]
            for ends, more in ((spans.clip(None, 0), -margin), (spans.clip(0), margin + 1))
        )
        wall = paint(first[0], first[1], (last[0] - first[0], last[1] - first[1]))
        if self._is_aligned:
            row, column = ((at >> _BITS) - start for at, start in zip(corner, first, strict=True))
            down, across = ((wall.shape[1], 1) @ (self._matrix >> _BITS)).tolist()
            return wall.reshape(-1, wall.shape[2]), (row * wall.shape[1] + column, down, across)
        y, x = np.indices(shape, np.int64).reshape(2, -1)
        places = [
            at - (start << _BITS) + row[0] * y + row[1] * x >> _BITS - BITS
            for at, start, row in zip(corner, first, self._matrix, strict=True)
        ]
        out = np.empty((len(y), wall.shape[2]), np.float32)
        sample_photo(wall, np.array(places), float(image.is_smooth), out)
        return out, (0, shape[1], 1)
