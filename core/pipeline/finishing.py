"""From synthesized channels to the maps that are stored."""

from ..base.pixels import Pixels
from ..maps.layout import Layout, unstack
from ..maps.map import Map
from ..maps.normals import normalize


def finish(pixels: Pixels, layout: Layout) -> list[Map]:
    maps = unstack(pixels, layout)
    for each in maps:
        if each.format.role.is_normal and each.format.channels == 3:
            normalize(each.pixels)
    return maps
