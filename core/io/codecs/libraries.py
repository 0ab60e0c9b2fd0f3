"""Pillow and libheif, which are loaded only when a file needs them."""

import io
from importlib import import_module
from typing import Any

from ...base.wheels import find_dlls

_OLDEST_PILLOW = 13  # As pillow-heif asks.


def pillow_problem() -> str:
    """Why the Pillow that is installed is not fit for use, or nothing if it is."""
    try:
        from PIL import Image

        if int(Image.__version__.partition(".")[0]) < _OLDEST_PILLOW:
            return f"Pillow {Image.__version__} is too old"
    except Exception as error:  # A mixture of two versions raises all kinds.
        return f"Pillow did not load: {error}".partition("\n")[0]
    return ""


def open_with_pillow(kind: str, data: bytes) -> Any:
    """Unlike `Image.open`, this leaves the limit on size to Texton."""
    from PIL import Image

    import_module(f"PIL.{kind.title().replace('Webp', 'WebP')}ImagePlugin")  # All take 20 ms.
    return Image.OPEN[kind.upper()][0](io.BytesIO(data), "")


def open_heif(data: bytes) -> Any:
    """A HEIC at its own depth, or an AVIF's tags. Pixels are decoded when first asked for."""
    find_dlls("pillow_heif")
    import pillow_heif

    return pillow_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
