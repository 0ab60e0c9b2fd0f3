"""A quick look at an image file, to choose among files before any is decoded in earnest."""

import struct
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any

import numpy as np

from ...base.pixels import Pixels
from ...maps.map import FLOAT_DEPTH

Opener = Callable[[], IO[bytes]]

_EXR_MAGIC, _EXR_WINDOW = b"v/1\x01", b"dataWindow\0box2i\0\x10\0\0\0"
_PNG_DEPTH_AT = 24
_TIFF_DEPTHS = 258
_SAMPLE_SIDE = 128


def measure(opener: Opener) -> tuple[int, int]:
    """The number of pixels and the bits a channel, or zeros if the header does not tell."""
    with suppress(Exception):  # Whatever is wrong, the decoder will name it.
        with opener() as file:
            head = file.read(2**16)
        if head.startswith(_EXR_MAGIC):
            start = head.index(_EXR_WINDOW) + len(_EXR_WINDOW)
            left, top, right, bottom = struct.unpack_from("<4i", head, start)
            return (right - left + 1) * (bottom - top + 1), FLOAT_DEPTH
        with _opened(opener) as image:  # Pillow's modes call 16-bit colour 8-bit.
            depth = head[_PNG_DEPTH_AT] if image.format == "PNG" else 8
            if image.format == "TIFF":
                depth = max(image.tag_v2[_TIFF_DEPTHS])
            return image.width * image.height, depth
    return 0, 0


def sample(opener: Opener) -> Pixels | None:
    """Scattered pixels as RGB, and alpha if it is used. None if the format is not known."""
    with suppress(Exception), _opened(opener) as image:
        nearest = 0
        small = image.resize((_SAMPLE_SIDE, _SAMPLE_SIDE), nearest).convert("RGBA")
        pixels: Pixels = np.asarray(small, np.float32) / np.float32(255)
        return pixels if pixels[..., 3].min() < 1 else pixels[..., :3]
    return None


@contextmanager
def _opened(opener: Opener) -> Iterator[Any]:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), opener() as file, Image.open(file) as image:
        yield image
