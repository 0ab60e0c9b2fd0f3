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
from ..patch_source import PatchSource
from ..source_image import SourceImage
from ..tile_fit import TileFit
from ..transforms import rotation_matrix
from .bricks import Bricks
from .placement import BrickPlacer, WallPeriod

_BITS = 32  # Fractional bits of a position in the wall.
_MIN_TILE_BRICKS = 2.5  # Bricks along a tile. Fewer would be stretched too far.
_MIRROR_BELOW = 24  # With fewer bricks than this, they are also mirrored.
_ALIGNED_BLOCK, _ROTATED_BLOCK = (128, 2048), (256, 256)  # What one task draws.


class WallField:
    """Paints a wall with horizontal courses, and rotates it into the field.

    `fits` is False if the tile is too small for whole bricks.
    """

    def __init__(
        self, source: PatchSource, bricks: Bricks, tile_fit: TileFit, settings: FieldSettings
    ) -> None:
        assert source.lattice is not None
        self.source, self._bricks, self._settings = source, bricks, settings
        self._rotation = rotation_matrix(tile_fit.angle)
        # From a shift in the field to one in the wall, whose courses are level.
        matrix = self._rotation[:: -1 if bricks.is_vertical else 1]
        self._course = Fraction(source.lattice.spacing).limit_denominator(2**20)
        period = None
        if settings.period is not None:
            period, self._course, matrix = _fit_to_tile(
                matrix, source.lattice.spacing, settings.period
            )
        self.fits = period is None or period.length >= _MIN_TILE_BRICKS * bricks.median_length
        self._matrix = np.rint(matrix * 2**_BITS).astype(np.int64)
        self._is_aligned = bool(np.isin(abs(self._matrix), (0, 2**_BITS)).all())
        may_mirror = (
            len(bricks.lengths) < _MIRROR_BELOW
            and ((-1, 1) if bricks.is_vertical else (1, -1)) in source.mirrors
        )
        limits_landmarks = source.limits_landmarks(settings.period)
        self._placer = BrickPlacer(bricks, period, settings.seed, limits_landmarks, may_mirror)

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        return self.render_image(self.source.image, origin, shape, progress)

    def render_image(
        self, image: SourceImage, origin: tuple[int, int], shape: Shape, progress: Progress
    ) -> Pixels:
        """Like `render`, for any image that is aligned with the photo."""
        from ....kernels.quilt_bricks import copy_block

        check_memory(4 * shape[0] * shape[1] * image.pixels.shape[2])
        out = new_pixels(shape, image.pixels.shape[2])
        photo = image.transposed if self._bricks.is_vertical else image.pixels
        size = (
            _ROTATED_BLOCK
            if not self._is_aligned
            else _ALIGNED_BLOCK[:: 1 if self._matrix[0, 0] else -1]
        )

        def draw(block: Block) -> None:
            part, top, left = region(out, block), origin[0] + block[0], origin[1] + block[1]
            copy_block(
                *self._rotated_block(photo, image, top, left, block[2:]), image.bounds, block, out
            )
            for channel, sign in image.vectors if self._rotation[0, 0] != 1 else ():
                (cos, sin), right = self._rotation[0], part[..., channel] - 0.5
                down = sign * (part[..., channel + 1] - 0.5)
                part[..., channel] = 0.5 + sin * down + cos * right
                part[..., channel + 1] = 0.5 + sign * (cos * down - sin * right)

        for_each(blocks(shape, (size[0], size[1])), draw, progress)
        return out

    def _rotated_block(
        self, photo: Pixels, image: SourceImage, top: int, left: int, shape: Shape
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
        wall = self._paint(
            photo, image, first[0], first[1], (last[0] - first[0], last[1] - first[1])
        )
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

    def _paint(
        self, photo: Pixels, image: SourceImage, top: int, left: int, shape: Shape
    ) -> Pixels:
        """A rectangle of the unrotated wall, as (*shape, channels)."""
        from ....kernels.quilt_bricks import FRACTIONS, paint_bricks

        bricks, course, margin = self._bricks, self._course, self._bricks.margin
        top += int(course / 2)  # A joint on a tile's edge would look like a seam.
        placed = []
        for index in range((top - margin - 1) // course, (top + shape[0] + margin) // course + 1):
            row = self._placer.course(index, left - margin, left + shape[1] + margin)
            placed.append(
                np.column_stack([row, np.full(len(row), math.floor(index * course) - top)])
            )
        out = np.empty((*shape, photo.shape[2]), np.float32)
        offsets = np.arange(1 - LOBES, LOBES + 1) - np.arange(FRACTIONS)[:, None] / FRACTIONS
        paint_bricks(
            photo,
            (margin, bricks.rows, bricks.lefts, bricks.lengths, bricks.weights, bricks.starts),
            np.concatenate(placed) - np.array([0, margin, 0, 0, 0]),
            lanczos(offsets, 1) if image.is_smooth else np.zeros((0, 0), np.float32),
            image.vectors[:, 0] + bricks.is_vertical,
            self._settings.blend_tone and image.is_smooth,
            out,
        )
        return out


def _fit_to_tile(matrix: Array, course: float, tile: Shape) -> tuple[WallPeriod, Fraction, Array]:
    """Adjust a wall so that it repeats exactly with a tile.

    `matrix` takes a shift in the tile to one in the wall. Returns the wall's period, and the
    adjusted course height and matrix.
    """
    across, along = matrix * tile
    down, right = (round(each / course) for each in across)
    courses = math.gcd(down, right)
    down, right = down // courses, right // courses
    # The two whole combinations of the tile's sides: one along a course, and one across them.
    a = pow(down, -1, abs(right)) if right else down  # Bézout: a * down + b * right = 1.
    steps = np.array([(a, (1 - a * down) // right if right else 0), (right, -down)])
    steps[1] *= 1 if steps[1] @ along > 0 else -1
    shift, length = (round(each) for each in steps @ along)
    height = round(courses * course)
    exact = np.linalg.solve(steps, [(height, shift), (0, length)]).T / tile
    return WallPeriod(length, courses, shift), Fraction(height, courses), np.round(exact, 12)
