"""Pillow and libheif, which are loaded only when a file needs them."""

import io
import os
import sys
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any


def open_with_pillow(kind: str, data: bytes) -> Any:
    """Unlike `Image.open`, this leaves the limit on size to Texton."""
    from PIL import Image

    Image.init()
    return Image.OPEN[kind.upper()][0](io.BytesIO(data), "")


def open_heif(data: bytes) -> Any:
    """A HEIC at its own depth, or an AVIF's tags. Pixels are decoded when first asked for."""
    _find_heif_dlls()
    import pi_heif

    return pi_heif.open_heif(data, convert_hdr_to_8bit=False, hdr_to_16bit=False)


@cache
def _find_heif_dlls() -> None:
    """Blender 4.2 leaves them in the wheel's data folder, where Windows does not look."""
    if sys.platform == "win32" and (spec := find_spec("pi_heif")) and spec.origin:
        for folder in Path(spec.origin).parents[1].glob("pi_heif-*.data/platlib"):
            os.add_dll_directory(str(folder))
