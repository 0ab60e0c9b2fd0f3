"""Between plain maps, which each feed one input of a shader, and flipped or packed ones."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..base.pixels import Pixels
from ..color.profiles import convert_to_srgb
from ..color.spaces import named_space
from ..imaging.resample import resize
from .gathering import largest_shape
from .map import ALPHA, FLOAT_DEPTH, GREEN, PACKINGS, Map, MapFormat, Role

PLAIN_OF = {Role.NORMAL_DX: Role.NORMAL_GL, Role.GLOSS: Role.ROUGHNESS}


class PackedPart(NamedTuple):
    """Where a set holds a plain map in packed or flipped form."""

    map: int  # Its index in the set.
    channel: int | None  # None for the whole map.
    role: Role  # As it is stored there.


def packed_parts(formats: Sequence[MapFormat]) -> dict[Role, PackedPart]:
    """The plain maps that a set holds only flipped or packed."""
    parts = [
        PackedPart(index, at, role)
        for packed, channels in PACKINGS.items()
        for index, form in enumerate(formats)
        for at, role in channels.items()
        if form.role is packed and (at != ALPHA or form.has_alpha)
    ]
    parts += [
        PackedPart(i, None, form.role) for i, form in enumerate(formats) if form.role in PLAIN_OF
    ]
    found: dict[Role, PackedPart] = {}
    for part in sorted(parts, key=lambda each: each.channel == ALPHA):
        found.setdefault(PLAIN_OF.get(part.role, part.role), part)
    own = {form.role for form in formats}
    return {role: part for role, part in found.items() if role not in own}


def unpack_maps(maps: Sequence[Map]) -> list[tuple[Map, Role | None]]:
    """Unpack and unflip a set's maps. Each comes with the role of the map that held it, or None.

    A packed map stays in the result only if `composed` could not make it again from its parts.
    """
    parts = packed_parts([each.format for each in maps])
    roles = [each.format.role for each in maps]
    result: list[tuple[Map, Role | None]] = []
    for index, each in enumerate(maps):
        own = [part for part in parts.values() if part.map == index]
        result += [(_extracted(each, part), roles[index]) for part in own]
        is_used_up = len(own) == each.format.channels == 3 or (own and roles[index] in PLAIN_OF)
        if not is_used_up or roles.count(roles[index]) > 1:
            result.append((each, None))
    return result


def composed(role: Role, maps: Sequence[Map], values: Mapping[Role, float]) -> Map:
    """The map of a role, from any that hold its content. `values` fill channels that none does.

    A color map gets an opacity map as its alpha.
    """
    shape = largest_shape(maps)
    maps = [each.with_pixels(resize(each.pixels, shape)) for each in maps]
    plain = {each.format.role: each for each in reversed(maps)}
    for name, part in packed_parts([each.format for each in maps]).items():
        plain[name] = _extracted(maps[part.map], part)
    if role in PACKINGS:
        return _packed(role, plain, values)
    if PLAIN_OF.get(role) in plain:
        return _flipped(plain[PLAIN_OF[role]], role)
    if role is Role.COLOR and Role.OPACITY in plain:
        color = plain[role]
        layers = [color.pixels[..., : color.format.color_channels], plain[Role.OPACITY].pixels]
        return color.with_pixels(np.concatenate([layers[0], layers[1][..., :1]], axis=2))
    return plain[role]


def in_srgb(image: Map, notes: list[str]) -> Map:
    """A map whose color is sRGB, as engines assume. One in an unknown space gets a note instead."""
    form = image.format
    if not (form.role.is_color and form.color_space):
        return image
    with suppress(KeyError):
        if tags := named_space(form.color_space):
            pixels = convert_to_srgb(image.pixels, tags, form.depth == FLOAT_DEPTH, [])
            notes.append(f"The {form.role} was converted from {form.color_space} to sRGB")
            return Map(replace(form, color_space=""), pixels)
    notes.append(f"The {form.role} stays in {form.color_space}, so the engine may show it wrongly")
    return image


def _extracted(source: Map, part: PackedPart) -> Map:
    image = source
    if part.channel is not None:
        at = -1 if part.channel == ALPHA else min(part.channel, source.format.color_channels - 1)
        image = Map(replace(source.format, role=part.role, channels=1), source.pixels[..., [at]])
    return _flipped(image, PLAIN_OF[part.role]) if part.role in PLAIN_OF else image


def _flipped(image: Map, role: Role) -> Map:
    """From either of the two conventions of normals or of roughness to the other."""
    pixels = image.pixels.copy()
    flipped = pixels[..., GREEN] if role.is_normal else pixels[..., : image.format.color_channels]
    np.subtract(1, flipped, out=flipped)
    return Map(replace(image.format, role=role), pixels)


def _packed(role: Role, plain: Mapping[Role, Map], values: Mapping[Role, float]) -> Map:
    """Channels that the role leaves open are those of an existing map of it, or else black."""
    first = next(iter(plain.values()))
    pixels: Pixels = np.zeros((*first.pixels.shape[:2], 4), np.float32)
    has_alpha = False
    if base := plain.get(role):
        has_alpha = base.format.has_alpha
        pixels[..., :ALPHA] = base.pixels[..., : base.format.color_channels]
        pixels[..., ALPHA] = base.pixels[..., -1]
    for at, part in PACKINGS[role].items():
        name = PLAIN_OF.get(part, part)
        if name in plain or name in values:
            value = plain[name].pixels[..., 0] if name in plain else values[name]
            pixels[..., at] = value if name is part else 1 - value
            has_alpha |= at == ALPHA
    depth = max(each.format.depth for each in plain.values())
    form = MapFormat(first.format.name, role, 3 + has_alpha, depth)
    return Map(form, pixels[..., : form.channels])
