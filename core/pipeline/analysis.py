"""What the methods learn from one exemplar, cached because previews ask for every seed."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..base.pixels import Array
from ..base.progress import Progress, report
from ..base.threads import for_each, spans
from ..methods.gaussian.spot.learning import learn_spots
from ..methods.gaussian.spot.model import SpotModel
from ..methods.gaussian.statistics import Statistics
from ..methods.laying.model import LaidModel
from ..methods.laying.sample import plain_sample, sample_of
from ..methods.quilting.model import QuiltModel
from ..methods.quilting.walls.bond import loose_courses
from ..patterns.drift import NO_DRIFT, Drift, measure_drift
from ..patterns.lattice import Lattice, find_lattice
from ..patterns.marked import MarkedLattice, marked_lattice
from ..patterns.units.bonds import PLAUSIBLE, Units
from ..patterns.units.finding import find_units
from ..prepare.exemplar import Exemplar
from .checks.islands import islands_lost
from .checks.trial import Trial
from .gaussianity import gaussian_misfit


@dataclass(eq=False)
class ExemplarAnalysis:
    """A prepared photo, with its statistics, lattice and models, each computed on first use."""

    exemplar: Exemplar
    white_levels: tuple[int, ...] = ()  # 255 or 65535 for each channel, if all files had integers.
    mark: Array | None = None  # The marked period's two sides as (rows, columns), in pixels.
    marked_box: tuple[float, ...] | None = None  # Around it: top, left, bottom and right.
    _laid_models: dict[float, LaidModel] = field(default_factory=dict)
    _quilt_models: dict[float, QuiltModel] = field(default_factory=dict)
    _spot_models: dict[tuple[int, int], SpotModel] = field(default_factory=dict)

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics(self.exemplar.pixels, self.exemplar.layout)

    @cached_property
    def has_shapes(self) -> bool:
        """Whether the photo has edges or separate grains, which spot noise would lose."""
        pixels, first = self.exemplar.pixels, self.exemplar.layout[0]
        color = pixels[..., : first.color_channels]
        return islands_lost(color) > 1 or gaussian_misfit(pixels, least=1) > 1

    @cached_property
    def trial(self) -> Trial:
        return Trial(self.exemplar)

    @cached_property
    def marked(self) -> MarkedLattice:
        if self.mark is None:
            return MarkedLattice(None)
        return marked_lattice(self.exemplar.pixels, self.exemplar.valid, self.mark)

    @cached_property
    def lattice(self) -> Lattice | None:
        if self.marked.lattice:
            return self.marked.lattice
        pixels, valid = self.exemplar.pixels, self.exemplar.valid
        found = find_lattice(pixels, valid)
        first = pixels[..., : self.exemplar.layout[0].channels]  # Other maps can hide joints.
        return found and (loose_courses(first, valid, found) or found)

    @cached_property
    def drift(self) -> Drift | None:
        """How far the pattern strays from its lattice. None without one that quilting can use."""
        if self.lattice is None:
            return None
        drift = measure_drift(self.exemplar.pixels, self.exemplar.valid, self.lattice)
        return drift or (NO_DRIFT if self.marked.lattice else None)  # A marked period is kept.

    @cached_property
    def units(self) -> Units | None:
        """The tiles, bricks or boards in the photo, if any. A marked box is one of them."""
        first = self.exemplar.pixels[..., : self.exemplar.layout[0].color_channels]
        return find_units(first, self.exemplar.valid, self.marked_box)

    def laid_model(self, size: float = 1.0) -> LaidModel:
        """`size` is as for `quilt_model`."""
        if size not in self._laid_models:
            exemplar, units = self.exemplar, self.units
            if units and units.confidence < PLAUSIBLE and self.marked_box is None:
                units = None
            sample = (units and sample_of(exemplar, units)) or plain_sample(exemplar)
            rounded = _rounded(sample.exemplar, self.white_levels)
            self._laid_models[size] = LaidModel(replace(sample, exemplar=rounded), size)
        return self._laid_models[size]

    def quilt_model(self, size: float = 1.0) -> QuiltModel:
        """`size` is the feature size to which the photo has been brought."""
        if size not in self._quilt_models:
            exemplar = _rounded(self.exemplar, self.white_levels)
            lattice = self.lattice if self.drift else None
            self._quilt_models[size] = QuiltModel(exemplar, lattice, self.drift, size)
        return self._quilt_models[size]

    def spot_model(self, support: int = 0, seed: int = 0, progress: Progress = None) -> SpotModel:
        if (support, seed) not in self._spot_models:
            self._spot_models[support, seed] = learn_spots(self.statistics, support, seed, progress)
        report(progress, 1.0)
        return self._spot_models[support, seed]


def _rounded(exemplar: Exemplar, white_levels: tuple[int, ...]) -> Exemplar:
    """The exemplar rounded to its files' bit depth, so that a quilt's model file stays small."""
    if not white_levels:
        return exemplar
    pixels, row = (
        exemplar.pixels,
        np.tile(np.array(white_levels, np.float32), (exemplar.pixels.shape[1], 1)),
    )
    if np.array_equal(np.rint(pixels[::7] * row) / row, pixels[::7]):
        return exemplar
    out = np.empty(pixels.shape, np.float32)

    def fill(rows: slice) -> None:
        band = pixels[rows].clip(0, 1, out=out[rows])
        band *= row
        np.divide(np.rint(band, out=band), row, out=band)

    for_each(spans(len(out), 2**17 // row.size), fill)
    return replace(exemplar, pixels=out)
