"""What the methods learn from one exemplar. Previews ask again for every seed, so it is kept."""

from dataclasses import dataclass, field
from functools import cached_property

from ..base.progress import Progress, report
from ..gaussian.spot.learning import learn_spots
from ..gaussian.spot.model import SpotModel
from ..gaussian.statistics import Statistics
from ..photo.exemplar import Exemplar
from ..photo.patterns.drift import Drift, follow_pattern
from ..photo.patterns.lattice import Lattice, find_lattice
from .fitness import gaussian_misfit


@dataclass(eq=False)
class Study:
    exemplar: Exemplar
    _spot_models: dict[tuple[int, int], SpotModel] = field(default_factory=dict)

    @cached_property
    def statistics(self) -> Statistics:
        return Statistics(self.exemplar.pixels, self.exemplar.layout)

    @cached_property
    def has_shapes(self) -> bool:
        """Whether noise would lose something that the photo shows."""
        return gaussian_misfit(self.exemplar.pixels) > 1

    @cached_property
    def lattice(self) -> Lattice | None:
        return find_lattice(self.exemplar.pixels, self.exemplar.valid)

    @cached_property
    def drift(self) -> Drift | None:
        """None unless there is a lattice that quilting can follow."""
        if self.lattice is None:
            return None
        return follow_pattern(self.exemplar.pixels, self.exemplar.valid, self.lattice)

    def spot_model(self, support: int = 0, seed: int = 0, progress: Progress = None) -> SpotModel:
        if (support, seed) not in self._spot_models:
            self._spot_models[support, seed] = learn_spots(self.statistics, support, seed, progress)
        report(progress, 1.0)
        return self._spot_models[support, seed]
