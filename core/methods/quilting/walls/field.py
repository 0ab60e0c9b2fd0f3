"""A wall of whole bricks on a tile or on the endless plane, at any angle."""

import math
from fractions import Fraction
from functools import partial

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels
from ....base.progress import Progress
from ....imaging.resample import LOBES, lanczos
from ...endless.field import FieldSettings
from ..copying import CopyingField
from ..patch_source import PatchSource
from ..source_image import SourceImage
from ..tile_fit import TileFit
from ..transforms import rotation_matrix
from .bricks import Bricks
from .placement import BrickPlacer, WallPeriod
from .turning import TurnedWall

_MIN_TILE_BRICKS = 2.5  # Bricks along a tile. Fewer would be stretched too far.
_MIRROR_BELOW = 24  # With fewer bricks than this, they are also mirrored.


class WallField(CopyingField):
    """Paints a wall with horizontal courses, and rotates it into the field.

    `fits` is False if the tile is too small for whole bricks.
    """

    def __init__(
        self, source: PatchSource, bricks: Bricks, tile_fit: TileFit, settings: FieldSettings
    ) -> None:
        assert source.lattice is not None
        self.source, self._bricks, self._settings = source, bricks, settings
        # From a shift in the field to one in the wall, whose courses are level.
        matrix = rotation_matrix(tile_fit.angle)[:: -1 if bricks.is_vertical else 1]
        self._course = Fraction(source.lattice.spacing).limit_denominator(2**20)
        period = None
        if settings.period is not None:
            period, self._course, matrix = _fit_to_tile(
                matrix, source.lattice.spacing, settings.period
            )
        self.fits = period is None or period.length >= _MIN_TILE_BRICKS * bricks.median_length
        self._wall = TurnedWall(matrix, tile_fit.angle)
        may_mirror = (
            len(bricks.lengths) < _MIRROR_BELOW
            and ((-1, 1) if bricks.is_vertical else (1, -1)) in source.mirrors
        )
        limits_landmarks = source.limits_landmarks(settings.period)
        self._placer = BrickPlacer(bricks, period, settings.seed, limits_landmarks, may_mirror)

    def render_image(
        self, image: SourceImage, origin: tuple[int, int], shape: Shape, progress: Progress
    ) -> Pixels:
        photo = image.transposed if self._bricks.is_vertical else image.pixels
        return self._wall.render(partial(self._paint, photo, image), image, origin, shape, progress)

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
