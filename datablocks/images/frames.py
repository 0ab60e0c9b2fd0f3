"""Decoding the frames of movies and image sequences with Blender."""

from collections.abc import Generator
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...core.base.errors import TextonError, concerning
from ...core.base.pixels import Array
from ...core.color.covariance import transform_colors
from ...core.color.encoding import to_srgb
from ...core.io.clips.collector import FrameCollector
from ...core.io.clips.files import DAMAGED, check_movie, is_movie
from ...core.io.codecs import kinds
from ...core.io.codecs.header import read_header
from ...core.maps.clip import Clip
from ...core.maps.map import FLOAT_DEPTH, Role
from ...worker.raw import RawImage
from ..references import Ref
from . import color_spaces
from .scratch import remove, removing, values_of

FRAME_SOURCES = ("MOVIE", "SEQUENCE")  # Blender takes a GIF for a movie too.


def has_frames(image: Any, path: Path) -> bool:
    """Whether an image with this file is a movie, a GIF or a sequence."""
    is_known = is_movie(path) or path.suffix.lower() == ".gif"
    return bool(image.source == "SEQUENCE" or (image.source == "MOVIE" and is_known))


def first_frame(image: Any, path: Path, role: Role) -> RawImage:
    """Of a movie or a sequence, to serve as a photo."""
    with removing(load_checked(path)) as copy:
        depth, linear = _depth_of(copy), copy.is_float and role.is_color
        to_rec709 = color_spaces.working_to_rec709() if linear else None
        return RawImage(image.name, role, values_of(copy), depth, linear, to_rec709=to_rec709)


def load_checked(path: Path) -> Any:
    """A new image of a movie or of one frame. A file that Blender cannot decode is refused."""
    if is_movie(path):
        check_movie(path)
    else:
        read_header(kinds.read_file(path))
    image = bpy.data.images.load(str(path))
    if not all(image.size):
        remove(image)
        raise TextonError(DAMAGED)
    return image


def read_movie(name: str, path: Path) -> Generator[None, None, Clip]:
    """Pauses after each frame. It works on a copy, as decoding a frame changes an image."""
    movie = load_checked(path)
    ref = Ref.to(movie)
    try:
        (width, height), depth = movie.size, min(_depth_of(movie), 16)
        collector = FrameCollector(name, movie.frame_duration, (height, width), _rate_of(path))
        for index in collector.indices:
            movie = ref.find() or load_checked(path)  # An undo during a pause removes the copy.
            ref = Ref.to(movie)
            try:  # No other call of Blender's makes `pixels` show a chosen frame.
                movie.scale(width // collector.block, height // collector.block, frame=index + 1)
            except RuntimeError:
                raise TextonError(DAMAGED) from None
            collector.add(_samples_of(movie))
            yield
    finally:
        if movie := ref.find():
            remove(movie)
    return collector.clip(depth)


def read_sequence(name: str, paths: list[Path]) -> Generator[None, None, Clip]:
    """Pauses after each frame."""
    with removing(load_checked(paths[0])) as first:
        size, depth = first.size[:], _depth_of(first)
    collector = FrameCollector(name, len(paths), size[::-1])
    for index in collector.indices:
        with concerning(paths[index].name), removing(load_checked(paths[index])) as frame:
            if collector.block > 1 and frame.size[:] == size:
                frame.scale(*(side // collector.block for side in size))
            collector.add(_samples_of(frame))
        yield
    return collector.clip(depth)


def _rate_of(path: Path) -> float:
    """Frames a second. Only Blender's other datablock for movies knows them."""
    footage = bpy.data.movieclips.load(str(path))
    try:
        return float(footage.fps)
    finally:
        bpy.data.movieclips.remove(footage)


def _depth_of(image: Any) -> int:
    if not image.is_float:
        return 8
    return FLOAT_DEPTH if image.file_format in ("OPEN_EXR", "HDR") else 16


def _samples_of(image: Any) -> Array:
    """The frame in memory as sRGB and alpha, with the top row first."""
    values = values_of(image)[::-1]
    if not image.is_float:
        return np.rint(values * 255).astype(np.uint8)
    color, matrix = values[..., :3], color_spaces.working_to_rec709()
    color[:] = to_srgb(color if matrix is None else transform_colors(color, matrix))
    return values
