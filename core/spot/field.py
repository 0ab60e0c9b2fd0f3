"""A model's spot noise on a tile or on the endless plane, ready to evaluate anywhere."""

import math
from dataclasses import dataclass

import numpy as np

from ..color.covariance import spot_covariance
from ..color.palette import Palette
from ..limits import Shape
from ..pixels import Array, Pixels, shape_of
from ..progress import Progress
from .noise import fold, random_signs, spot_noise
from .process import PoissonProcess

_MANY_IMPULSES = 2**14


@dataclass(frozen=True, eq=False)
class Field:
    """Noise of one spot that repeats with `period`, or never if that is None."""

    spot: Array
    mean: Array
    palette: Palette | None
    period: Shape | None
    seed: int
    impacts: float

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        # A spot larger than the tile is folded first: `impacts` counts spots over a pixel,
        # and one spot would otherwise count many times.
        spot = self.spot if self.period is None else fold(self.spot, self.period)
        process = PoissonProcess.of_impacts(self.seed, self.impacts, shape_of(spot), self.period)
        if self.palette is None:
            return spot_noise(spot, self.mean, process, origin, shape, progress=progress)
        match = self.palette.matcher(*self._statistics(spot, process))
        zero = np.zeros_like(self.mean)
        return spot_noise(spot, zero, process, origin, shape, finish=match, progress=progress)

    def _statistics(self, spot: Array, process: PoissonProcess) -> tuple[Array, Array]:
        """The mean and covariance that the colour table should expect.

        A tile holds few impulses, whose number and signs shift its mean and contrast.
        Allowing for them gives every variation the photo's colours.
        """
        covariance = spot_covariance(spot)
        area = math.prod(self.period) if self.period else math.inf
        expected = process.intensity * area
        if self.period is None or expected > _MANY_IMPULSES:
            return np.zeros(len(covariance)), covariance
        weights = random_signs(process.impulses(0, 0, self.period)[2])
        total = spot.sum(axis=0, dtype=np.float64).sum(axis=0)
        mean = total * float(weights.sum()) / (area * math.sqrt(process.intensity))
        return mean, (covariance - np.outer(total, total) / area) * (len(weights) / expected)
