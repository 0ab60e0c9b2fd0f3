"""A wall of whole bricks on a tile or on the endless plane, at any angle."""

import math
from fractions import Fraction

import numpy as np

from ....base.limits import Shape, check_memory
from ....base.pixels import Array, Pixels, new_pixels
from ....base.progress import Progress
from ....base.threads import Block, blocks, for_each, region
from ....imaging.resample import LOBES, lanczos
from ...endless.field import FieldSettings
from ..patch_source import Stock
from ..poses import turning
from ..source_image import Cloth
from ..tile_fit import TileFit
from .bricks import Bricks
from .laying import Mason, Ring

_BITS = 32  # Of a position in the wall, below the pixel.
_FEWEST = 2.5  # Bricks along a tile. Fewer would be stretched too far.
_PLENTY = 24  # With fewer bricks than this, they are also mirrored.
_STRAIGHT, _TURNED = (128, 2048), (256, 256)  # What one task draws.


class WallField:
    def __init__(
        self, stock: Stock, bricks: Bricks, tile_fit: TileFit, settings: FieldSettings
    ) -> None:
        assert stock.lattice is not None
        self.stock, self._bricks, self._settings = stock, bricks, settings
        self._turn = turning(tile_fit.angle)
        # From a shift in the field to one in the wall, whose courses are level.
        matrix = self._turn[:: -1 if bricks.is_upright else 1]
        self._course = Fraction(stock.lattice.spacing).limit_denominator(2**20)
        ring = None
        if settings.period is not None:
            ring, self._course, matrix = _closed(matrix, stock.lattice.spacing, settings.period)
        self.fits = ring is None or ring.length >= _FEWEST * bricks.typical
        self._matrix = np.rint(matrix * 2**_BITS).astype(np.int64)
        self._is_straight = bool(np.isin(abs(self._matrix), (0, 2**_BITS)).all())
        flips = (
            len(bricks.lengths) < _PLENTY
            and ((-1, 1) if bricks.is_upright else (1, -1)) in stock.mirrors
        )
        thins = stock.thins_landmarks(settings.period)
        self._mason = Mason(bricks, ring, settings.seed, thins, flips)

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        return self._render(self.stock.cloth, origin, shape, progress)

    def shapes(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        return self._render(self.stock.shapes, origin, shape, progress)

    def _render(
        self, cloth: Cloth, origin: tuple[int, int], shape: Shape, progress: Progress
    ) -> Pixels:
        from ....kernels.quilt_bricks import copy_block

        check_memory(4 * shape[0] * shape[1] * cloth.pixels.shape[2])
        out = new_pixels(shape, cloth.pixels.shape[2])
        photo = cloth.transposed if self._bricks.is_upright else cloth.pixels
        size = _TURNED if not self._is_straight else _STRAIGHT[:: 1 if self._matrix[0, 0] else -1]

        def draw(block: Block) -> None:
            part, top, left = region(out, block), origin[0] + block[0], origin[1] + block[1]
            copy_block(*self._block(photo, cloth, top, left, block[2:]), cloth.bounds, block, out)
            for channel, sign in cloth.vectors if self._turn[0, 0] != 1 else ():
                (cos, sin), right = self._turn[0], part[..., channel] - 0.5
                down = sign * (part[..., channel + 1] - 0.5)
                part[..., channel] = 0.5 + sin * down + cos * right
                part[..., channel + 1] = 0.5 + sign * (cos * down - sin * right)

        for_each(blocks(shape, (size[0], size[1])), draw, progress)
        return out

    def _block(
        self, photo: Pixels, cloth: Cloth, top: int, left: int, shape: Shape
    ) -> tuple[Array, tuple[int, int, int]]:
        """Rows of pixels; which is the block's first, and the steps to those below and beside."""
        from ....kernels.quilt_pose import BITS
        from ....kernels.quilt_write import fetch

        # Python's integers are exact at any distance.
        corner = [y * top + x * left for y, x in self._matrix.tolist()]
        spans = self._matrix * (np.array(shape) - 1)
        margin = 0 if self._is_straight else 2
        first, last = (
            [(at + int(each.sum()) >> _BITS) + more for at, each in zip(corner, ends, strict=True)]
            for ends, more in ((spans.clip(None, 0), -margin), (spans.clip(0), margin + 1))
        )
        wall = self._wall(
            photo, cloth, first[0], first[1], (last[0] - first[0], last[1] - first[1])
        )
        if self._is_straight:
            row, column = ((at >> _BITS) - start for at, start in zip(corner, first, strict=True))
            down, across = ((wall.shape[1], 1) @ (self._matrix >> _BITS)).tolist()
            return wall.reshape(-1, wall.shape[2]), (row * wall.shape[1] + column, down, across)
        y, x = np.indices(shape, np.int64).reshape(2, -1)
        places = [
            at - (start << _BITS) + row[0] * y + row[1] * x >> _BITS - BITS
            for at, start, row in zip(corner, first, self._matrix, strict=True)
        ]
        out = np.empty((len(y), wall.shape[2]), np.float32)
        fetch(wall, np.array(places), float(cloth.is_smooth), out)
        return out, (0, shape[1], 1)

    def _wall(self, photo: Pixels, cloth: Cloth, top: int, left: int, shape: Shape) -> Pixels:
        from ....kernels.quilt_bricks import FRACTIONS, paint_bricks

        bricks, course, margin = self._bricks, self._course, self._bricks.margin
        top += int(course / 2)  # A joint on a tile's edge would look like a seam.
        laid = []
        for index in range((top - margin - 1) // course, (top + shape[0] + margin) // course + 1):
            row = self._mason.course(index, left - margin, left + shape[1] + margin)
            laid.append(np.column_stack([row, np.full(len(row), math.floor(index * course) - top)]))
        out = np.empty((*shape, photo.shape[2]), np.float32)
        offsets = np.arange(1 - LOBES, LOBES + 1) - np.arange(FRACTIONS)[:, None] / FRACTIONS
        paint_bricks(
            photo,
            (margin, bricks.rows, bricks.lefts, bricks.lengths, bricks.weights, bricks.starts),
            np.concatenate(laid) - np.array([0, margin, 0, 0, 0]),
            lanczos(offsets, 1) if cloth.is_smooth else np.zeros((0, 0), np.float32),
            cloth.vectors[:, 0] + bricks.is_upright,
            self._settings.blend_tone and cloth.is_smooth,
            out,
        )
        return out


def _closed(matrix: Array, course: float, tile: Shape) -> tuple[Ring, Fraction, Array]:
    """How a wall closes around a tile, and the course and matrix with which it does so exactly."""
    across, along = matrix * tile
    down, right = (round(each / course) for each in across)
    courses = math.gcd(down, right)
    down, right = down // courses, right // courses
    # The two whole combinations of the tile's sides: one along a course, and one across them.
    a = pow(down, -1, abs(right)) if abs(right) > 1 else 0 if right else down
    steps = np.array([(a, (1 - a * down) // right if right else 0), (right, -down)])
    steps[1] *= 1 if steps[1] @ along > 0 else -1
    shift, length = (round(each) for each in steps @ along)
    height = round(courses * course)
    exact = np.linalg.solve(steps, [(height, shift), (0, length)]).T / tile
    return Ring(length, courses, shift), Fraction(height, courses), np.round(exact, 12)
