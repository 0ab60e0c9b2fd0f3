"""An image's pixels and what is known about them. The image itself is never changed."""

import os
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import TextonError, concerning
from ...core.base.files import check_drive
from ...core.io.codecs import bundled, kinds
from ...core.io.codecs.header import Header, read_header
from ...core.maps.map import FLOAT_DEPTH, Role
from ...worker.raw import RawImage
from ..references import has_record
from . import color_spaces, frames
from .scratch import scratch_image, values_of

_UNUSABLE = {
    "MOVIE": kinds.MOVIE,
    "VIEWER": "It is a render result or viewer image. Save it as a file and open that.",
    "TILED": "It is a set of UDIM tiles. Open one tile as a single image.",
}
# By an image's session id: a hash of the file that its pixels in memory are known to be from.
loaded_from: dict[int, int] = {}


def read_image(image: Any, role: Role) -> RawImage:
    """Read an image as its file says, unless the artist has painted it or set its color space."""
    with concerning(image.name):
        if frames.has_frames(image, file_of(image)):
            return frames.first_frame(image, file_of(image), role)
        if image.source in _UNUSABLE:
            raise TextonError(_UNUSABLE[image.source])
        data, header = _file_behind(image)
        is_clean = bool(data) and not image.is_dirty
        follows_file = not role.is_color or _has_first_space(image, header, data)
        if is_clean and bundled.is_for_bundled(header) and (follows_file or not has_pixels(image)):
            values, depth, header = bundled.decode(data, header)
            premultiplied = role.is_color and header.extra == "premultiplied"
            return RawImage(
                image.name, role, values[::-1], depth, premultiplied=premultiplied, header=header
            )
        check_decoded(image, header)
        if not follows_file or header.is_cmyk:
            header = replace(header, color=None)
        header = _with_notes_on_blender(image, header)
        if is_clean and follows_file and _is_altered(image, role, header):
            with scratch_image(data, color_spaces.data()) as copy:
                check_decoded(copy, header)
                raw = _as_stored(copy, image, role, header)
        elif is_clean and image.is_float and _is_converted(image):
            raw = _converted_file(image, role, header, data)
        elif image.is_float:
            raw = _as_shown(image, image, role, header)
        else:
            raw = _as_stored(image, image, role, header)
    space = image.colorspace_settings
    if role.is_color and space.is_data:
        raw = replace(raw, color_space=color_spaces.DATA)
    elif not (follows_file or image.is_float or space.name == color_spaces.srgb()):
        raw = replace(raw, color_space=space.name)
    return replace(raw, ignore_alpha=image.alpha_mode == "NONE", orientation=orientation_of(image))


def file_of(image: Any) -> Path:
    return Path(os.path.normpath(bpy.path.abspath(image.filepath, library=image.library)))


def has_pixels(image: Any) -> bool:
    return bool(image.size[0] and image.size[1])


def orientation_of(image: Any) -> int:
    return int(image["texton"].get("orientation", 1)) if has_record(image) else 1


def check_decoded(image: Any, header: Header) -> None:
    if image.source == "MOVIE":  # As Blender takes a GIF.
        raise header.undecodable() if header.kind else TextonError(kinds.MOVIE)
    if has_pixels(image):
        return
    if image.type == "MULTILAYER":
        raise TextonError("It is a multilayer EXR. Save the layer you need as its own file.")
    raise header.undecodable()


def _file_behind(image: Any) -> tuple[bytes, Header]:
    """Nothing for a generated image, or where the pixels in memory have outlived their file."""
    if image.source != "FILE":
        return b"", Header()
    if not image.packed_file and _is_missing(file_of(image)):
        if has_pixels(image):
            return b"", Header()
        check_drive(file_of(image))
        raise TextonError("The image has no pixel data; its file is missing. Reload or replace it.")
    try:
        data = image.packed_file.data if image.packed_file else kinds.read_file(file_of(image))
        return data, read_header(data)
    except TextonError:
        if image.is_dirty:
            return b"", Header()
        raise


def _with_notes_on_blender(image: Any, header: Header) -> Header:
    """Add where Blender's reading of the file departs from its tags, and drop what it mends."""
    space, remedy = image.colorspace_settings.name, "Open it with Open Photo to mend that"
    if header.orientation != 1 and orientation_of(image) == 1:
        note = f"Blender ignores its EXIF rotation, and so does the result. {remedy}"
        header = replace(header, notes=(*header.notes, note))
    is_untagged_float = header.numbers == "float" and header.color is None
    if header.kind == "TIFF" and is_untagged_float and space == color_spaces.srgb():
        note = f"Blender takes its linear floats for sRGB. {remedy}"
        header = replace(header, color_notes=(*header.color_notes, note))
    if header.unknown_space and space not in (color_spaces.linear(), color_spaces.working()):
        header = replace(header, unknown_space="")  # Blender or the artist has chosen the space.
    return header


