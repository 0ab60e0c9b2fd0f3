"""How image files are laid out: enough to find their metadata, and to see that all is there.

Blender shows many a partly downloaded file without complaint, its missing rows grey or black.
"""

import struct
from collections.abc import Callable, Mapping
from typing import Any

from ...base.errors import TextonError

_STRIPS, _TILES = (273, 279), (324, 325)  # TIFF tags: where the pieces start, and their lengths.
_COMPRESSION = 259
_TGA_FOOTER = b"TRUEVISION-XFILE.\0"
_EXR_TILED, _EXR_DEEP, _EXR_MULTIPART = 0x200, 0x800, 0x1000
_EXR_LINES = (1, 1, 1, 16, 32, 16, 32, 32, 32, 256)  # In a block, by compression.


def incomplete() -> TextonError:
    return TextonError(
        "The file is damaged: it ends early, as after a broken download. Download or copy it again."
    )


def check_whole(kind: str, data: bytes) -> None:
    try:
        if kind in _LENGTHS and _LENGTHS[kind](data) > len(data):
            raise incomplete()
    except (IndexError, ValueError, struct.error):  # Its layout leads past its end.
        raise incomplete() from None


def check_whole_tiff(tags: Mapping[int, Any], data: bytes) -> None:
    starts, lengths = _TILES if _TILES[0] in tags else _STRIPS
    pieces = zip(*(_as_tuple(tags.get(tag, ())) for tag in (starts, lengths)), strict=False)
    start, length = max(pieces, default=(0, 0))
    if starts not in tags or start + length > len(data):
        raise incomplete()
    # A download may be given its full size at once. No compressor writes only zeros.
    if length and tags.get(_COMPRESSION, 1) != 1 and not any(data[start : start + length]):
        raise incomplete()


def png_chunks(data: bytes) -> dict[bytes, bytes]:
    """The contents of each kind of chunk, apart from the pixels."""
    chunks: dict[bytes, bytes] = {}
    at = 8
    while b"IEND" not in chunks:
        length, name = struct.unpack_from(">I4s", data, at)
        if not name.isalpha():
            raise ValueError("not a chunk")
        if name != b"IDAT":
            chunks.setdefault(name, data[at + 8 : at + 8 + length])
        at += 12 + length
    return chunks


def exr_attributes(data: bytes, at: int = 8) -> tuple[dict[bytes, bytes], int]:
    """The attributes of one part, and where they end."""
    attributes = {}
    while data[at]:
        name_end = data.index(b"\0", at)
        start = data.index(b"\0", name_end + 1) + 5
        (length,) = struct.unpack_from("<I", data, start - 4)
        attributes[data[at:name_end]], at = data[start : start + length], start + length
    return attributes, at + 1


def _png_length(data: bytes) -> int:
    png_chunks(data)
    return len(data)


def _jpeg_length(data: bytes) -> int:
    """Up to the end marker of the picture itself, not that of a thumbnail before it."""
    at = 2
    while True:
        at = data.index(b"\xff", at)
        marker = data[at + 1]
        if marker == 0xDA:
            return data.index(b"\xff\xd9", at) + 2
        at += 1 if marker in (0, 0xFF) else 2 + struct.unpack_from(">H", data, at + 2)[0]


def _webp_length(data: bytes) -> int:
    return 8 + struct.unpack_from("<I", data, 4)[0]


def _heif_length(data: bytes) -> int:
    """Up to the end of the coded pictures. Some phones append data of their own."""
    at, seen = 0, set[bytes]()
    while not (b"mdat" in seen and seen & {b"meta", b"moov"}):
        if at == len(data) and b"meta" in seen and b"idat" in data:  # Pictures among the metadata.
            break
        length, name = struct.unpack_from(">I4s", data, at)
        if length == 1:
            (length,) = struct.unpack_from(">Q", data, at + 8)
        at = at + length if length else len(data)
        seen.add(name)
    return at


def _bmp_length(data: bytes) -> int:
    start, header, width, height, _, bits, packing, length = struct.unpack_from(
        "<IIiiHHII", data, 10
    )
    if header < 40:
        return start
    return start + (
        length if packing in (1, 2, 4, 5) else (width * bits + 31) // 32 * 4 * abs(height)
    )


def _tga_length(data: bytes) -> int:
    label, mapped, kind, colors, color_bits, width, height, bits = struct.unpack_from(
        "<BBB2xHB4xHHB", data
    )
    at = 18 + label + mapped * colors * ((color_bits + 7) // 8)
    left, size = width * height, (bits + 7) // 8
    if kind < 9:
        return at + left * size
    while left > 0 and not data.endswith(_TGA_FOOTER):  # Runs and literal stretches.
        count = data[at] % 128 + 1
        at, left = at + 1 + size * (1 if data[at] > 127 else count), left - count
    return at


def _exr_length(data: bytes) -> int:
    (flags,) = struct.unpack_from("<I", data, 4)
    is_multipart, parts, at = bool(flags & _EXR_MULTIPART), list[dict[bytes, bytes]](), 8
    while not parts or (is_multipart and parts[-1]):  # An empty header ends the list.
        attributes, at = exr_attributes(data, at)
        parts.append(attributes)
    if flags & _EXR_DEEP:  # Refused whether whole or not.
        return at
    if not flags & (_EXR_TILED | _EXR_MULTIPART) and not any(data[at : at + 8]):
        return _unlisted_exr_length(data, at, parts[0])
    first, last = len(data), 0
    while at < first:  # The tables of offsets run up to the first block.
        (offset,) = struct.unpack_from("<Q", data, at)
        if not at < offset < len(data):
            raise ValueError("a block is not there")
        first, last, at = min(first, offset), max(last, offset), at + 8
    is_tiled = bool(flags & _EXR_TILED)
    if is_multipart:
        is_tiled = parts[struct.unpack_from("<I", data, last)[0]].get(b"type") == b"tiledimage"
    place = last + 4 * is_multipart + (16 if is_tiled else 4)
    (length,) = struct.unpack_from("<I", data, place)
    if not length:
        raise ValueError("a block is yet to be filled")
    return place + 4 + length


def _unlisted_exr_length(data: bytes, at: int, attributes: dict[bytes, bytes]) -> int:
    """Blender 5 packs painted images with an empty table of offsets. Readers follow the blocks."""
    _, top, _, bottom = struct.unpack("<4i", attributes.get(b"dataWindow", b""))
    count = (bottom - top) // _EXR_LINES[attributes.get(b"compression", b"")[0]] + 1
    at += 8 * count
    for _ in range(count):
        (length,) = struct.unpack_from("<I", data, at + 4)
        if not length:
            raise ValueError("a block is yet to be filled")
        at += 8 + length
    return at


def _as_tuple(value: Any) -> tuple[int, ...]:
    return value if isinstance(value, tuple) else (value,)


_LENGTHS: dict[str, Callable[[bytes], int]] = {
    "PNG": _png_length,
    "JPEG": _jpeg_length,
    "WebP": _webp_length,
    "HEIC": _heif_length,
    "AVIF": _heif_length,
    "BMP": _bmp_length,
    "TGA": _tga_length,
    "EXR": _exr_length,
}
