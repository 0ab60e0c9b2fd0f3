"""What spot noise is drawn with: a texton, and the tables that give its noise true colors."""

from dataclasses import dataclass

from ....base.pixels import Array, Pixels
from ....color.palette import Palette
from ....maps.layout import Layout


@dataclass(frozen=True, eq=False, repr=False)
class Texton:
    """The data of a spot-noise model. Both textons are (height, width, channels)."""

    texton: Pixels  # The papers' texton.
    mean: Array
    matched_texton: Pixels  # The texton whose noise has the photo's spectrum once recolored.
    palette: Palette
    layout: Layout
    fill: float = 1.0  # The share of the support that holds the texton; `impacts` counts that.
