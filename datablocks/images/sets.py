"""Sets of maps as Blender images: opened from files, or found among those that are loaded."""

import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.base.files import safe_name
from ...core.base.pixels import Pixels
from ...core.io.sets.downloads import File, is_model, listing, on_disk
from ...core.io.sets.opening import MapFiles, choose_set
from ...core.io.sets.selection import listed, same_set
from ...core.maps.gathering import lost_alphas
from ...core.maps.map import Map, Role
from ..references import has_record
from . import photos
from .frames import FRAME_SOURCES

Maps = list[tuple[Any, Role]]

_SAMPLE_SIDE = 128
_SHORTEST_CUT = 56  # Bytes. Blender 4 keeps 63, less a number and any part of a letter.


def open_set(paths: Sequence[Path]) -> tuple[Maps, list[str]]:
    """Open the best maps among files, folders and zips. Also returns notes for the artist."""
    if len(paths) == 1 and is_model(paths[0]):
        raise TextonError(f"'{paths[0].name}' is a model. Open it with Import Model.")
    with listing(paths) as files:
        return open_chosen(choose_set(files, paths))


def open_chosen(chosen: MapFiles) -> tuple[Maps, list[str]]:
    maps = [(_open(file, role, chosen.notes), role) for file, role in chosen.maps]
    with_alpha = [pair for index, pair in enumerate(maps) if not index or _may_have_alpha(pair[0])]
    lost = lost_alphas([sample_of(*pair) for pair in with_alpha]) if with_alpha[1:] else []
    return maps, [*chosen.notes, *listed("Left out the alpha of", lost)]


def maps_of_set(photo: Any) -> Maps:
    """A photo, and the loaded images of its folder whose names make them further maps of it."""
    if photo.source in FRAME_SOURCES:
        return [(photo, Role.COLOR)]
    folder, own = _folder_of(photo), _name_of(photo)
    loaded = {
        _name_of(image): image
        for image in bpy.data.images
        if image.library == photo.library
        and recorded_role(image) is None
        and image.source not in FRAME_SOURCES
        and (image.source == "GENERATED" or _folder_of(image) == folder)
    } | {own: photo}

    def measure(name: str) -> tuple[int, int]:
        image = loaded[name]
        if photos.is_lost(image):  # Asking for its size would decode one that is too large.
            return 0, 0
        return image.size[0] * image.size[1], 16 if image.is_float else 8

    roles = same_set(own, list(loaded), cache(lambda name: sample_pixels(loaded[name])), measure)
    return [(loaded[name], role) for name, role in roles.items()]


def recorded_role(image: Any) -> Role | None:
    """The role of an image that Texton made."""
    stored = image["texton"].get("role") if has_record(image) else None
    return Role(stored) if stored in list(Role) else None


def sample_of(image: Any, role: Role) -> Map:
    """Scattered pixels of an image."""
    raw = photos.read_image(image, role)
    step = max(min(raw.values.shape[:2]) // _SAMPLE_SIDE, 1)
    return replace(raw, values=raw.values[::step, ::step].copy()).decode()


def sample_pixels(image: Any) -> Pixels | None:
    """Scattered pixels of an image, or None if it cannot be read."""
    with suppress(TextonError):  # A job will say what is wrong with it.
        return sample_of(image, Role.OTHER).pixels
    return None


def _open(file: File, role: Role, notes: list[str]) -> Any:
    loaded = set(bpy.data.images)
    with on_disk(file) as path:
        image = photos.open_photo(path, role, notes)
        if image not in loaded and (role.packs_alpha or role.is_normal):
            image.alpha_mode = "CHANNEL_PACKED"  # Or Blender multiplies it into the other maps.
        return _packed(image, file) if file.is_zipped else image


def _packed(image: Any, file: File) -> Any:
    """Pack an image that came from a zip, or return the same one from an earlier opening."""
    if not image.packed_file:
        image.pack()
    # Each zip gets a folder of its own, which keeps its maps from joining another's.
    mark = zlib.crc32(repr((file.origin, file.origin.stat().st_size, file.place.parent)).encode())
    path = f"//textures/{safe_name(file.origin.stem)[:40]} {mark:x}/{Path(image.filepath).name}"
    for earlier in bpy.data.images:
        is_same = earlier.filepath_raw == path and earlier.packed_file and not earlier.is_dirty
        if (
            is_same
            and earlier.library is None
            and earlier.packed_file.data == image.packed_file.data
        ):
            bpy.data.images.remove(image)
            return earlier
    image.filepath_raw = image.packed_files[0].filepath = path
    return image


def _may_have_alpha(image: Any) -> bool:
    return bool(image.depth not in (8, 24, 96))


def _folder_of(image: Any) -> Path | None:
    return photos.file_of(image).parent if image.filepath else None


def _name_of(image: Any) -> str:
    """Blender cuts a long name short, and the role is at its end."""
    file = photos.file_of(image).name if image.filepath else ""
    cut = re.sub(r"\.\d{3}$", "", image.name)
    return file if len(cut.encode()) >= _SHORTEST_CUT and file.startswith(cut) else image.name
