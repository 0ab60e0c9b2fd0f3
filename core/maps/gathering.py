"""The maps of one surface, brought to one size and one convention."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import TextonError
from ..limits import Shape, check_memory
from ..pixels import Pixels, shape_of
from ..resample import resize
from .layout import Layout, stack
from .map import Map, Role
from .normals import is_directx, normalize


def gather(maps: Sequence[Map], keep_alpha: bool) -> tuple[Pixels, Layout, Pixels | None]:
    """The maps at one size, colour first, and apart from them the alpha that is not kept."""
    shape = largest_shape(maps)
    if len(maps) > 1:
        check_memory(8 * shape[0] * shape[1] * sum(each.format.channels for each in maps))
    tidy: list[Map] = []
    opacity = None
    for each in sorted(maps, key=lambda image: image.format.role.rank):
        if each.format.has_alpha and not (keep_alpha and each.format.role is Role.COLOR):
            if not tidy:
                opacity = resize(each.pixels[..., -1:], shape)
            each = each.with_pixels(each.pixels[..., :-1])
        each = _settle_role(each)
        tidy.append(each.with_pixels(resize(each.pixels, shape)))
    return (*stack(tidy), opacity)


def largest_shape(maps: Sequence[Map]) -> Shape:
    return max((shape_of(each.pixels) for each in maps), key=lambda shape: shape[0] * shape[1])


def _settle_role(image: Map) -> Map:
    """Give normals a convention and unit length; keep one channel of a data map that is grey."""
    form = image.format
    if form.role.is_normal and form.channels != 3:
        raise TextonError(f"'{form.name}' is grey, so it is no normal map. Give it another role.")
    if form.role is Role.NORMAL:
        form = replace(form, role=Role.NORMAL_DX if is_directx(image.pixels) else Role.NORMAL_GL)
    if form.role.is_normal:  # Scaled-down maps have short normals, and results will not.
        normals = image.pixels.copy()
        normalize(normals)
        return Map(form, normals)
    if form.role.is_scalar and np.ptp(image.pixels[::7, ::7], axis=2).max() < 0.02:
        return image.with_pixels(image.pixels[..., :1])
    return image
