"""From synthesized channels to the maps that are stored."""

from dataclasses import replace

from ..base.pixels import Pixels
from ..base.progress import Progress
from ..maps.estimates import estimate_maps
from ..maps.layout import Layout, unstack
from ..maps.map import Map, MapFormat, Role
from ..maps.names import set_name
from ..maps.normals import normalize
from .settings import Settings


def finish(pixels: Pixels, layout: Layout) -> list[Map]:
    maps = unstack(pixels, layout)
    for each in maps:
        if each.format.role.is_normal and each.format.channels == 3:
            normalize(each.pixels)
    return maps


def with_estimates(maps: list[Map], settings: Settings, progress: Progress = None) -> list[Map]:
    """Add the height, normal and roughness maps that are missing, guessed from the colour."""
    roles = {role for each in maps for role in each.format.role.supplies(each.format.has_alpha)}
    color = maps[0]
    if not settings.estimate_maps or color.format.role is not Role.COLOR:
        return maps
    shades = color.pixels[..., : color.format.color_channels]
    height, normal, roughness = estimate_maps(shades, settings.relief, progress)
    form = MapFormat(set_name(color.format.name), Role.OTHER, 1, min(color.format.depth, 16))
    added = []
    if Role.NORMAL not in roles:
        added.append(Map(replace(form, role=Role.NORMAL_GL, channels=3), normal))
    if Role.ROUGHNESS not in roles:
        added.append(Map(replace(form, role=Role.ROUGHNESS), roughness))
    if Role.HEIGHT not in roles:
        added.append(Map(replace(form, role=Role.HEIGHT, depth=16), height))
    return maps + [
        Map(replace(each.format, name=f"{form.name}_{each.format.role}.png"), each.pixels)
        for each in added
    ]
