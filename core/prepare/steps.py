"""From decoded maps to the one array that the methods learn from."""

from collections.abc import Sequence

import numpy as np

from ..errors import TextonError, concerning
from ..exemplar import Exemplar
from ..limits import MIN_PHOTO_SIDE, Shape, check_image_size
from ..maps.gathering import gather, largest_shape
from ..maps.map import Map, MapFormat, Role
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
        check_image_size(*largest_shape(maps))
        pixels, layout, opacity = gather(maps, settings.alpha == "channel")
        pixels = reshape(pixels, settings, progress)
        check_image_size(*shape_of(pixels))
        valid = _valid_area(opacity, mask, largest_shape(maps), settings)
        report(progress, 0.5)
        # Light first: a patch that fills a hole would bring the light of its own place.
        pixels = _with_even_light(pixels, layout[0], settings.even_light, valid)
        if valid is not None:
            pixels, valid = fill_holes(pixels, valid)
    return Exemplar(pixels, layout, valid)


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
