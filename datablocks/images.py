"""The images that Texton makes. Each is a new, packed datablock.

Generated pixels do not survive reopening or redo, and undo does not revert a write to an
existing image. A new image that holds a packed file has neither fault.
"""

import zlib
from contextlib import suppress
from typing import Any

import bpy

from ..core.codecs.encoded import EncodedMap
from ..core.files import safe_name
from ..core.maps.map import FLOAT_DEPTH, MapFormat, Role
from .references import has_record

VERSION = 1


def create_image(encoded: EncodedMap, name: str) -> Any:
    form = encoded.format
    image = bpy.data.images.new(
        name, 1, 1, alpha=form.has_alpha, float_buffer=form.depth == FLOAT_DEPTH
    )
    image.filepath_raw = f"//textures/{safe_name(image.name)}{encoded.suffix}"
    image.pack(data=encoded.data, data_len=len(encoded.data))
    image.source = "FILE"
    set_color_space(image, form)
    image["texton"] = {"version": VERSION, "checksum": _checksum([encoded.data])}
    return image


def set_color_space(image: Any, form: MapFormat) -> None:
    image.alpha_mode = "PREMUL" if form.depth == FLOAT_DEPTH else "STRAIGHT"
    if form.role is not Role.COLOR:
        image.colorspace_settings.is_data = True
    elif form.color_space:
        with suppress(TypeError):  # The model came from another colour configuration.
            image.colorspace_settings.name = form.color_space


def is_untouched(image: Any) -> bool:
    """Whether an image still holds exactly what Texton put there."""
    if image.is_dirty or not has_record(image):
        return False
    files = [each.packed_file.data for each in image.packed_files]
    return bool(files) and _checksum(files) == image["texton"].get("checksum")


def _checksum(files: list[bytes]) -> str:
    return f"{sum(zlib.crc32(data) for data in files):x}"
