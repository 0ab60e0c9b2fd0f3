"""Telling movies and numbered frames from photos."""

import io
import re
import struct
import warnings
from collections.abc import Iterable, Sequence
from itertools import count, takewhile
from pathlib import Path

import numpy as np

from ...base.errors import TextonError
from ...base.isolation import isolated
from ...base.pixels import Array
from ...imaging.fft import irfft2, rfft2
from ...imaging.filters import gaussian_blur
from ..codecs.kinds import read_file
from ..sets.words import IMAGE_EXTENSIONS

MOVIE_EXTENSIONS = ("mp4", "mov", "m4v", "mkv", "webm", "avi", "mpg", "mpeg", "mts", "ogv", "wmv")
DAMAGED = "The clip is damaged, or its codec is not known. Copy it again, or convert it to MP4."
# Fewer numbered images are more likely a few photos, or the maps of a set.
_FEWEST_FRAMES = 8
# Of two thumbnails, at the best shift. No two of 32 photos reached 0.2, and frames of a rendered
# sea have 0.9, or 0.7 when four apart.
_LEAST_CORRELATION = 0.4
_THUMBNAIL = 128, 128
_NUMBERED = re.compile(r"(.*?)(\d{1,9})")


def is_movie(path: Path) -> bool:
    return path.suffix.lower()[1:] in MOVIE_EXTENSIONS and not path.is_dir()


def title_of(name: str) -> str:
    """The name of a clip's file or image without its extension, and without a frame's number."""
    stem, _, extension = re.sub(r"\.\d{3}$", "", name).rpartition(".")
    is_frame = extension.lower() in IMAGE_EXTENSIONS
    return (re.sub(r"[._ -]*\d+$", "", stem) if is_frame else stem) or stem or name


def check_movie(path: Path) -> None:
    """Refuse a movie that is missing, and an MP4 or MOV that ends before its last box does."""
    if not path.is_file():
        raise TextonError("There is no such file. Check its path.")
    size, at = path.stat().st_size, 0
    with path.open("rb") as file:
        is_boxed = file.read(8)[4:] == b"ftyp"
        while is_boxed and at + 16 <= size:
            file.seek(at)
            length, name, long_length = struct.unpack(">I4sQ", file.read(16))
            length = long_length if length == 1 else length
            if length < 8 or not name.isalnum():  # It reaches to the end, or is a phone's trailer.
                return
            at += length
    if at > size or not size:
        raise TextonError("The clip is damaged: it ends early. Download or copy it again.")


def numbered_frames(paths: Sequence[Path]) -> list[Path]:
    """These files, or those of this one folder, in order if they are all frames of one clip."""
    if len(paths) == 1 and paths[0].is_dir():
        paths = [each for each in paths[0].iterdir() if _is_image(each) and each.name[0] != "."]
    frames = _in_order(paths)
    is_whole = len(frames) == len(paths) >= _FEWEST_FRAMES
    return frames if is_whole and _are_successive(*frames[len(frames) // 2 :][:2]) else []


def frames_of_pattern(pattern: Path) -> list[Path]:
    """The frames that a name such as water.####.png stands for. Empty if it is no pattern."""
    if not pattern.stem.endswith("#") or pattern.exists():
        return []
    head = re.escape(pattern.stem.rstrip("#"))
    files = pattern.parent.iterdir() if pattern.parent.is_dir() else ()
    found = [
        each
        for each in files
        if re.fullmatch(rf"{head}\d+", each.stem) and each.suffix == pattern.suffix
    ]
    if not found:
        raise TextonError("There are no such frames. Check the path.")
    frames = _in_order(found)
    if len(frames) < len(found):
        last = frames[-1].name if frames else "the first"
        raise TextonError(f"The frame after '{last}' is missing. Renumber or restore the frames.")
    return frames


def frames_from(first: Path) -> list[Path]:
    """A frame and all that follow it in its folder without a gap."""
    match = _NUMBERED.fullmatch(first.stem)
    if match is None:
        return [first] if first.is_file() else []
    head, digits = match.groups()
    paths = (first.with_stem(f"{head}{number:0{len(digits)}}") for number in count(int(digits)))
    return list(takewhile(Path.is_file, paths))


def _in_order(paths: Iterable[Path]) -> list[Path]:
    """Those that follow the one of the lowest number without a gap."""
    numbers = {
        each: int(match[2])
        for each in paths
        if _is_image(each) and (match := _NUMBERED.fullmatch(each.stem))
    }
    frames = frames_from(min(numbers, key=numbers.__getitem__)) if numbers else []
    return list(takewhile(numbers.__contains__, frames))


def _are_successive(*paths: Path) -> bool:
    """Whether two images look like one surface a moment apart, and not like two photos."""
    try:
        first, second = (_thumbnail(read_file(path)) for path in paths)
    except Exception:  # Pillow raises all kinds. It lacks OpenEXR, in which frames are rendered.
        return paths[0].suffix.lower() == ".exr"
    early, late = (each - gaussian_blur(each, 4) for each in (first, second))
    cross = irfft2(rfft2(late, _THUMBNAIL) * rfft2(early, _THUMBNAIL).conj(), _THUMBNAIL)
    return bool(cross.max() > _LEAST_CORRELATION * np.sqrt(np.sum(early**2) * np.sum(late**2)))


@isolated
def _thumbnail(data: bytes) -> Array:
    """Unlike `probe.sample` it averages, or a small move would change every pixel."""
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
        return np.asarray(image.convert("F").resize(_THUMBNAIL, Image.Resampling.BILINEAR))


def _is_image(path: Path) -> bool:
    return path.suffix.lower()[1:] in IMAGE_EXTENSIONS
