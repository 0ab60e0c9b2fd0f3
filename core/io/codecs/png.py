"""A PNG encoder that works on all cores. Blender's own takes seconds for a large tile."""

import struct
import zlib
from collections.abc import Mapping

import numpy as np

from ...base.progress import Progress
from ...base.threads import for_each, spans
from ...base.wheels import fast_zlib
from ...maps.map import Map

_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}
_SUBTRACT_LEFT = 1
_ADLER_MODULUS = 65521


def encode_png(
    image: Map, depth: int, progress: Progress = None, chunks: Mapping[bytes, bytes] | None = None
) -> bytes:
    """The file's bytes, at 8 or 16 bits a channel, with any further chunks before the pixels."""
    return b"".join(png_pieces(image, depth, progress, chunks))


def png_pieces(
    image: Map, depth: int, progress: Progress = None, chunks: Mapping[bytes, bytes] | None = None
) -> list[bytes]:
    """`encode_png` in pieces, which can be written without a second copy in memory."""
    height, width, channels = image.pixels.shape
    bands = spans(height, 2**19 // (width * channels))
    done: dict[int, tuple[bytes, int, int]] = {}

    def compress(rows: slice) -> None:
        samples = image.stored(depth, rows).astype(f">u{depth // 8}", order="C", copy=False)
        raw, step = samples.reshape(len(samples), -1).view(np.uint8), channels * depth // 8
        lines = np.empty((len(raw), 1 + raw.shape[1]), np.uint8)
        lines[:, 0] = _SUBTRACT_LEFT
        lines[:, 1 : 1 + step] = raw[:, :step]
        np.subtract(raw[:, step:], raw[:, :-step], out=lines[:, 1 + step :])
        # Textures have few repeated strings, and far ones cost more than they save. Flushed
        # pieces join into one stream.
        deflate = fast_zlib().compressobj(2, wbits=-9, memLevel=9)
        ending = zlib.Z_FINISH if rows.stop == height else zlib.Z_SYNC_FLUSH
        data = deflate.compress(lines.data) + deflate.flush(ending)
        done[rows.start] = _chunk(b"IDAT", data), fast_zlib().adler32(lines.data), lines.size

    for_each(bands, compress, progress)
    pieces = [done[rows.start] for rows in bands]
    header = struct.pack(">IIBBBBB", width, height, depth, _COLOR_TYPES[channels], 0, 0, 0)
    checksum = _join_adler([(adler, length) for _, adler, length in pieces])
    return [
        b"\x89PNG\r\n\x1a\n",
        _chunk(b"IHDR", header),
        *(_chunk(kind, data) for kind, data in (chunks or {}).items()),
        _chunk(b"IDAT", b"\x78\x01"),
        *(chunk for chunk, _, _ in pieces),
        _chunk(b"IDAT", struct.pack(">I", checksum)),
        _chunk(b"IEND", b""),
    ]


def _chunk(kind: bytes, data: bytes) -> bytes:
    checksum = fast_zlib().crc32(data, zlib.crc32(kind))
    return b"".join([struct.pack(">I", len(data)), kind, data, struct.pack(">I", checksum)])


def _join_adler(pieces: list[tuple[int, int]]) -> int:
    """The Adler-32 of a whole, from each piece's checksum and length."""
    total, weighted = 1, 0
    for adler, length in pieces:
        weighted = (weighted + (adler >> 16) + length * (total - 1)) % _ADLER_MODULUS
        total = (total + (adler & 0xFFFF) - 1) % _ADLER_MODULUS
    return weighted << 16 | total
