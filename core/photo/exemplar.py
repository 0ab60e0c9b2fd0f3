"""A prepared photo, with what the methods learn from it, each thing computed once."""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..base.limits import MAX_SUPPORT
from ..base.pixels import Array, Pixels, central_part, shape_of
from ..base.progress import Progress, report, stage
from ..base.resample import resize
from ..color.covariance import mean_and_covariance
from ..color.palette import Palette
from ..color.transport import sample_colors
from ..gaussian.compensation import compensate
from ..gaussian.periodic import periodic_component
from ..gaussian.sot import ITERATIONS, fit_texton, normalized_spot
from ..gaussian.spot.model import Model
from ..gaussian.spot.turning import turned
from ..gaussian.support import LARGEST, choose_support, spare_resolution
from ..maps.layout import Layout, color_groups
from .patterns.drift import Drift, follow_pattern
from .patterns.lattice import Lattice, find_lattice

# A spectrum is measured on at most this much of a photo, 20 textons' worth or more. The
# mean and the colours come from all of it.
SPECTRUM_AREA = 1024**2
_MOST_ZOOM = 4


@dataclass(eq=False)
class Exemplar:
    pixels: Pixels
    layout: Layout
    valid: Array | None = None  # False where a hole has been filled in.
    _models: dict[tuple[int, int], Model] = field(default_factory=dict)

    @cached_property
    def mean(self) -> Array:
        return mean_and_covariance(sample_colors(self.pixels, SPECTRUM_AREA))[0].astype(np.float32)

    @cached_property
    def palette(self) -> Palette:
        return Palette.fit(sample_colors(self.pixels), color_groups(self.layout))

    @cached_property
    def lattice(self) -> Lattice | None:
        return find_lattice(self.pixels, self.valid)

    @cached_property
    def drift(self) -> Drift | None:
        """None unless there is a lattice that quilting can follow."""
        return follow_pattern(self.pixels, self.valid, self.lattice) if self.lattice else None

    @cached_property
    def middle(self) -> Pixels:
        """The part of the photo whose spectrum is measured."""
        return _middle_of(self.pixels)

    def model(self, support: int = 0, seed: int = 0, progress: Progress = None) -> Model:
        """The spot-noise model. A support of 0 is chosen from the photo."""
        if (support, seed) not in self._models:
            self._models[support, seed] = self._analyze(support, seed, progress)
        report(progress, 1.0)
        return self._models[support, seed]

    def _analyze(self, support: int, seed: int, progress: Progress) -> Model:
        report(progress, 0.0)
        middle, zoom = self.middle, 1
        spot = normalized_spot(periodic_component(middle))
        shape = (support, support) if support else choose_support(spot)
        megapixels = math.prod(shape_of(self.pixels)) / SPECTRUM_AREA
        if not support and megapixels > 1 and max(shape) >= LARGEST:
            # A close-up: its features need a larger texton, or are measured from further off.
            zoom = spare_resolution(middle, min(math.ceil(math.sqrt(megapixels)), _MOST_ZOOM))
            if zoom > 1:
                height, width = shape_of(self.pixels)
                middle = _middle_of(resize(self.pixels, (height // zoom, width // zoom)))
                spot = normalized_spot(periodic_component(middle))
            shape = choose_support(spot, MAX_SUPPORT // max(zoom, 2) - 1)
        texton = fit_texton(spot, shape, ITERATIONS, seed, True, stage(progress, 0.05, 0.75))
        matched = compensate(texton, self.palette, middle)
        model = Model(texton, self.mean, matched, self.palette, self.layout)
        return turned(model, 0, zoom) if zoom > 1 else model


def _middle_of(pixels: Pixels) -> Pixels:
    area = SPECTRUM_AREA * 4 // max(pixels.shape[2], 4)
    side = max(area // min(pixels.shape[:2]), int(area**0.5))
    return central_part(pixels, (side, side))
