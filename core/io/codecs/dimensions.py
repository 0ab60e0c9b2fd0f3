"""The size that a file's header states, known before any decoder allocates for it."""

import re
import struct
from collections.abc import Callable
from typing import NamedTuple

from ...maps.map import FLOAT_DEPTH
from . import containers
from .directories import Directory

HEAD = 2**16  # Bytes. In most files the size is among the first so many.
_TIFF_WIDTH, _TIFF_HEIGHT, _TIFF_BITS = 256, 257, 258


class Dimensions(NamedTuple):
    height: int = 0
    width: int = 0
    bits: int = 8  # Of a sample. 8 also where the header does not tell.


def dimensions_of(kind: str, data: bytes) -> Dimensions:
    """From a file or its start. The size is zero if that does not tell."""
    try:
        found = _READERS[kind](data)
    except (IndexError, KeyError, ValueError, struct.error):
        return Dimensions()
    return found if min(found.height, found.width) > 0 else Dimensions()


def _width_first(layout: str, data: bytes, at: int) -> Dimensions:
    width, height, *bits = struct.unpack_from(layout, data, at)
    return Dimensions(abs(height), width, *bits)  # A BMP's height is negative if it runs down.


def _jpeg(data: bytes) -> Dimensions:
    bits, height, width, _ = containers.jpeg_frame(data)
    return Dimensions(height, width, bits)


def _tiff(data: bytes) -> Dimensions:
    tags = Directory(data)
    if _TIFF_BITS not in tags and len(data) == HEAD:  # They are further on.
        return Dimensions()
    return Dimensions(*(tags.integer(tag) for tag in (_TIFF_HEIGHT, _TIFF_WIDTH, _TIFF_BITS)))


def _webp(data: bytes) -> Dimensions:
    if data[12:16] == b"VP8X":
        return Dimensions(*(1 + int.from_bytes(data[at : at + 3], "little") for at in (27, 24)))
    if data[12:16] == b"VP8L":
        (packed,) = struct.unpack_from("<I", data, 21)
        return Dimensions(1 + (packed >> 14) % 2**14, 1 + packed % 2**14)
    width, height = struct.unpack_from("<HH", data, 26)
    return Dimensions(height % 2**14, width % 2**14)


def _exr(data: bytes) -> Dimensions:
    window = containers.exr_attributes(data)[0][b"dataWindow"]
    left, top, right, bottom = struct.unpack("<4i", window)
    return Dimensions(bottom - top + 1, right - left + 1, FLOAT_DEPTH)


def _hdr(data: bytes) -> Dimensions:
    height, width = re.findall(rb"\n[-+][XY] (\d+) [-+][XY] (\d+)\n", data[:HEAD])[0]
    return Dimensions(int(height), int(width), FLOAT_DEPTH)


def _heif(data: bytes) -> Dimensions:
    """The largest image in it. The others are its tiles, thumbnails and depth maps."""
    extents = re.findall(rb"(?s)\0\0\0\x14ispe\0{4}(.{8})", data[:HEAD])
    sizes = [_width_first(">II", each, 0) for each in extents]
    return max(sizes, key=lambda each: each.height * each.width)


def _jpeg_2000(data: bytes) -> Dimensions:
    start = data.index(b"\xffO\xffQ")
    right, bottom, left, top, bits = struct.unpack_from(">8x4I18xB", data, start)
    return Dimensions(bottom - top, right - left, bits % 128 + 1)


_READERS: dict[str, Callable[[bytes], Dimensions]] = {
    "PNG": lambda data: _width_first(">IIB", data, 16),
    "JPEG": _jpeg,
    "TIFF": _tiff,
    "WebP": _webp,
    "EXR": _exr,
    "HDR": _hdr,
    "BMP": lambda data: _width_first("<HH" if data[14] == 12 else "<ii", data, 18),
    "TGA": lambda data: _width_first("<HH", data, 12),
    **dict.fromkeys(("HEIC", "AVIF"), _heif),
    "PSD": lambda data: Dimensions(*struct.unpack_from(">IIH", data, 14)),
    "DDS": lambda data: Dimensions(*struct.unpack_from("<II", data, 12)),
    "GIF": lambda data: _width_first("<HH", data, 6),
    "JPEG 2000": _jpeg_2000,
    "DPX": lambda data: _width_first(">II23xB" if data[:1] == b"S" else "<II23xB", data, 772),
    "Cineon": lambda data: _width_first(">II" if data[0] == 0x80 else "<II", data, 200),
    "Iris": lambda data: _width_first(">HH", data, 6),
}
