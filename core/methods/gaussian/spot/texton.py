"""What spot noise is drawn with: a texton, and the tables that give its noise true colors."""

from dataclasses import dataclass
from functools import cached_property

from ....base.pixels import Array, Pixels
from ....color.palette import Palette
from ....maps.layout import Layout
from ...endless.grain import grain_angle


@dataclass(frozen=True, eq=False, repr=False)
class Texton:
    """The data of a spot-noise model. Both textons are (height, width, channels)."""

    texton: Pixels  # The papers' texton.
    mean: Array
    matched_texton: Pixels  # The texton whose noise has the photo's spectrum once recolored.
    palette: Palette
    layout: Layout
    fill: float = 1.0  # The share of the support that holds the texton; `impacts` counts that.

    @cached_property
    def grain(self) -> float:
        """The direction of the first map's streaks, in radians."""
        return grain_angle(self.texton[..., : self.layout[0].channels])
