"""How image files are laid out: enough to find their metadata, and to see that all is there.

Blender shows many a partly downloaded file without complaint, its missing rows gray or black.
"""

import re
import struct
from collections.abc import Callable, Iterator

from ...base.errors import TextonError
from .directories import Directory

_STRIPS, _TILES = (273, 279), (324, 325)  # TIFF tags: where the pieces start, and their lengths.
_COMPRESSION = 259
_TGA_FOOTER = b"TRUEVISION-XFILE.\0"
_EXR_TILED, _EXR_DEEP, _EXR_MULTIPART = 0x200, 0x800, 0x1000
_START_OF_SCAN = 0xDA
_NONZERO = re.compile(rb"[^\0]")


def incomplete() -> TextonError:
    return TextonError(
        "The file is damaged: it ends early, as after a broken download. Download or copy it again."
    )


def check_whole(kind: str, data: bytes) -> None:
    """Refuse a file that is shorter than its own structure says."""
    try:
        if kind in _LENGTHS and _LENGTHS[kind](data) > len(data):
            raise incomplete()
    except (IndexError, ValueError, struct.error):  # Its layout leads past its end.
        raise incomplete() from None


def check_whole_tiff(tags: Directory, data: bytes) -> None:
    starts, lengths = _TILES if _TILES[0] in tags else _STRIPS
    pieces = zip(tags.integers(starts), tags.integers(lengths), strict=False)
    start, length = max(pieces, default=(0, 0))
    if starts not in tags or start + length > len(data):
        raise incomplete()
    # A download may be given its full size at once. No compressor writes only zeros.
    if length and tags.integer(_COMPRESSION, 1) != 1 and not any(data[start : start + length]):
        raise incomplete()


def ends_in_zeros(data: bytes) -> bool:
    """Whether the last fiftieth of a file, and at least a disk block, is unwritten or black."""
    return not _NONZERO.search(data, max(len(data) - max(len(data) // 50, 4096), 0))


def jpeg_segments(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The marker and the contents of each segment before the pixels."""
    return ((marker, data[span]) for marker, span in _jpeg_spans(data))


def jpeg_frame(data: bytes) -> tuple[int, int, int, int]:
    """The bits of a sample, the height, the width and the number of channels."""
    for marker, content in jpeg_segments(data):
        if 0xC0 <= marker <= 0xCF and marker not in (0xC4, 0xC8, 0xCC):  # Those are tables.
            return struct.unpack_from(">BHHB", content)
    raise ValueError("there is no frame")


def webp_chunks(data: bytes) -> dict[bytes, bytes]:
    """The contents of each kind of chunk."""
    chunks, at = {}, 12
    while at + 8 <= len(data):
        name, length = struct.unpack_from("<4sI", data, at)
        chunks[name] = data[at + 8 : at + 8 + length]
        at += 8 + length + length % 2
    return chunks


def psd_resources(data: bytes) -> dict[int, bytes]:
    """Photoshop's image resources, by their numbers."""
    resources, at = {}, 34 + struct.unpack_from(">I", data, 26)[0]
    end = at + struct.unpack_from(">I", data, at - 4)[0]
    while at < end:
        number, name_length = struct.unpack_from(">4xHB", data, at)
        at += 12 + name_length // 2 * 2  # The name and the contents are padded to even lengths.
        (length,) = struct.unpack_from(">I", data, at - 4)
        resources[number] = data[at : at + length]
        at += length + length % 2
    return resources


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
    *_, (_, scan) = _jpeg_spans(data)
    return data.index(b"\xff\xd9", scan.start) + 2


def _jpeg_spans(data: bytes) -> Iterator[tuple[int, slice]]:
    at, marker = 2, 0
    while marker != _START_OF_SCAN:
        at = data.index(b"\xff", at)
        marker = data[at + 1]
        if marker in (0, 0xFF):  # Padding.
            at += 1
        else:
            end = at + 2 + struct.unpack_from(">H", data, at + 2)[0]
            yield marker, slice(at + 4, end)
            at = end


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
        return _unlisted_exr_length(data, at)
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


def _unlisted_exr_length(data: bytes, at: int) -> int:
    """Blender 5 packs painted images with an empty table of offsets. Readers follow the blocks.

    The table has eight zeros for each block, and no block begins with as many.
    """
    first_nonzero = _NONZERO.search(data, at)
    if first_nonzero is None:
        raise ValueError("there is no block")
    count = (first_nonzero.start() - at) // 8
    at += 8 * count
    for _ in range(count):
        (length,) = struct.unpack_from("<I", data, at + 4)
        if not length:
            raise ValueError("a block is yet to be filled")
        at += 8 + length
    return at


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
