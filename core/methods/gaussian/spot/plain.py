"""A model's spot noise on a tile or on the endless plane, ready to evaluate anywhere."""

import math
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels, fold, shape_of
from ....base.progress import Progress
from ....color.covariance import spot_covariance, transform_colors
from ....color.palette import NO_PALETTE, RAREST_DEVIATIONS
from .noise import reductions, spot_noise
from .packing import PackedSpots, pack_spots
from .process import PoissonProcess
from .texton import Texton
from .weights import LoopTime, weights_at

_MANY_IMPULSES = 2**14  # In a tile. With more, its mean and contrast need no correction.
# What rounding the spots may change a color by: one 8-bit level, within which a stored model keeps
# its picture. On 14 photos, the most was under half of it.
_TOLERANCE = 1 / 255


@dataclass(frozen=True, eq=False)
class _Summand:
    """A texton as it is summed, with what the seed does not change."""

    spots: PackedSpots  # For true colors they are whitened, so that all axes round alike.
    basis: Array  # The matrix from their sums to the noise.
    covariance: Array  # Of the noise, about a tile's own mean.
    mean: Array  # Of a tile's noise, if its impulses' weights add up to 1.


@dataclass(frozen=True, eq=False)
class PlainField:
    """Noise of one texton that repeats with `period`, or never if that is None."""

    texton: Texton
    match_colors: bool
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
        height, width = shape_of(self.texton.texton)
        if self.period is not None:
            height, width = min(height, self.period[0]), min(width, self.period[1])
        impacts = self.impacts / (self.loop_time.life if self.loop_time else 1)
        process = PoissonProcess.of_impacts(self.seed, impacts, (height, width), self.period)
        # A tile holds few impulses, whose number and signs shift its mean and contrast.
        # Allowing for them gives every variation the photo's colors.
        area = math.prod(self.period) if self.period else math.inf
        area = area if process.intensity * area <= _MANY_IMPULSES else math.inf
        tolerance = 0.0 if self.loop_time else _TOLERANCE
        drawn = ((height, width), area, process.intensity, step, tolerance)
        summand, lookup = _summand(self.texton, self.match_colors, *drawn), NO_PALETTE
        weigh = partial(weights_at, self.loop_time)
        if self.match_colors:
            mean, covariance = summand.mean, summand.covariance
            if self.period and area < math.inf:
                weights = weigh(process.impulses(0, 0, self.period)[2]).astype(float)
                mean = mean * weights.sum()
                covariance = covariance * (np.square(weights).sum() / (process.intensity * area))
            lookup = self.texton.palette.lookup(mean, covariance, summand.basis)
        spots, base = summand.spots, self.texton.mean
        return spot_noise(
            spots, base, process, weigh, origin, shape, lookup=lookup, progress=progress
        )


@lru_cache(maxsize=2)  # A preview shows a close-up and a reduced tile.
def _summand(
    texton: Texton,
    match_colors: bool,
    support: Shape,
    area: float,
    intensity: float,
    step: int,
    tolerance: float,
) -> _Summand:
    spot = fold(texton.matched_texton if match_colors else texton.texton, support)
    total = spot.sum(axis=0, dtype=np.float64).sum(axis=0)
    covariance = spot_covariance(spot) - np.outer(total, total) / area
    whitening = unwhitening = np.eye(len(total))
    sensitivity: float = RAREST_DEVIATIONS  # Without tables, an error reaches the color as it is.
    if match_colors:
        whitening, unwhitening = (texton.palette.whitening(covariance, p) for p in (-0.5, 0.5))
        sensitivity = texton.palette.sensitivity or 1.0
    gain = 1 / math.sqrt(intensity)
    scaled = reductions(transform_colors(spot, gain * whitening), step)
    spots = pack_spots(scaled, intensity, tolerance / sensitivity)
    return _Summand(spots, unwhitening * spots.gains, covariance, total * gain / area)
