"""An image file's size and a thumbnail, to choose among files before decoding them in full."""

import io
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import IO

import numpy as np

from ...base.isolation import isolated
from ...base.pixels import Pixels
from .dimensions import HEAD, dimensions_of
from .kinds import checked_shape, kind_of

Opener = Callable[[], IO[bytes]]

_SAMPLE_SIDE = 128


def measure(opener: Opener) -> tuple[int, int]:
    """The number of pixels and the bits a channel, or zeros if the header does not tell."""
    with suppress(Exception), opener() as file:  # Whatever is wrong, the decoder will name it.
        head = file.read(HEAD)
        kind = kind_of(head)
        height, width, bits = dimensions_of(kind, head)
        if kind and not height:
            height, width, bits = dimensions_of(kind, head + file.read())
        if height:
            return height * width, bits
    return 0, 0


def sample(opener: Opener) -> Pixels | None:
    """A 128 px nearest-neighbor thumbnail in RGB, with alpha if used. None if unreadable."""
    with suppress(Exception), opener() as file:
        data = file.read()
        checked_shape(data)
        return _scattered_pixels(data)
    return None


@isolated
def _scattered_pixels(data: bytes) -> Pixels:
    from PIL import Image

    with warnings.catch_warnings(action="ignore"), Image.open(io.BytesIO(data)) as image:
        small = image.resize((_SAMPLE_SIDE, _SAMPLE_SIDE), Image.Resampling.NEAREST)
    if small.mode.startswith(("I", "F")):  # Deep gray, which Pillow's `convert` clips to 0..255.
        white = 1 if small.mode == "F" else 65535
        gray = np.asarray(small, np.float32) / np.float32(white)
        return gray[..., None].repeat(3, axis=2)
    pixels: Pixels = np.asarray(small.convert("RGBA"), np.float32) / np.float32(255)
    return pixels if pixels[..., 3].min() < 1 else pixels[..., :3]
