"""A quilt on a tile or on the endless plane (Efros and Freeman, 2001)."""

from functools import cached_property

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress, stage
from ..endless.field import FieldSettings
from .compositing import Sheet, sheet_for
from .patch_choice import Chooser
from .patch_source import Stock
from .poses import Poser
from .sizes import axes_for
from .source_image import Cloth
from .tile_fit import TileFit

_WRAP_CHOICES = 48


class QuiltField:
    """All channels follow the same cuts."""

    def __init__(self, stock: Stock, tile_fit: TileFit, settings: FieldSettings) -> None:
        self.stock, self._settings = stock, settings
        angle, bending = tile_fit.angle, tile_fit.bending
        self._axes = rows, columns = axes_for(
            stock, settings.period, settings.patch_size, angle, bending
        )
        self._poser = Poser((rows.patch, columns.patch), shape_of(stock.pixels), angle, bending)
        cycles = tile_fit.cycles if stock.lattice else np.zeros((0, 2), int)
        self._chooser = Chooser(
            stock, self._axes, self._poser, cycles, tile_fit.repeat, settings.seed
        )
        self._sheet: Sheet | None = None

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        return self._render(self.stock.cloth, origin, shape, progress)

    def shapes(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        """What `shapes_of` says of the photo, carried along with its patches."""
        return self._render(self.stock.shapes, origin, shape, progress)

    def _render(
        self, cloth: Cloth, origin: tuple[int, int], shape: Shape, progress: Progress = None
    ) -> Pixels:
        check_memory(4 * shape[0] * shape[1] * cloth.pixels.shape[2])
        sheet = self._sheet_for(origin, shape, stage(progress, 0.0, 0.8))
        top, left = self._opening
        blends = self._settings.blend_tone and cloth.is_smooth
        return sheet.sew(
            cloth, (origin[0] + top, origin[1] + left), shape, blends, stage(progress, 0.8, 1.0)
        )

    def _sheet_for(self, origin: tuple[int, int], shape: Shape, progress: Progress) -> Sheet:
        cells = sheet_for(self._axes, origin, shape)
        if self._sheet is None or self._sheet.cells != cells:
            patches = self._chooser.patches(*cells, stage(progress, 0.0, 0.65))
            rest = stage(progress, 0.65, 1.0)
            self._sheet = Sheet(self.stock.words, self._axes, cells, patches, self._poser, rest)
        return self._sheet

    @cached_property
    def _opening(self) -> tuple[int, int]:
        """Where a tile starts: a joint on its edge would look like a seam."""
        if self._settings.period is None or self._poser.bending is not None:
            return 0, 0
        assert self._sheet is not None
        height, width = self._settings.period
        level = self._sheet.sew(
            self.stock.cloth, (-1, 0), (min(_WRAP_CHOICES, height) + 1, width), False
        )
        upright = self._sheet.sew(
            self.stock.cloth, (0, -1), (height, min(_WRAP_CHOICES, width) + 1), False
        )
        return _quiet_row(level), _quiet_row(upright.swapaxes(0, 1))


def _quiet_row(band: Array) -> int:
    steps = np.square(band[1:] - band[:-1]).reshape(len(band) - 1, -1).sum(axis=1, dtype=np.float64)
    return int(np.argmin(steps.astype(np.float32)))
