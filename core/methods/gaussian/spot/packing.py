"""Spots in the form that the summation reads: 16-bit integers where those are exact enough.

A vector holds twice as many of them as floats, and a spot takes half as much of the cache.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels
from ....base.threads import Block
from ....color.palette import NO_PALETTE, PackedPalette

# Noise whose spots have random signs stays within 8 of its standard deviations plus 6 times its
# spots' peak. By Chernoff's bound, under one value in 10^13 does not.
_DEVIATIONS, _PEAKS = 8, 6
_LARGEST_INT16 = 2**15 - 1


@dataclass(frozen=True, eq=False)
class PackedSpots:
    """`count` spots of one shape, padded. A channel's values times its gain are the true ones."""

    padded: Array
    gains: Array
    count: int
    shape: Shape

    def sum_into(
        self,
        out: Pixels,
        block: Block,
        base: Array,
        impulses: tuple[Array, ...],
        lookup: PackedPalette = NO_PALETTE,
    ) -> None:
        """Run `sum_spots`. Each impulse has its spot's index, last row and column, and weight."""
        from ....kernels.summation import sum_spots

        kinds, ys, xs, weights = impulses
        spots = (self.gains, self.padded, self.count, self.shape[1])
        placed = (kinds, ys, xs, weights.astype(self.padded.dtype))
        sum_spots(out, block, base.astype(np.float32), *spots, *placed, *lookup)


def pack_spots(spots: Array, intensity: float = 0.0, tolerance: float = 0.0) -> PackedSpots:
    """Pack (count, height, width, channels) spots, as int16 if the noise's error allows it.

    `tolerance` is the RMS error that is allowed, where each spot falls on a pixel with the chance
    `intensity`. It must be 0 unless the spots' weights are random signs.
    """
    from ....kernels.summation import pad_spots

    count, height, width, channels = spots.shape
    planes = np.moveaxis(spots, 3, 0).astype(np.float32, order="C")
    gains = np.ones(channels, np.float32)
    if tolerance:
        values = planes.reshape(channels, -1)
        deviations = np.sqrt(intensity * np.square(values).sum(axis=1))
        quanta = (_DEVIATIONS * deviations + _PEAKS * abs(values).max(axis=1)) / _LARGEST_INT16
        depth = intensity * values.shape[1] + 2  # Even sparse spots overlap somewhere.
        if quanta.max() * math.sqrt(depth / 12) <= tolerance:
            gains = np.where(quanta > 0, quanta, 1).astype(np.float32)
            planes = np.rint(planes / gains[:, None, None, None]).astype(np.int16)
    return PackedSpots(pad_spots(planes), gains, count, (height, width))
