"""A prepared photo, with what the methods learn from it, each thing computed once."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .color.covariance import mean_and_covariance
from .color.palette import Palette
from .color.transport import sample_colors
from .gaussian.compensation import compensate
from .gaussian.periodic import periodic_component
from .gaussian.sot import ITERATIONS, fit_texton, normalized_spot
from .gaussian.support import choose_support
from .maps.layout import Layout, color_groups
from .model import Model
from .pixels import Array, Pixels, central_part
from .progress import Progress, report, stage
from .quilting.lattice import Lattice, find_lattice

# A spectrum is measured on at most this much of a photo, 20 textons' worth or more. The
# mean and the colours come from all of it.
SPECTRUM_AREA = 1024**2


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
    def middle(self) -> Pixels:
        """The part of the photo whose spectrum is measured."""
        area = SPECTRUM_AREA * 4 // max(self.pixels.shape[2], 4)
        side = max(area // min(self.pixels.shape[:2]), int(area**0.5))
        return central_part(self.pixels, (side, side))

    def model(self, support: int = 0, seed: int = 0, progress: Progress = None) -> Model:
        """The spot-noise model. A support of 0 is chosen from the photo."""
        if (support, seed) not in self._models:
            self._models[support, seed] = self._analyze(support, seed, progress)
        report(progress, 1.0)
        return self._models[support, seed]

    def _analyze(self, support: int, seed: int, progress: Progress) -> Model:
        report(progress, 0.0)
        spot = normalized_spot(periodic_component(self.middle))
        shape = (support, support) if support else choose_support(spot)
        texton = fit_texton(spot, shape, ITERATIONS, seed, True, stage(progress, 0.05, 0.75))
        matched = compensate(texton, self.palette, self.middle)
        return Model(texton, self.mean, matched, self.palette, self.layout)
