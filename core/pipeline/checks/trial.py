"""Making a small trial tile from a model, and finding its faults."""

import math
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.resample import block_means, cell_means, resize
from ...methods.endless.field import FieldSettings
from ...methods.endless.model import Model
from ...methods.endless.steering import Steering
from ...prepare.exemplar import Exemplar
from .lines import Lines, find_lines
from .outliers import Outlier

_SIDE = 192  # Pixels to which a square photo is reduced.
_SMALLEST_SIDE = 48  # Reduced pixels. A narrower photo shows too little to compare.
_TILE = 384, 384  # Pixels: four photos' worth, so that it has a few dozen cuts.


class Trial:
    """A reduced photo, and what a tile could spoil of it. Only its first map is looked at."""

    def __init__(self, exemplar: Exemplar) -> None:
        self._channels = exemplar.layout[0].color_channels
        self._zoom = min(_SIDE / math.sqrt(math.prod(shape_of(exemplar.pixels))), 1)
        self._block = max(int(1 / self._zoom / 1.5), 1)
        self._tiles: dict[Model, Pixels] = {}
        self._breaks: dict[Model, bool] = {}
        self._photo: tuple[Pixels, Array] | None = None  # With its known pixels.
        height, width = (round(side * self._zoom) for side in shape_of(exemplar.pixels))
        if min(height, width) < _SMALLEST_SIDE:
            return
        color = block_means(exemplar.pixels[..., : self._channels], self._block)
        photo, known = resize(color, (height, width)), np.ones((height, width), bool)
        if exemplar.valid is not None:
            known = cell_means(exemplar.valid, (height, width)) > 0.99
        if known.sum() >= _SMALLEST_SIDE**2:
            self._photo = photo, known

    def breaks_lines(self, model: Model) -> bool:
        """Whether a model of this photo, at its own size, leaves lines that end in the open."""
        if model not in self._breaks:
            self._breaks[model] = any(each.breakage(self._tile(model)) > 1 for each in self._lines)
        return self._breaks[model]

    def repeats_outlier(self, model: Model) -> bool:
        """Whether such a model copies the one thing that stands out in the photo."""
        return self._outlier is not None and self._outlier.shows_in(self._tile(model))

    @cached_property
    def _lines(self) -> list[Lines]:
        return find_lines(*self._photo) if self._photo else []

    @cached_property
    def _outlier(self) -> Outlier | None:
        return Outlier.of(*self._photo) if self._photo else None

    def _tile(self, model: Model) -> Pixels:
        if model not in self._tiles:
            settings = FieldSettings(0, _TILE, Steering(feature_size=self._zoom))
            tile = model.reduced(self._block).field(settings).render((0, 0), _TILE)
            self._tiles[model] = tile[..., : self._channels]
        return self._tiles[model]
