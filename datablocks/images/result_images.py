"""The images that Texton makes. Each is a new datablock that holds or names a file.

Generated pixels do not survive reopening or redo, and undo does not revert a write to an
existing image. A new image with a file behind it has neither fault.
"""

import zlib
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.base.files import safe_name
from ...core.base.pixels import Array
from ...core.finish.hide_repeats.blending import BlendStatistics
from ...core.maps.map import FLOAT_DEPTH, MapFormat, Role
from ...core.pipeline.udim import TOKEN
from ...worker.raw import RawImage
from ..references import has_record, users_of
from . import color_spaces
from .photos import file_of, make_relative, read_image
from .scratch import scratch_image

VERSION = 1


def packed_image(name: str, form: MapFormat, data: bytes, suffix: str) -> Any:
    """An image from the bytes of a file."""
    is_float = form.depth == FLOAT_DEPTH
    image = bpy.data.images.new(name, 1, 1, alpha=form.has_alpha, float_buffer=is_float)
    checksum = _checksum([data])
    image.filepath_raw = _unpacked_path(name, checksum, suffix)
    image.pack(data=data, data_len=len(data))
    image.source = "FILE"
    _describe(image, form, checksum)
    return image


def tiled_image(name: str, form: MapFormat, files: Mapping[int, Path], pack: bool) -> Any:
    """A UDIM image from files whose names differ only in the tile's number."""
    first = min(files)
    image = _load(name, files[first])
    image.source = "TILED"
    head, _, tail = files[first].name.rpartition(str(first))
    image.filepath_raw = str(files[first].with_name(f"{head}{TOKEN}{tail}"))
    for number in files.keys() - {tile.number for tile in image.tiles}:
        image.tiles.new(number)
    for tile in [tile for tile in image.tiles if tile.number not in files]:
        image.tiles.remove(tile)
    _describe(image, form, "")
    if pack:
        image.pack()
        checksum = image["texton"]["checksum"] = _packed_checksum(image)
        path = image.filepath_raw = _unpacked_path(name, checksum, f".{TOKEN}{tail}")
        for each in image.packed_files:
            each.filepath = path.replace(TOKEN, str(each.tile_number))
    else:
        make_relative(image)
    return image


def sequence_image(name: str, form: MapFormat, files: Mapping[int, Path]) -> Any:
    image = _load(name, files[min(files)])
    image.source = "SEQUENCE"
    _describe(image, form, "")
    image["texton"]["frames"] = len(files)
    make_relative(image)
    return image


def play_in_loop(user: Any, image: Any) -> None:
    """Set up a node's or an editor's image user for an image that may be a sequence."""
    if image.source == "SEQUENCE":
        user.frame_duration, user.frame_start = image["texton"]["frames"], 1
        user.frame_offset, user.use_cyclic, user.use_auto_refresh = 0, True, True


def files_of(image: Any) -> dict[int, bytes | Path]:
    """The packed or loose file of each UDIM tile or frame."""
    if image.is_dirty:
        raise TextonError(f"'{image.name}' has unsaved paint. Save the image first.")
    path = file_of(image)
    if image.source == "SEQUENCE":
        head = path.stem.rstrip("0123456789")
        frames = range(1, image["texton"]["frames"] + 1)
        return {frame: path.with_stem(f"{head}{frame:04}") for frame in frames}
    if image.packed_files:
        return {each.tile_number: each.packed_file.data for each in image.packed_files}
    return {tile.number: Path(str(path).replace(TOKEN, str(tile.number))) for tile in image.tiles}


def read_result(image: Any, file: bytes | Path | None) -> RawImage:
    """A result's pixels, or those of one of its files: `pixels` reaches only the first."""
    role = Role(image["texton"]["role"])
    if file is None:
        return read_image(image, role)
    data = file if isinstance(file, bytes) else file.read_bytes()
    space = image.colorspace_settings.name
    # Painting and packing makes EXR of some tiles of a 16-bit image, under one tag for all.
    if is_exr(data) and space == color_spaces.srgb():
        space = color_spaces.working()
    elif not is_exr(data) and space == color_spaces.working():
        space = color_spaces.srgb()
    with scratch_image(data, space, image.alpha_mode) as single:
        return replace(read_image(single, role), name=image.name)


