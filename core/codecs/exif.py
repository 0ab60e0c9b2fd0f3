"""The EXIF orientation, by which a camera says which way is up."""

import re
import struct
from collections.abc import Sequence

import numpy as np

from ..pixels import Array

_ORIENTATION = 0x0112
# Where a TIFF structure starts: at the top of a TIFF, or inside a JPEG, PNG or WebP.
_START = re.compile(rb"(?:\A|Exif\0\0|eXIf|EXIF....)(II\*\0|MM\0\*)", re.DOTALL)


def read_orientation(file: bytes) -> int:
    """The code from 1 to 8 in an image file, or 1, for upright, if it has none."""
    if (found := _START.search(file)) is None:
        return 1
    start, order = found.start(1), "<" if found[1].startswith(b"II") else ">"
    try:
        directory = start + struct.unpack_from(f"{order}I", file, start + 4)[0]
        for index in range(struct.unpack_from(f"{order}H", file, directory)[0]):
            tag, _, _, value = struct.unpack_from(f"{order}HHIH", file, directory + 2 + 12 * index)
            if tag == _ORIENTATION and 1 <= value <= 8:
                return int(value)
    except struct.error:
        pass  # Broken metadata is no reason to refuse a picture.
    return 1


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
    return orientation > 4, orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
