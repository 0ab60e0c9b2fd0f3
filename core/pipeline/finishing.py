"""From synthesized channels to the maps that are stored."""

from ..base.pixels import Pixels
from ..maps.layout import Layout, unstack
from ..maps.map import Map
from ..maps.normals import normalize


def finished_maps(pixels: Pixels, layout: Layout) -> list[Map]:
    """Split a stack of channels into its maps, and give normals unit length again in place."""
    maps = unstack(pixels, layout)
    for each in maps:
        if each.format.role.is_normal and each.format.channels == 3:
            normalize(each.pixels)
    return maps