def as_shaded(statistics: BlendStatistics, form: MapFormat) -> BlendStatistics:
    """A tile's statistics as a shader reads it, in the working color space."""
    if not form.role.is_color or form.color_space == color_spaces.DATA:
        return statistics
    if form.is_srgb and color_spaces.working_to_rec709() is None:
        return statistics
    space = color_spaces.linear() if form.is_srgb else _space_for(form)
    return statistics.refitted(color_spaces.to_working(statistics.samples, space))


def fill_preview(preview: Any, rgba: Array) -> None:
    preview.image_size = rgba.shape[1::-1]
    preview.image_pixels.foreach_set(rgba.view("i4").ravel())


def retire(old: Any, new: Any) -> bool:
    """Drop an image that a newer one has replaced. Returns whether it was kept for its paint."""
    if not is_untouched(old):
        if old.library is None:
            old.use_fake_user = True
            if old.is_dirty and old.source != "SEQUENCE":
                _pack_paint(old)  # Nothing shows it now, so nobody would think of saving it.
        return True
    if not old.use_fake_user and not users_of(old):
        name = old.name
        if new is not None:
            old.user_remap(new)  # Editors that show it.
        bpy.data.images.remove(old)
        if new is not None and new.name.startswith(name.rsplit(".", 1)[0]):
            new.name = name
    return False


def is_exr(file: bytes) -> bool:
    return file.startswith(b"v/1\x01")


def _pack_paint(image: Any) -> None:
    if image.source == "TILED":
        for tile in image.tiles:
            _ = tile.size[0]  # Loads it. Packing drops the tiles that are not in memory.
    image.pack()
    # Blender packs a painted 16-bit image as linear EXR, and leaves it tagged sRGB.
    space = image.colorspace_settings
    if space.name == color_spaces.srgb() and is_exr(image.packed_files[0].packed_file.data):
        space.name = color_spaces.working()


def _unpacked_path(name: str, checksum: str, ending: str) -> str:
    """Where Unpack will write. No other image, now or from earlier, may have that file."""
    taken = {image.filepath_raw for image in bpy.data.images}
    paths = (f"//textures/{safe_name(name)} {checksum}{'_' * n}{ending}" for n in count())
    return next(path for path in paths if path not in taken)


def is_untouched(image: Any) -> bool:
    """Whether an image holds nothing that would be lost with it."""
    if image.is_dirty or not has_record(image):
        return False
    return not image.packed_files or _packed_checksum(image) == image["texton"].get("checksum")


def _load(name: str, path: Path) -> Any:
    image = bpy.data.images.load(str(path))
    image.name = name
    return image


def _describe(image: Any, form: MapFormat, checksum: str) -> None:
    if form.role.is_color:
        image.alpha_mode = "PREMUL" if form.depth == FLOAT_DEPTH else "STRAIGHT"
    else:
        image.alpha_mode = "CHANNEL_PACKED"
    image.colorspace_settings.name = _space_for(form)
    image["texton"] = {"version": VERSION, "checksum": checksum, "role": str(form.role)}


def _space_for(form: MapFormat) -> str:
    if not form.role.is_color or form.color_space == color_spaces.DATA:
        return color_spaces.data()
    if form.color_space in color_spaces.names():  # A model may be from another configuration.
        return form.color_space
    return color_spaces.linear() if form.depth == FLOAT_DEPTH else color_spaces.srgb()


def _packed_checksum(image: Any) -> str:
    return _checksum(each.packed_file.data for each in image.packed_files)


def _checksum(files: Iterable[bytes]) -> str:
    return f"{sum(zlib.crc32(data) for data in files):x}"
