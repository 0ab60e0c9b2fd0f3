"""The flat texture that is grown on a mesh."""

import math
from dataclasses import dataclass

from ...base.pixels import Pixels
from ...color.palette import Palette
from ...maps.layout import Layout, unstack
from ...maps.map import Role


@dataclass(frozen=True, eq=False)
class Tile:
    """The flat texture, which wraps, and how it is to lie on a mesh."""

    pixels: Pixels
    layout: Layout
    pixel_size: float  # In the world.
    has_shapes: bool  # If not, it is a noise, which is summed and never cut.
    has_rows: bool = False  # Whether it is a regular pattern.
    grain: float = math.pi / 2  # The angle in it, from the right, that follows the direction.
    # Of spot noise: the Gaussian noise behind the first map, and the tables that recolor it.
    spots: tuple[Pixels, Palette] | None = None

    @property
    def height(self) -> Pixels | None:
        maps = unstack(self.pixels, self.layout)
        return next((each.pixels[..., 0] for each in maps if each.format.role is Role.HEIGHT), None)
