"""Reading Blender images. An artist's image is never changed."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ..core import limits
from ..core.codecs import exif
from ..core.errors import TextonError, concerning
from ..core.maps.map import FLOAT_DEPTH, Role
from ..core.pixels import Pixels
from ..core.worker.raw import RawImage
from .references import has_record

VERSION = 1
LINEAR = "Linear Rec.709"
_UNUSABLE = {
    "MOVIE": "It is a movie. Save one frame as an image and use that.",
    "VIEWER": "It is a render result or viewer image. Save it as a file and open that.",
    "TILED": "It is a set of UDIM tiles. Open one tile as a single image.",
    "SEQUENCE": "It is an image sequence. Open one frame as a single image.",
}


def open_photo(path: Path, role: Role = Role.COLOR) -> Any:
    """Load a file, or find it already loaded. Tags that Blender ignores are honoured."""
    with concerning(path.name):
        try:
            tags = exif.read_tags(path)
        except OSError as error:
            raise TextonError(f"The file cannot be read: {error.strerror}.") from error
        orientation = tags.get(exif.ORIENTATION, 1)
        for image in bpy.data.images:
            is_same = image.source == "FILE" and file_of(image) == path
            if is_same and orientation_of(image) == orientation and has_pixels(image):
                return image
        image = bpy.data.images.load(str(path))
        _check_usable(image)
    if tags.get(exif.EXTRA_SAMPLES) == exif.STRAIGHT_ALPHA:
        image.alpha_mode = "STRAIGHT"
    if tags.get(exif.SAMPLE_FORMAT) == exif.FLOAT_SAMPLES:  # Blender takes these for sRGB.
        with suppress(TypeError):  # Another colour configuration.
            image.colorspace_settings.name = LINEAR if role.is_color else "Non-Color"
    if orientation != 1:
        image["texton"] = {"version": VERSION, "orientation": orientation}
    return image


def file_of(image: Any) -> Path:
    return Path(os.path.normpath(bpy.path.abspath(image.filepath, library=image.library)))


def has_pixels(image: Any) -> bool:
    return bool(image.size[0] and image.size[1])


def is_lost(image: Any) -> bool:
    return image.source == "FILE" and not has_pixels(image)


def read_image(image: Any, role: Role) -> RawImage:
    with concerning(image.name):
        _check_usable(image)
        values = _read_values(image)
    space = image.colorspace_settings
    if image.is_float:
        # Blender has made these linear, and premultiplied them, unless they are data.
        linear = not space.is_data and (role.is_color or space.name == "sRGB")
        kept_space = role.is_color and space.is_data
    else:
        linear, kept_space = False, role.is_color and space.name != "sRGB"
    premultiplied = image.alpha_mode == "PREMUL" or (
        image.is_float and image.alpha_mode == "STRAIGHT" and not space.is_data
    )
    return RawImage(
        image.name,
        role,
        values,
        _depth(image),
        linear,
        premultiplied,
        ignore_alpha=image.alpha_mode == "NONE",
        color_space=space.name if kept_space else "",
        orientation=orientation_of(image),
    )


def fingerprint(image: Any) -> object:
    """Changes when the image's pixels may have, and costs nothing to take."""
    try:
        stamp = file_of(image).stat().st_mtime_ns if image.filepath else 0
    except OSError:
        stamp = 0
    packed = image.packed_file.size if image.packed_file else 0
    made = (image.generated_width, image.generated_height, image.generated_type)
    look = (image.colorspace_settings.name, image.alpha_mode, tuple(image.generated_color))
    return image.session_uid, image.filepath, stamp, packed, made, look, image.is_dirty


def _check_usable(image: Any) -> None:
    if image.source in _UNUSABLE:
        raise TextonError(_UNUSABLE[image.source])
    if has_pixels(image):
        return
    if image.type == "MULTILAYER":
        raise TextonError("It is a multilayer EXR. Save the layer you need as its own file.")
    cause = "damaged, or in a format that Blender cannot read"
    if not (image.packed_file or file_of(image).is_file()):
        cause = "missing"
    raise TextonError(f"The image has no pixel data; its file is {cause}. Reload or replace it.")


def _read_values(image: Any) -> Pixels:
    width, height = image.size
    limits.check_image_size(height, width, min_side=1)
    limits.check_memory(8 * height * width * image.channels)
    values = np.empty(height * width * image.channels, np.float32)
    image.pixels.foreach_get(values)
    return values.reshape(height, width, image.channels)


def _depth(image: Any) -> int:
    if not image.is_float:
        return 8
    space = image.colorspace_settings
    from_integers = image.source == "FILE" and image.file_format not in ("OPEN_EXR", "HDR")
    if from_integers and image.file_format == "TIFF":
        with suppress(OSError):
            tags = exif.read_tags(image.packed_file.data if image.packed_file else file_of(image))
            from_integers = tags.get(exif.SAMPLE_FORMAT) != exif.FLOAT_SAMPLES
    return 16 if from_integers and (space.is_data or space.name == "sRGB") else FLOAT_DEPTH


def orientation_of(image: Any) -> int:
    return int(image["texton"].get("orientation", 1)) if has_record(image) else 1
