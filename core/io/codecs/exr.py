"""An OpenEXR encoder: uncompressed 32-bit scanlines, since float noise does not compress."""

import struct

import numpy as np

from ...base.progress import Progress
from ...base.threads import for_each, spans
from ...maps.map import FLOAT_DEPTH, Map

# The file's channels, which it wants in alphabetical order, and where each comes from.
_CHANNELS = {
    1: {"B": 0, "G": 0, "R": 0},
    2: {"A": 1, "B": 0, "G": 0, "R": 0},
    3: {"B": 2, "G": 1, "R": 0},
    4: {"A": 3, "B": 2, "G": 1, "R": 0},
}
_FLOAT = 2


def encode_exr(image: Map, progress: Progress = None) -> bytes:
    height, width, count = image.pixels.shape
    channels = _CHANNELS[count]
    listing = b"".join(
        name.encode() + struct.pack("<xiB3xii", _FLOAT, 0, 1, 1) for name in channels
    )
    window = struct.pack("<4i", 0, 0, width - 1, height - 1)
    attributes = [
        (b"channels", b"chlist", listing + b"\0"),
        (b"compression", b"compression", b"\0"),
        (b"dataWindow", b"box2i", window),
        (b"displayWindow", b"box2i", window),
        (b"lineOrder", b"lineOrder", b"\0"),
        (b"pixelAspectRatio", b"float", struct.pack("<f", 1)),
        (b"screenWindowCenter", b"v2f", struct.pack("<2f", 0, 0)),
        (b"screenWindowWidth", b"float", struct.pack("<f", 1)),
    ]
    header = struct.pack("<ii", 20000630, 2)
    for name, kind, value in attributes:
        header += name + b"\0" + kind + b"\0" + struct.pack("<i", len(value)) + value
    header += b"\0"

    line = np.dtype([("row", "<i4"), ("size", "<i4"), ("values", "<f4", (len(channels), width))])
    lines = np.empty(height, line)
    lines["row"], lines["size"] = np.arange(height), line.itemsize - 8

    def fill(rows: slice) -> None:
        values = image.stored(FLOAT_DEPTH, rows)[..., list(channels.values())]
        lines["values"][rows] = values.transpose(0, 2, 1)

    for_each(spans(height, 64), fill, progress)
    offsets = len(header) + 8 * height + line.itemsize * np.arange(height, dtype="<i8")
    return b"".join([header, offsets.tobytes(), lines.view(np.uint8).data])
