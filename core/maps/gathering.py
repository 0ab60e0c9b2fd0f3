"""The maps of one surface, brought to one size and one convention."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import TextonError
from ..base.limits import Shape, check_memory
from ..base.pixels import Pixels, shape_of
from ..imaging.resample import resize
from .layout import Layout, stack
from .map import PACKINGS, Map, Role
from .normals import has_axis_in_alpha, is_directx, normalize, with_all_axes

_ROUNDING = 0.01  # The share by which whole pixels may change the proportions of a resized map.


def gather(maps: Sequence[Map], keep_alpha: bool) -> tuple[Pixels, Layout, Pixels | None]:
    """Resize the maps to one size and stack them, color first.

    Returns the stack, its layout, and the first map's alpha if that was taken out.
    """
    shape = largest_shape(maps)
    if len(maps) > 1:
        check_memory(8 * shape[0] * shape[1] * sum(each.format.channels for each in maps))
    maps = sorted(maps, key=lambda image: image.format.role.rank)
    tidy: list[Map] = []
    opacity = None
    for each in maps:
        is_kept = keep_alpha and each.format.role is Role.COLOR
        if each.format.has_alpha and not (is_kept or _alpha_is_data(each, maps[0])):
            if not tidy:
                opacity = resize(each.pixels[..., -1:], shape)
            each = each.with_pixels(each.pixels[..., :-1])
        each = _settle_role(each)
        tidy.append(each.with_pixels(resize(each.pixels, shape)))
    return (*stack(tidy), opacity)


def lost_alphas(maps: Sequence[Map]) -> list[str]:
    """The names of the maps whose alpha `gather` drops, though it is not the set's outline."""
    first, *others = sorted(maps, key=lambda image: image.format.role.rank)
    if first.format.has_alpha:
        return []
    with_alpha = [each for each in others if each.format.has_alpha]
    return [each.format.name for each in with_alpha if not _alpha_is_data(each, first)]


def largest_shape(maps: Sequence[Map]) -> Shape:
    """The size of a set. A map with no role and other proportions, as a preview, is ignored."""
    known = [shape_of(each.pixels) for each in maps if each.format.role is not Role.OTHER]
    shapes = [shape_of(each.pixels) for each in maps]
    height, width = max(known or shapes, key=math.prod)
    alike = [(h, w) for h, w in shapes if math.isclose(h * width, w * height, rel_tol=_ROUNDING)]
    return max(alike, key=math.prod)


def _alpha_is_data(image: Map, first: Map) -> bool:
    role = image.format.role
    if role.is_normal:
        return has_axis_in_alpha(image.pixels)
    # In a cut-out set, any map may repeat the outline.
    is_spare = (role in PACKINGS or role is Role.OTHER) and not first.format.has_alpha
    return role.packs_alpha or is_spare


def _settle_role(image: Map) -> Map:
    """Give normals three axes, a convention and unit length, and a plain data map one channel."""
    form = image.format
    if form.role.is_normal:
        normals = with_all_axes(image.pixels)
        if normals is None:
            raise TextonError(
                f"'{form.name}' is gray, so it is no normal map. Give it another role."
            )
        if form.role is Role.NORMAL:
            form = replace(form, role=Role.NORMAL_DX if is_directx(normals) else Role.NORMAL_GL)
        normalize(normals)  # Scaled-down maps have short normals, and results will not.
        return Map(replace(form, channels=3), normals)
    if form.role.is_scalar and holds_one_value(image.pixels[::7, ::7]):
        return image.with_pixels(image.pixels[..., :1])
    return image


def holds_one_value(pixels: Pixels, tolerance: float = 0.02) -> bool:
    """Whether an image is gray, or only red, as engines export a single channel."""
    if pixels.shape[2] < 3:
        return True
    is_gray = np.ptp(pixels[..., :3], axis=2).max() < tolerance
    return bool(is_gray or np.abs(pixels[..., 1:3]).max() < tolerance)
