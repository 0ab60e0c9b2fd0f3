"""A prepared photo: all that the methods get to see of it."""

from dataclasses import dataclass

from ..base.pixels import Array, Pixels
from ..maps.layout import Layout


@dataclass(frozen=True, eq=False)
class Exemplar:
    """A photo's maps, stacked into one array whose channels `layout` names."""

    pixels: Pixels
    layout: Layout
    valid: Array | None = None  # False where a hole has been filled in.
    unevened: Pixels | None = None  # If the light was evened, a small copy of the colors before.
