"""What the statistical methods measure on an exemplar, each thing once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.pixels import Array, Pixels, central_part
from ...color.palette import Palette
from ...color.transport import sample_colors
from ...maps.layout import Layout, color_groups

# A spectrum is measured on at most this much of a photo, 20 textons' worth or more. The
# mean and the colors come from all of it.
SPECTRUM_AREA = 1024**2


@dataclass(frozen=True, eq=False)
class Statistics:
    """An exemplar's mean color, color tables and central part, each computed on first use."""

    pixels: Pixels
    layout: Layout

    @cached_property
    def mean(self) -> Array:
        return self.pixels.mean(axis=0, dtype=np.float64).mean(axis=0).astype(np.float32)

    @cached_property
    def palette(self) -> Palette:
        return Palette.fit(sample_colors(self.pixels), color_groups(self.layout))

    @cached_property
    def middle(self) -> Pixels:
        """The part of the photo whose spectrum is measured."""
        return middle_of(self.pixels)


def middle_of(pixels: Pixels) -> Pixels:
    """The central part with at most SPECTRUM_AREA pixels, or fewer above four channels."""
    area = SPECTRUM_AREA * 4 // max(pixels.shape[2], 4)
    side = max(area // min(pixels.shape[:2]), int(area**0.5))
    return central_part(pixels, (side, side))
