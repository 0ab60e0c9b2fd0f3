"""EXIF and TIFF tags, such as the orientation by which a camera says which way is up."""

import mmap
import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from ..pixels import Array

ORIENTATION, EXTRA_SAMPLES, SAMPLE_FORMAT = 274, 338, 339
STRAIGHT_ALPHA, FLOAT_SAMPLES = 2, 3

# Where a TIFF structure starts: at the top of a TIFF, or inside a JPEG, PNG or WebP.
_START = re.compile(rb"(?:\A|Exif\0\0|eXIf|EXIF....)(II\*\0|MM\0\*)", re.DOTALL)
_ENDS = 2**17  # Metadata lies this near to a file's start or end.
_SHORT = 3


def read_tags(file: bytes | Path) -> dict[int, int]:
    """The first value of each short tag in a file's EXIF or TIFF directory, if it has one."""
    if isinstance(file, bytes):
        return _tags_in(file)
    if file.stat().st_size == 0:
        return {}
    with file.open("rb") as stream, mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ) as data:
        return _tags_in(data)


def _tags_in(data: bytes | mmap.mmap) -> dict[int, int]:
    found = _START.search(data, 0, _ENDS) or _START.search(data, max(len(data) - _ENDS, 0))
    if found is None:
        return {}
    start, order = found.start(1), "<" if found[1].startswith(b"II") else ">"

    def read(form: str, at: int) -> tuple[int, ...]:
        return struct.unpack_from(order + form, data, start + at)

    tags = {}
    with suppress(struct.error):  # Broken metadata is no reason to refuse a picture.
        (directory,) = read("I", 4)
        for entry in range(directory + 2, directory + 2 + 12 * read("H", directory)[0], 12):
            tag, kind, count, elsewhere = read("HHII", entry)
            if kind == _SHORT:
                (tags[tag],) = read("H", elsewhere if count > 2 else entry + 8)
    return tags


def upright(pixels: Array, orientation: int) -> Array:
    """A view of the pixels as they are meant to be seen."""
    swap, flip_rows, flip_columns = _moves(orientation)
    turned = pixels.swapaxes(0, 1) if swap else pixels
    return turned[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]


def upright_corners(points: Sequence[tuple[float, float]], orientation: int) -> list[float]:
    """Four (x, y) shares of the stored image, in any order, as clockwise upright corners."""
    swap, flip_rows, flip_columns = _moves(orientation)
    places = np.array(points)[:, :: -1 if swap else 1]
    places = np.where((flip_columns, flip_rows), 1 - places, places)
    offsets = places - places.mean(axis=0)
    places = places[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
    return np.roll(places, -places.sum(axis=1).argmin(), axis=0).ravel().tolist()


def _moves(orientation: int) -> tuple[bool, bool, bool]:
    return orientation in (5, 6, 7, 8), orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
