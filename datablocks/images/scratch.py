"""Temporary images, by which Blender decodes or converts without changing the artist's."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.base import limits
from ...core.base.pixels import Pixels

_unreported: list[bool] = []


@contextmanager
def removing(image: Any) -> Iterator[Any]:
    try:
        yield image
    finally:
        remove(image)


def remove(image: Any) -> None:
    bpy.data.images.remove(image)
    _unreported[:] = [True]


@contextmanager
def scratch_image(data: bytes, space: str, alpha_mode: str = "CHANNEL_PACKED") -> Iterator[Any]:
    """An image from the bytes of a file."""
    with removing(bpy.data.images.new("Texton scratch", 1, 1)) as image:
        image.pack(data=data, data_len=len(data))
        image.source, image.alpha_mode = "FILE", alpha_mode
        image.colorspace_settings.name = space
        yield image


def caused_update() -> bool:
    """Whether a scratch image was removed since the last call. Blender reports that like paint."""
    return bool(_unreported and _unreported.pop())


def values_of(image: Any) -> Pixels:
    """RGBA with the bottom row first."""
    width, height = image.size
    limits.check_image_size(height, width, min_side=1)
    limits.check_memory(8 * height * width * image.channels)
    values = np.empty(height * width * image.channels, np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(height, width, image.channels)
