"""Clips as Blender images: a movie, an animated GIF, WebP or PNG, or an image sequence."""

from collections.abc import Generator, Sequence
from pathlib import Path
from typing import Any

import bpy

from ...core.base.errors import TextonError, concerning
from ...core.io.clips.animations import count_frames, is_animated_file, may_be_animated
from ...core.io.clips.files import frames_from, is_movie, numbered_frames
from ...core.io.codecs import kinds
from ...core.maps.clip import SINGLE_FRAME, Clip
from ...worker.raw import RawClip
from ..references import has_record, read_record
from . import frames, photos

VERSION = 1  # Of a sequence's record, which says how many frames were picked.


def is_clip(image: Any) -> bool:
    path = photos.file_of(image)
    if image.source != "FILE":
        return frames.has_frames(image, path)
    if image.is_dirty:  # The paint is on one frame, so that is the photo.
        return False
    if image.packed_file:
        return may_be_animated(image.packed_file.data)
    return is_animated_file(path)


def open_clip(paths: Sequence[Path], wants_loop: bool) -> Any:
    """The image of the clip that these files are, or None.

    An animated PNG or WebP is also a photo, so it is a clip only if the artist `wants_loop`.
    """
    path = paths[0]
    if len(paths) == 1 and (is_movie(path) or _is_gif(path)):
        with concerning(path.name):
            return _opened(path, "MOVIE")
    if wants_loop and len(paths) == 1 and is_animated_file(path):
        return photos.open_photo(path)
    if files := numbered_frames(paths):
        with concerning(files[0].name):
            return _opened(files[0], "SEQUENCE", len(files))
    return None


def read_clip(image: Any) -> Generator[None, None, RawClip]:
    """Pauses after each frame. Animations are left for the worker to decode."""
    name, path, render = image.name, photos.file_of(image), bpy.context.scene.render
    content: Clip | bytes
    with concerning(name):
        if image.source == "SEQUENCE":
            content = yield from frames.read_sequence(name, _files_of(image, path))
        elif is_movie(path):
            content = yield from frames.read_movie(name, path)
        else:
            content = image.packed_file.data if image.packed_file else kinds.read_file(path)
    return RawClip(name, content, render.fps / render.fps_base)


def _is_gif(path: Path) -> bool:
    return path.suffix.lower() == ".gif" and is_animated_file(path)


def _opened(path: Path, source: str, count: int = 0) -> Any:
    """An image that is already loaded from these files, or a new one."""
    image = frames.load_checked(path)
    if source == "MOVIE" and _length_of(image, path) < 2:
        raise TextonError(SINGLE_FRAME)
    if count:
        image.source, image["texton"] = source, {"version": VERSION, "frames": count}
    for earlier in bpy.data.images:
        is_same = earlier != image and earlier.source == source and photos.file_of(earlier) == path
        if is_same and earlier.library is None and _picked_frames(earlier) == (count or None):
            bpy.data.images.remove(image)
            earlier.reload()
            return earlier
    photos.make_relative(image)
    return image


def _length_of(movie: Any, path: Path) -> int:
    """Blender counts a GIF's hundredths of a second, and not its frames."""
    return movie.frame_duration if is_movie(path) else count_frames(kinds.read_file(path))


def _picked_frames(image: Any) -> int | None:
    """None for a sequence that Blender has opened, which has all the frames in its folder."""
    return read_record(image, VERSION).get("frames") if has_record(image) else None


def _files_of(image: Any, first: Path) -> list[Path]:
    picked = _picked_frames(image)
    files = frames_from(first)[:picked]
    if len(files) < (picked or 1):
        raise TextonError(f"Frame {len(files) + 1} is missing. Restore it, or open the clip again.")
    return files
