"""Opening photos, and noticing when they change. Paint is never dropped."""

import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import bpy

from ...core.base import limits
from ...core.base.errors import TextonError, concerning
from ...core.io.codecs import bundled, kinds
from ...core.io.codecs.header import Header, read_header
from ...core.maps.map import Role
from . import color_spaces
from .reading import check_decoded, file_of, has_pixels, loaded_from, orientation_of, read_image

__all__ = [
    "file_of",
    "fingerprint",
    "has_pixels",
    "is_lost",
    "make_relative",
    "open_photo",
    "orientation_of",
    "read_image",
]

VERSION = 1
_BYTES_A_PIXEL = 16  # RGBA floats, as Blender holds a deep image and hands over any.
_opened: dict[int, int] = {}  # By an image's session id: a hash of its file when last opened.


def open_photo(path: Path, role: Role = Role.COLOR, notes: list[str] | None = None) -> Any:
    """An image of the file as it is now. Tags that Blender ignores are honored.

    One that is already loaded is brought up to date, unless that would lose something. What
    the artist should know is added to `notes`.
    """
    notes = [] if notes is None else notes
    with concerning(path.name):
        data = kinds.read_file(path)
        header, version = read_header(data), hash(data)
        is_copied = header.kind in bundled.PHONE_KINDS
        if is_copied:  # Its own path would let Unpack or Save write a PNG over the photo.
            data, found = bundled.as_png(data, header)
            notes.extend(f"'{path.name}': {note}" for note in found)
        place = path.with_name(f"{path.name}.png") if is_copied else path
        loaded = [
            image
            for image in bpy.data.images
            if image.source == "FILE"
            and file_of(image) == place
            and orientation_of(image) == header.orientation
        ]
        image = next((each for each in loaded if _refresh(each, data, version, is_copied)), None)
        if image is not None:
            check_decoded(image, header)
        else:
            image = _packed(path.name, place, data) if is_copied else _load(path, role, header)
            for painted in (each for each in loaded if each.is_dirty and each.is_editable):
                painted.use_fake_user = True
                notes.append(f"Your painted '{painted.name}' is kept as a separate image")
    _opened[image.session_uid] = loaded_from[image.session_uid] = version
    if image.library is None:
        make_relative(image)
    return image


def make_relative(image: Any) -> None:
    if bpy.data.filepath and bpy.context.preferences.filepaths.use_relative_paths:
        with suppress(ValueError):  # On another drive.
            image.filepath_raw = bpy.path.relpath(image.filepath_raw)


def is_lost(image: Any) -> bool:
    """Whether an image's file is gone, unreadable or, by its header, too large."""
    if image.source != "FILE" or (image.has_data and has_pixels(image)):
        return False
    try:
        data = image.packed_file.data if image.packed_file else kinds.read_file(file_of(image))
        kinds.checked_shape(data)
    except TextonError:
        return True
    return kinds.kind_of(data) not in bundled.PHONE_KINDS and not has_pixels(image)


def fingerprint(image: Any) -> object:
    """Changes when the image's pixels may have, and costs nothing to take."""
    try:
        version = file_of(image).stat().st_mtime_ns if image.filepath else 0
    except OSError:
        version = 0
    versions = version, _opened.get(image.session_uid)
    packed = image.packed_file.size if image.packed_file else 0
    made = (image.generated_width, image.generated_height, image.generated_type)
    appearance = (image.colorspace_settings.name, image.alpha_mode, tuple(image.generated_color))
    return image.session_uid, image.filepath, versions, packed, made, appearance, image.is_dirty


def _refresh(image: Any, data: bytes, version: int, is_copied: bool) -> bool:
    """Make a loaded image show this file. Returns False if it holds something else to keep."""
    if image.is_dirty:
        return _opened.get(image.session_uid) == version
    if not image.packed_file:
        if not is_copied:
            image.reload()
        return not is_copied
    if image.packed_file.data == data:
        return True
    if not (is_copied and image.library is None and bundled.is_from_as_png(image.packed_file.data)):
        return False
    image.pack(data=data, data_len=len(data))
    image.buffers_free()
    image.update_tag()
    if image.preview:
        image.preview.reload()
    return True


def _packed(name: str, place: Path, data: bytes) -> Any:
    image = bpy.data.images.new(name, 1, 1)
    image.filepath_raw = str(place)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    image.colorspace_settings.name = color_spaces.srgb()
    return image


def _load(path: Path, role: Role, header: Header) -> Any:
    limits.check_memory(_BYTES_A_PIXEL * math.prod(header.shape))
    image = bpy.data.images.load(str(path))
    if header.kind == "TIFF":
        modes = {"straight": "STRAIGHT", "premultiplied": "PREMUL", "spare": "CHANNEL_PACKED"}
        image.alpha_mode = modes[header.extra]
        if header.numbers == "float":  # Blender takes these for sRGB.
            space = color_spaces.linear() if role.is_color else color_spaces.data()
            image.colorspace_settings.name = space
    try:
        check_decoded(image, header)
    except TextonError:
        bpy.data.images.remove(image)
        raise
    if header.orientation != 1:
        image["texton"] = {"version": VERSION, "orientation": header.orientation}
    return image
