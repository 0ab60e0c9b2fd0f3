"""The field that a quilt model gives: any rectangle of a tile or of the endless plane."""

from functools import cached_property

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, shape_of
from ...base.progress import Progress, stage
from ..endless.field import FieldSettings
from .compositing import PatchGrid, cells_for
from .copying import CopyingField
from .patch_selection import PatchSelector
from .patch_size import axes_for
from .patch_source import PatchSource
from .source_image import SourceImage
from .tile_fit import TileFit
from .transforms import PatchTransforms

_ORIGIN_CHOICES = 48  # Rows, and columns, among which a tile's first is chosen.


class QuiltField(CopyingField):
    """Selects and composites patches on demand. All channels share the same patches and cuts."""

    def __init__(self, source: PatchSource, tile_fit: TileFit, settings: FieldSettings) -> None:
        self.source, self._settings = source, settings
        angle, warp_controls = tile_fit.angle, tile_fit.warp_controls
        self._axes = rows, columns = axes_for(
            source, settings.period, settings.patch_size, angle, warp_controls
        )
        self._transforms = PatchTransforms(
            (rows.patch, columns.patch), shape_of(source.pixels), angle, warp_controls
        )
        cycles = tile_fit.cycles if source.lattice else np.zeros((0, 2), int)
        self._selector = PatchSelector(
            source, self._axes, self._transforms, cycles, tile_fit.period, settings.seed
        )
        self._grid: PatchGrid | None = None

    def render_image(
        self, image: SourceImage, origin: tuple[int, int], shape: Shape, progress: Progress = None
    ) -> Pixels:
        check_memory(4 * shape[0] * shape[1] * image.pixels.shape[2])
        grid = self._grid_for(origin, shape, stage(progress, 0.0, 0.8))
        top, left = self._tile_origin
        blends = self._settings.blend_tone and image.is_smooth
        return grid.composite(
            image, (origin[0] + top, origin[1] + left), shape, blends, stage(progress, 0.8, 1.0)
        )

    def _grid_for(self, origin: tuple[int, int], shape: Shape, progress: Progress) -> PatchGrid:
        cells = cells_for(self._axes, origin, shape)
        if self._grid is None or self._grid.cells != cells:
            patches = self._selector.patches(*cells, stage(progress, 0.0, 0.65))
            rest = stage(progress, 0.65, 1.0)
            self._grid = PatchGrid(
                self.source.packed_guide, self._axes, cells, patches, self._transforms, rest
            )
        return self._grid

    @cached_property
    def _tile_origin(self) -> tuple[int, int]:
        """Where in the quilt a tile starts. A joint on the tile's border would look like a seam."""
        if self._settings.period is None or self._transforms.warp_controls is not None:
            return 0, 0
        assert self._grid is not None
        height, width = self._settings.period
        top_rows = self._grid.composite(
            self.source.image, (-1, 0), (min(_ORIGIN_CHOICES, height) + 1, width), False
        )
        left_columns = self._grid.composite(
            self.source.image, (0, -1), (height, min(_ORIGIN_CHOICES, width) + 1), False
        )
        return _smoothest_row(top_rows), _smoothest_row(left_columns.swapaxes(0, 1))


def _smoothest_row(band: Array) -> int:
    """The index of the row that differs least from the next."""
    steps = np.square(band[1:] - band[:-1]).reshape(len(band) - 1, -1).sum(axis=1, dtype=np.float64)
    return int(np.argmin(steps.astype(np.float32)))
