"""Making a small trial tile from a model, and finding its faults."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Pixels, shape_of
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


@dataclass(frozen=True)
class Faults:
    """What is wrong with a trial tile."""

    breaks_lines: bool = False
    repeats_outlier: bool = False


class Trial:
    """A reduced photo, and what a tile could spoil of it. Only its first map is looked at."""

    def __init__(self, exemplar: Exemplar) -> None:
        self._channels = exemplar.layout[0].color_channels
        self._zoom = min(_SIDE / math.sqrt(math.prod(shape_of(exemplar.pixels))), 1)
        self._block = max(int(1 / self._zoom / 1.5), 1)
        height, width = (round(side * self._zoom) for side in shape_of(exemplar.pixels))
        self._lines: list[Lines] = []
        self._outlier: Outlier | None = None
        self._faults: dict[Model, Faults] = {}
        if min(height, width) < _SMALLEST_SIDE:
            return
        color = block_means(exemplar.pixels[..., : self._channels], self._block)
        photo, known = resize(color, (height, width)), np.ones((height, width), bool)
        if exemplar.valid is not None:
            known = cell_means(exemplar.valid, (height, width)) > 0.99
        if known.sum() >= _SMALLEST_SIDE**2:
            self._lines, self._outlier = find_lines(photo, known), Outlier.of(photo, known)

    def faults_of(self, model: Model) -> Faults:
        """For a model of this photo at its own size. A tile is made once, and only if need be."""
        if not (self._lines or self._outlier):
            return Faults()
        if model not in self._faults:
            tile = self._tile(model)
            self._faults[model] = Faults(
                any(each.breakage(tile) > 1 for each in self._lines),
                self._outlier is not None and self._outlier.shows_in(tile),
            )
        return self._faults[model]

    def _tile(self, model: Model) -> Pixels:
        settings = FieldSettings(0, _TILE, Steering(feature_size=self._zoom))
        tile = model.reduced(self._block).field(settings).render((0, 0), _TILE)
        return tile[..., : self._channels]
