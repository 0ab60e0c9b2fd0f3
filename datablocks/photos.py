"""Reading a Blender image as a map. The image itself is never changed."""

from typing import Any

import numpy as np

from ..core import limits
from ..core.errors import TextonError, concerning
from ..core.maps.map import FLOAT_DEPTH, Map, Role
from ..core.pixels import Pixels


def has_pixels(image: Any) -> bool:
    return bool(image.size[0] and image.size[1])


def read_map(image: Any, role: Role) -> Map:
    with concerning(image.name):
        pixels = _read_pixels(image)
    space = image.colorspace_settings
    is_color = role is Role.COLOR
    if image.is_float:
        # Blender has made these linear, and premultiplied them, unless they are data.
        linear = not space.is_data and (is_color or space.name == "sRGB")
        kept_space = space.name if is_color and space.is_data else ""
    else:
        linear = False
        kept_space = space.name if is_color and space.name != "sRGB" else ""
    depth = _depth(image, pixels)
    return Map.decoded(
        pixels,
        image.name,
        role,
        depth,
        linear=linear,
        premultiplied=image.is_float
        and image.alpha_mode != "CHANNEL_PACKED"
        and (image.alpha_mode == "PREMUL" or not space.is_data),
        color_space=kept_space,
    )


def _read_pixels(image: Any) -> Pixels:
    if not has_pixels(image):
        raise TextonError(
            "The image has no pixel data; its file is missing or damaged. Reload or replace it."
        )
    width, height = image.size
    limits.check_image_size(height, width, min_side=1)
    limits.check_memory(8 * height * width * image.channels)
    values = np.empty(height * width * image.channels, np.float32)
    image.pixels.foreach_get(values)
    if not image.is_float:  # To the last bit what the command reads from the same file.
        np.rint(np.multiply(values, 255, out=values), out=values)
        values /= 255
    pixels = values.reshape(height, width, image.channels)[::-1]
    if image.channels == 4 and image.alpha_mode == "NONE":
        pixels = pixels[..., :3]
    if image.channels >= 3 and _is_grey(pixels):  # Blender hands every image over as RGBA.
        pixels = pixels[..., ::3]
    return pixels


def _is_grey(pixels: Pixels) -> bool:
    return all(
        np.array_equal(part[..., 0], part[..., 1]) and np.array_equal(part[..., 0], part[..., 2])
        for part in (pixels[::32], pixels)  # A few rows settle it for a colour photo.
    )


def _depth(image: Any, pixels: Pixels) -> int:
    if not image.is_float:
        return 8
    space = image.colorspace_settings
    from_integers = image.source == "FILE" and image.file_format not in ("OPEN_EXR", "HDR")
    if from_integers and (space.is_data or space.name == "sRGB"):
        return 16 if pixels.min() >= 0 and pixels.max() <= 1.001 else FLOAT_DEPTH
    return FLOAT_DEPTH
