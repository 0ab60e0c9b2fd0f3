"""A model's spot noise on a tile or on the endless plane, ready to evaluate anywhere."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels, fold, shape_of
from ....base.progress import Progress
from ....color.covariance import spot_covariance
from ....color.palette import NO_PALETTE, Palette
from .noise import spot_noise
from .process import PoissonProcess
from .weights import LoopTime, weights_at

_MANY_IMPULSES = 2**14  # In a tile. With more, its mean and contrast need no correction.


@dataclass(frozen=True, eq=False)
class PlainField:
    """Noise of one spot that repeats with `period`, or never if that is None."""

    spot: Array
    mean: Array
    palette: Palette | None
    period: Shape | None
    seed: int
    impacts: float
    loop_time: LoopTime | None = None

    def render(
        self, origin: tuple[int, int], shape: Shape, progress: Progress = None, step: int = 1
    ) -> Pixels:
        """A rectangle of the field. With `step`, a pixel is the mean of `step` by `step` ones."""
        # A spot larger than the tile is folded first: `impacts` counts spots over a pixel,
        # and one spot would otherwise count many times.
        spot = self.spot if self.period is None else fold(self.spot, self.period)
        impacts = self.impacts / (self.loop_time.life if self.loop_time else 1)
        process = PoissonProcess.of_impacts(self.seed, impacts, shape_of(spot), self.period)
        mean, lookup = self.mean, NO_PALETTE
        if self.palette is not None:
            mean, lookup = 0 * mean, self.palette.lookup(*self._statistics(spot, process))
        weigh = partial(weights_at, self.loop_time)
        return spot_noise(
            spot, mean, process, weigh, origin, shape, step=step, lookup=lookup, progress=progress
        )

    def _statistics(self, spot: Array, process: PoissonProcess) -> tuple[Array, Array]:
        """The mean and covariance that the color table should expect.

        A tile holds few impulses, whose number and signs shift its mean and contrast.
        Allowing for them gives every variation the photo's colors.
        """
        covariance = spot_covariance(spot)
        area = math.prod(self.period) if self.period else math.inf
        expected = process.intensity * area
        if self.period is None or expected > _MANY_IMPULSES:
            return np.zeros(len(covariance)), covariance
        weights = weights_at(self.loop_time, process.impulses(0, 0, self.period)[2]).astype(float)
        total = spot.sum(axis=0, dtype=np.float64).sum(axis=0)
        mean = total * weights.sum() / (area * math.sqrt(process.intensity))
        return mean, (covariance - np.outer(total, total) / area) * ((weights**2).sum() / expected)
