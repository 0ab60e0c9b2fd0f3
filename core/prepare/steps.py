"""From decoded maps to the one array that the methods learn from."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..errors import TextonError, concerning
from ..exemplar import Exemplar
from ..limits import MIN_PHOTO_SIDE, Shape, check_image_size, check_memory
from ..maps.layout import Layout, stack
from ..maps.map import Map, MapFormat, Role
from ..maps.normals import is_directx, normalize
from ..pixels import Array, Pixels, shape_of
from ..progress import Progress, report
from ..resample import resize
from ..settings import Settings
from .geometry import crop, straighten
from .holes import fill_holes
from .light import even_light


def prepare(
    maps: Sequence[Map], mask: Pixels | None, settings: Settings, progress: Progress = None
) -> Exemplar:
    """Stack the maps, reshape them, leave out what is masked, and even out the light."""
    with concerning(maps[0].format.name):
        check_image_size(*_largest(maps))
        pixels, layout, opacity = gather(maps, settings.alpha == "channel")
        pixels = reshape(pixels, settings, progress)
        check_image_size(*shape_of(pixels))
        valid = _valid_area(opacity, mask, _largest(maps), settings)
        report(progress, 0.5)
        # Light first: a patch that fills a hole would bring the light of its own place.
        pixels = _with_even_light(pixels, layout[0], settings.even_light, valid)
        if valid is not None:
            pixels, valid = fill_holes(pixels, valid)
    return Exemplar(pixels, layout, valid)


def gather(maps: Sequence[Map], keep_alpha: bool) -> tuple[Pixels, Layout, Pixels | None]:
    """The maps at one size, colour first, and apart from them the alpha that is not kept."""
    shape = _largest(maps)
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


def reshape(pixels: Pixels, settings: Settings, progress: Progress = None) -> Pixels:
    """Perspective, crop and scale, in that order."""
    pixels = crop(straighten(pixels, settings.corners, progress), settings.crop)
    height, width = (max(round(side * settings.scale), 1) for side in shape_of(pixels))
    check_image_size(height, width, min_side=1)
    return resize(pixels, (height, width))


def _with_even_light(
    pixels: Pixels, first: MapFormat, amount: float, valid: Array | None
) -> Pixels:
    color, rest = pixels[..., : first.color_channels], pixels[..., first.color_channels :]
    evened = even_light(color, amount, valid) if first.role is Role.COLOR else color
    if evened is color:
        return pixels
    return np.concatenate([evened, rest], axis=2) if rest.size else evened


def _largest(maps: Sequence[Map]) -> Shape:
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


def _valid_area(
    opacity: Pixels | None, mask: Pixels | None, shape: Shape, settings: Settings
) -> Array | None:
    """Where the prepared photo may be learned from, or None for everywhere."""
    valid = None
    if opacity is not None:
        # A photo that is see-through all over still has its more opaque parts.
        opacity = reshape(opacity, settings)[..., 0]
        valid = opacity > 0.25 * opacity.max()
    if mask is not None:
        kept = reshape(resize(mask, shape), settings)[..., 0] > 0.5
        valid = kept if valid is None else valid & kept
    if valid is not None and valid.sum() < MIN_PHOTO_SIDE**2:
        raise TextonError("Nearly all of the photo is transparent or masked. Leave more of it.")
    return None if valid is None or valid.all() else valid
