"""Pillow and libheif, which are loaded only when a file needs them."""

import io
from importlib import import_module
from typing import Any

from ...base.wheels import find_dlls


def open_with_pillow(kind: str, data: bytes) -> Any:
    """Unlike `Image.open`, this leaves the limit on size to Texton."""
    from PIL import Image

    import_module(f"PIL.{kind.title().replace('Webp', 'WebP')}ImagePlugin")  # All take 20 ms.
    return Image.OPEN[kind.upper()][0](io.BytesIO(data), "")


def open_heif(data: bytes) -> Any:
    """A HEIC at its own depth, or an AVIF's tags. Pixels are decoded when first asked for."""
    find_dlls("pi_heif")
    import pi_heif

    return pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
