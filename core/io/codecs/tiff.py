"""A baseline TIFF encoder: one uncompressed strip of 8- or 16-bit samples."""

import struct

from ...maps.map import Map

_SHORT, _LONG = 3, 4
_HEADER = 8


def encode_tiff(image: Map, depth: int) -> bytes:
    height, width, channels = image.pixels.shape
    samples = image.stored(depth).astype(f"<u{depth // 8}", order="C", copy=False)
    depths = struct.pack("<4H", *[depth] * 4)
    tags = [
        (256, _LONG, 1, width),
        (257, _LONG, 1, height),
        # Bits per sample: up to two fit in the entry, and more are pointed to.
        (258, _SHORT, channels, _HEADER if channels > 2 else depth | depth << 16),
        (259, _SHORT, 1, 1),  # No compression.
        (262, _SHORT, 1, 2 if channels > 2 else 1),  # RGB, or gray with black at 0.
        (273, _LONG, 1, _HEADER + len(depths)),  # Where the strip starts.
        (277, _SHORT, 1, channels),
        (278, _LONG, 1, height),  # Rows in the strip.
        (279, _LONG, 1, samples.nbytes),
    ]
    if image.format.has_alpha:
        tags.append((338, _SHORT, 1, 2))  # The extra sample is straight alpha.
    padding = bytes(samples.nbytes % 2)
    directory = _HEADER + len(depths) + samples.nbytes + len(padding)
    entries = b"".join(struct.pack("<HHII", *tag) for tag in tags)
    header = struct.pack("<2sHI", b"II", 42, directory)
    count = struct.pack("<H", len(tags))
    return b"".join([header, depths, samples.data, padding, count, entries, bytes(4)])
