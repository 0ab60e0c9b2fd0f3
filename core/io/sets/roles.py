"""The roles of one surface's maps: from their names, and where those leave doubt, their pixels."""

from collections.abc import Callable, Sequence

import numpy as np

from ...base.pixels import Array, Pixels
from ...maps.gathering import holds_one_value
from ...maps.map import PACKINGS, Role
from ...maps.normals import looks_like_normals
from .names import ParsedName, parse_names, with_doubtful_word
from .words import BESIDE_COLOR, DOUBTFUL

# From a name to some of its image's pixels, with alpha only if that is used. None if unknown.
Thumbnails = Callable[[str], Pixels | None]

_JPEG_NOISE = 0.08
# The mean spread of a pixel's channels, from 0 to 1, above which it is no gray map. That of 146
# roughness maps in JPEG is 0, and nine in ten color maps have more than 0.019.
_LEAST_CHROMA = 0.004
# Correlations of the differences between neighboring samples. Among a photo's channels, nine in ten
# are above the first. Between unrelated surfaces, 98 in 100 are below a third of the second.
_ALIKE_CHANNELS, _IN_REGISTER = 0.3, 0.1
_COLOR_ORDER = ("d", "", "b", "c", "a")


def no_thumbnail(_name: str) -> None:
    """The `Thumbnails` for a caller that has only names."""


def roles_of(names: Sequence[str], thumbnail: Thumbnails = no_thumbnail) -> list[Role]:
    """The role of each name. If none is named as color, the likeliest unknown one becomes it."""
    parsed_names = parse_map_names(names)
    color = _color_of(parsed_names, thumbnail)
    roles = [Role.COLOR if each is color else _role_beside(each, color) for each in parsed_names]
    has_roughness = any(Role.ROUGHNESS in role.supplies() for role in roles)
    return [
        _by_pixels(each, role, thumbnail, has_roughness)
        for each, role in zip(parsed_names, roles, strict=True)
    ]


def parse_map_names(names: Sequence[str]) -> list[ParsedName]:
    """Parse names that were given together as maps, even if they share no set's name."""
    parsed_names = parse_names(names)
    keys = {each.key for each in parsed_names if each.word}
    is_alone = len({each.key for each in parsed_names}) == 1 and not keys
    return [
        each if each.word or each.key in keys or is_alone else with_doubtful_word(each)
        for each in parsed_names
    ]


def photos_among(group: Sequence[ParsedName], thumbnail: Thumbnails) -> list[ParsedName]:
    """Of images that are named as one set, those whose pixels are the color of another surface.

    Beside a color that no word marks, as a photo is, every word is doubted. Elsewhere only unknown
    words are, and everyday ones for plain maps: packed and other maps may well look like photos.
    """
    color = _color_of(group, thumbnail) if group[1:] else None
    is_beside_photo = color is not None and not color.word

    def is_photo(each: ParsedName) -> bool:
        role = _role_beside(each, color)
        is_doubtful = each.word in DOUBTFUL and role not in (Role.OTHER, *PACKINGS)
        is_unknown = not each.word and color is not None and each.key != color.key
        if role is Role.COLOR or not (is_doubtful or is_unknown or (each.word and is_beside_photo)):
            return False
        pixels = thumbnail(each.name)
        if pixels is None or not _may_be_photo(pixels, role):
            return False
        if color is None or (is_beside_photo and is_doubtful and role.is_scalar):
            return True
        beside = thumbnail(color.name)
        return beside is not None and not _in_register(pixels, beside)

    return [each for each in group if group[1:] and each is not color and is_photo(each)]


def _may_be_photo(pixels: Pixels, role: Role) -> bool:
    """Whether an image has color that is neither normals nor maps packed into its channels."""
    if pixels.shape[2] != 3 or np.ptp(pixels, axis=2).mean() < _LEAST_CHROMA:
        return False
    if pixels[..., 1:].max() < _JPEG_NOISE or looks_like_normals(pixels):
        return False
    red, green, blue = np.moveaxis(pixels, 2, 0)
    is_alike = min(_agreement(red, green), _agreement(green, blue)) > _ALIKE_CHANNELS
    return is_alike or role.is_scalar or role.is_color


