"""New images of what a shader was given, where no existing image holds just that."""

from typing import Any

import bpy
import numpy as np

from ...core.base.limits import MIN_PHOTO_SIDE
from ...core.base.pixels import Pixels
from ...core.color.encoding import to_linear, to_srgb
from ...core.io.codecs.formats import FORMAT_OF_DEPTH
from ...core.io.sets.names import set_name
from ...core.maps.map import ALPHA, FLOAT_DEPTH, Map, MapFormat, Role
from ...core.maps.normals import normalize, with_all_axes
from ..images import photos, result_images
from ..images.sets import recorded_role
from .node_uses import ImageUse


def shown_map(image: Any, use: ImageUse) -> Any:
    """One channel of an image, or all of it, with the material's factors applied."""
    # Read as a packed map, so that its alpha stays out of the other channels.
    source = photos.read_image(image, use.role if use.channel is None else Role.MASK_MAP).decode()
    form = source.format
    gain, offset = np.array([use.gain, use.offset], np.float32)
    if use.role.is_normal:
        normals = with_all_axes(source.pixels)
        pixels = (source.pixels[..., :1] if normals is None else normals) * gain + offset
        normalize(pixels)
    elif use.role.is_color and use.channel is None:
        color, alpha = np.split(source.pixels, [form.color_channels], axis=2)
        color = to_srgb(to_linear(color) * gain + offset) if form.is_srgb else color * gain + offset
        pixels = np.concatenate([color, alpha], axis=2, dtype=np.float32)
    else:
        pixels = _channel(source, use.channel or 0) * gain[0] + offset[0]
    depth = FLOAT_DEPTH if use.role is Role.EMISSION and pixels.max() > 1.001 else form.depth
    name = f"{set_name(image.name)} {use.role.label}".strip()
    return _stored(Map(MapFormat(name, use.role, pixels.shape[2], depth, form.color_space), pixels))


def flat_map(role: Role, value: float) -> Any:
    pixels = np.full((MIN_PHOTO_SIDE, MIN_PHOTO_SIDE, 1), value, np.float32)
    return _stored(Map(MapFormat(f"{role.label} {value:.2f}", role, 1), pixels))


def _channel(source: Map, channel: int) -> Pixels:
    if channel != ALPHA:
        return source.pixels[..., [min(channel, source.format.color_channels - 1)]]
    last = source.pixels[..., -1:]
    return last if source.format.has_alpha else np.ones_like(last)


def _stored(made: Map) -> Any:
    """As a packed image, or the one that an earlier call has left."""
    encoding = FORMAT_OF_DEPTH[made.format.depth]
    data = encoding.encode(made, None)
    for image in bpy.data.images:
        is_same_kind = (
            image.name.startswith(made.format.name[:50])
            and recorded_role(image) is made.format.role
        )
        if (
            is_same_kind
            and image.packed_file
            and not image.is_dirty
            and image.packed_file.data == data
        ):
            return image
    return result_images.packed_image(made.format.name, made.format, data, encoding.suffix)
