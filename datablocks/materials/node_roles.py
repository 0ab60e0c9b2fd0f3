"""The roles that a material's own wiring gives to its images."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from ...core.io.sets.names import parse_names, with_doubtful_word
from ...core.io.sets.roles import roles_of
from ...core.io.sets.selection import listed, wiring_notes
from ...core.maps.gathering import holds_one_value
from ...core.maps.map import ALPHA, GREEN, PACKINGS, Role
from ..images.sets import Maps, recorded_role, sample_pixels
from ..nodes.shading import shader_of
from .node_uses import ImageUse, uses_of
from .shown_maps import flat_map, shown_map

# What a new material has where it has no map.
_DEFAULTS = {Role.ROUGHNESS: ("Roughness", 0.5), Role.METALLIC: ("Metallic", 0.0)}
# The nodes that artists flip green with.
_FLIPPERS = {"INVERT", "CURVE_RGB", "MATH", "VECT_MATH"}


def images_in_use(material: Any) -> dict[Any, list[ImageUse]]:
    """Every image that reaches a shader."""
    found: dict[Any, list[ImageUse]] = defaultdict(list)
    for node in material.node_tree.nodes if material and material.node_tree else ():
        if node.type == "TEX_IMAGE" and node.image and (uses := uses_of(node)):
            found[node.image] += uses
    return dict(found)


def maps_of_material(material: Any) -> tuple[Maps, list[str]]:
    """The maps that a material's shader gets, the color first, and notes for the artist.

    Where no role says how an image is used, as with a factor, a copy holds what the shader got.
    """
    found: list[tuple[Any, ImageUse]] = []
    copied: list[str] = []
    unfollowed: list[str] = []
    for image, uses in images_in_use(material).items():
        for use in _uses_by_map(image, uses):
            unfollowed += use.unfollowed
            if use.is_plain and use.channel is None:
                found.append((image, use))
            elif not (use.role in _DEFAULTS and use.does(0, _DEFAULTS[use.role][1])):
                found.append((shown_map(image, use), use))
                copied.append(image.name)
    values = dict(_set_values(material)) if found else {}
    found += [(flat_map(role, value), ImageUse(role)) for role, value in values.items()]
    found.sort(key=lambda pair: (pair[1].role.rank, "BUMP" in pair[1].passed))
    maps = [(image, use.role) for image, use in found]
    return maps, [
        *listed("Copied, to apply factors or pick channels", copied),
        *listed("Left out the effect of the nodes", unfollowed),
        *wiring_notes([(image.name, role) for image, role in maps]),
    ]


def _uses_by_map(image: Any, uses: Sequence[ImageUse]) -> list[ImageUse]:
    """One use for each map that an image holds. One without a channel is the whole image."""
    if (own := recorded_role(image)) and any("GROUP" in use.passed for use in uses):
        return [ImageUse(own)]
    if normals := [use for use in uses if use.role is Role.NORMAL]:
        green = [use for use in normals if use.channel in (None, GREEN)]
        is_flipped = green and all(_FLIPPERS & {*use.passed} for use in green)
        role = Role.NORMAL_DX if is_flipped else Role.NORMAL
        return [replace(normals[0], role=role, channel=None)]
    by_role = {use.role: use for use in reversed([_with_name(use, image) for use in uses])}
    whole = [use for use in by_role.values() if use.channel is None]
    parts = [use for use in by_role.values() if use.channel is not None]
    if whole:
        main = min(whole, key=lambda use: use.role.rank)
        parts = [use for use in parts if use.role is not Role.OPACITY and not use.unfollowed]
        if not parts:
            return [main]
        if _packing([replace(main, channel=0), *parts], image) is Role.METALLIC_SMOOTHNESS:
            return [ImageUse(Role.METALLIC_SMOOTHNESS)]
        return [main, *parts]
    if packing := _packing(parts, image):
        return [
            ImageUse(packing, unfollowed=tuple(name for use in parts for name in use.unfollowed))
        ]
    if len(parts) == 1 and parts[0].channel == 0 and _is_gray(image):
        return [replace(parts[0], channel=None)]
    return parts


def _packing(parts: Sequence[ImageUse], image: Any) -> Role | None:
    """The packed role that is wired just so, or that the name gives and the wiring is part of."""
    if not all(use.is_plain for use in parts):
        return None
    wired = {(use.channel, use.role) for use in parts}
    named = with_doubtful_word(parse_names([image.name])[0]).role
    for role in sorted(PACKINGS, key=lambda each: each is not named):
        held = set(PACKINGS[role].items())
        unused = {part for _, part in held - wired}
        if wired <= held and unused <= ({Role.AO} if role is named else set()):
            return role
    return None


def _is_gray(image: Any) -> bool:
    pixels = sample_pixels(image)
    return pixels is not None and holds_one_value(pixels)


def _with_name(use: ImageUse, image: Any) -> ImageUse:
    """Tell occlusion from color by the image's name, since both are wired into Base Color."""
    if use.role is not Role.COLOR:
        return use
    if use.channel is not None:
        darkens = not use.unfollowed and use.channel != ALPHA and {"MIX", "MIX_RGB"} & {*use.passed}
        return replace(use, role=Role.AO) if darkens else replace(use, channel=None)
    (named,) = roles_of([image.name])
    if named is Role.AO or (image.colorspace_settings.is_data and named is not Role.COLOR):
        return ImageUse(named)
    return use


def _set_values(material: Any) -> Iterator[tuple[Role, float]]:
    """The shader's constant roughness and metallic, where they differ from the defaults."""
    if shader := shader_of(material.node_tree):
        for role, (name, default) in _DEFAULTS.items():
            socket = shader.inputs[name]
            if not socket.is_linked and abs(socket.default_value - default) > 0.005:
                yield role, socket.default_value