def _in_register(first: Pixels, second: Pixels) -> bool:
    """Whether the samples of two images have their details in the same places."""
    if first.shape[:2] != second.shape[:2]:
        return False
    return abs(_agreement(first[..., :3].mean(axis=2), second[..., :3].mean(axis=2))) > _IN_REGISTER


def _agreement(first: Array, second: Array) -> float:
    """The correlation of two planes' differences along their rows, or 0 if one is flat."""
    a, b = np.diff(first).ravel(), np.diff(second).ravel()
    return float(a @ b / max(np.sqrt((a @ a) * (b @ b)), 1e-12))


def is_bump(parsed: ParsedName) -> bool:
    return parsed.word in ("bump", "b")


def unwired(roles: Sequence[Role]) -> list[int]:
    """The indices of the maps that give a material nothing that another does not."""
    supplied: set[Role] = set()
    idle = []
    for index in sorted(range(len(roles)), key=lambda index: precedence(roles[index])):
        if roles[index].supplies() <= supplied:
            idle.append(index)
        supplied |= roles[index].supplies()
    return sorted(idle)


def precedence(role: Role) -> tuple[bool, bool, int]:
    """The order in which maps get a shader's inputs: plain ones, packed ones, inverted ones."""
    return role is Role.GLOSS or role.packs_alpha, role in PACKINGS, role.rank


def _color_of(parsed_names: Sequence[ParsedName], thumbnail: Thumbnails) -> ParsedName | None:
    keys = {each.key for each in parsed_names if each.word}
    named = [
        each for each in parsed_names if each.role is Role.COLOR and each.word not in BESIDE_COLOR
    ]
    unsure = [each for each in parsed_names if not each.word or each.word in BESIDE_COLOR]
    has_letters = len({each.word for each in unsure}) > 1

    def sort_key(each: ParsedName) -> tuple[object, ...]:
        pixels = thumbnail(each.name) if has_letters else None
        is_gray = pixels is not None and holds_one_value(pixels)
        is_outside_set = each.key not in keys
        return is_outside_set, each.is_preview(True), is_gray, _COLOR_ORDER.index(each.word)

    return named[0] if named else min(unsure, key=sort_key, default=None)


def _role_beside(parsed: ParsedName, color: ParsedName | None) -> Role:
    if parsed.word in BESIDE_COLOR and color and parsed.word != color.word:
        return BESIDE_COLOR[parsed.word]
    return parsed.role or Role.OTHER


def _by_pixels(parsed: ParsedName, role: Role, thumbnail: Thumbnails, has_roughness: bool) -> Role:
    """Correct a doubtful role by the image's pixels.

    Unity calls its normal maps bump, and stores smoothness in a metallic map's alpha.
    """
    may_hide_gloss = not has_roughness and (role is Role.METALLIC or parsed.word == "mask")
    is_guess = parsed.is_initial and (role.is_scalar or role.is_normal)
    is_unsure = may_hide_gloss or is_guess or (role is Role.HEIGHT and is_bump(parsed))
    if not is_unsure or (pixels := thumbnail(parsed.name)) is None:
        return role
    is_plain = holds_one_value(pixels, _JPEG_NOISE)
    if role.is_normal:
        return role if looks_like_normals(pixels) else Role.OTHER
    if is_bump(parsed) and not is_plain and looks_like_normals(pixels):
        return Role.NORMAL
    if may_hide_gloss and pixels.shape[2] % 2 == 0:
        if parsed.word in ("mask", "m") and not is_plain:
            return Role.MASK_MAP
        return Role.METALLIC_SMOOTHNESS if role is Role.METALLIC else role
    return Role.OTHER if is_guess and not is_plain else role