def _is_missing(path: Path) -> bool:
    try:
        return not path.exists()
    except OSError:  # Reading it will name the cause.
        return False


def _has_first_space(image: Any, header: Header, data: bytes) -> bool:
    """Whether the color space is still the one that the image got on being opened."""
    name = image.colorspace_settings.name
    if header.numbers == "float" and header.color is None:
        return False  # The file is silent, so the configuration's choice stands.
    if header.kind != "EXR" and name in (color_spaces.srgb(), color_spaces.for_integers(), ""):
        return True
    if header.kind == "TIFF" and header.numbers == "float" and name == color_spaces.linear():
        return True
    may_have_tags = header.color is not None or header.kind in bundled.PHONE_KINDS
    return may_have_tags and name == color_spaces.chosen_for(data)


def _is_altered(image: Any, role: Role, header: Header) -> bool:
    """Whether Blender has done more to the file's samples than can be undone exactly."""
    if not image.is_float:
        return image.alpha_mode == "PREMUL"
    space = image.colorspace_settings
    if space.is_data:
        return False
    is_plain = space.name == color_spaces.srgb() and color_spaces.working_to_rec709() is None
    has_alpha = image.depth in (64, 128)
    has_tags = role.is_color and header.color is not None
    return not is_plain or has_alpha or has_tags or header.numbers != "unsigned"


def _as_stored(source: Any, image: Any, role: Role, header: Header) -> RawImage:
    """From a source whose pixels are the file's samples."""
    mode = image.alpha_mode
    premultiplied = mode == "PREMUL" and source is not image  # Else Blender has divided them.
    if header.kind == "TIFF" and (mode == "STRAIGHT" or premultiplied):  # Blender misreads its tag.
        premultiplied = header.extra == "premultiplied"
    depth = 8 if not source.is_float else 16 if header.numbers == "unsigned" else FLOAT_DEPTH
    linear = role.is_color and header.numbers == "float"
    premultiplied = premultiplied and role.is_color
    return RawImage(
        image.name, role, values_of(source), depth, linear, premultiplied, header=header
    )


def _is_converted(image: Any) -> bool:
    space = image.colorspace_settings
    return not space.is_data and space.name != color_spaces.working()


def _converted_file(image: Any, role: Role, header: Header, data: bytes) -> RawImage:
    """Floats that Blender has converted, which only their file identifies on every computer.

    So they must be that file's, and those in memory may date from before it was last saved.
    """
    space, mode = image.colorspace_settings.name, image.alpha_mode
    if image.packed_file or loaded_from.get(image.session_uid) == hash(data):
        raw = _as_shown(image, image, role, header)
    else:
        with scratch_image(data, space, mode) as copy:
            check_decoded(copy, header)
            raw = _as_shown(copy, image, role, header)
        if np.array_equal(raw.values, values_of(image)):
            loaded_from[image.session_uid] = hash(data)
    return replace(raw, file_checksum=zlib.crc32(f"{space} {mode}".encode(), zlib.crc32(data)))


def _as_shown(source: Any, image: Any, role: Role, header: Header) -> RawImage:
    """From a source of floats, which Blender has premultiplied and brought to its working space."""
    space, mode = image.colorspace_settings, image.alpha_mode
    is_srgb = space.name == color_spaces.srgb()
    from_integers = (
        image.source == "FILE"
        and image.file_format not in ("OPEN_EXR", "HDR")
        and header.numbers == "unsigned"
    )
    linear = not space.is_data and (role.is_color or is_srgb)
    is_converted = linear or space.name == color_spaces.linear()
    is_unconverted_float = header.numbers == "float" and space.name == color_spaces.linear()
    tags_apply = (is_srgb and from_integers) or is_unconverted_float
    return RawImage(
        image.name,
        role,
        values_of(source),
        16 if from_integers and (space.is_data or is_srgb) else FLOAT_DEPTH,
        linear,
        (mode == "STRAIGHT" and not space.is_data) or (mode == "PREMUL" and role.is_color),
        header=header if tags_apply else replace(header, color=None),
        to_rec709=color_spaces.working_to_rec709() if is_converted else None,
    )
