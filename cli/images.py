"""Image files, through OpenImageIO."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import OpenImageIO as oiio

from ..core import limits
from ..core.codecs.exif import ORIENTATION, read_tags, upright
from ..core.codecs.png import encode_png
from ..core.errors import TextonError, concerning
from ..core.maps.map import FLOAT_DEPTH, Map, Role
from ..core.progress import Progress, report
from ..core.threads import spans

# The depths that each format can hold, the best fallback last, and whether it holds alpha.
_FORMATS = {
    ".png": ((8, 16), True),
    ".tif": ((8, 16, FLOAT_DEPTH), True),
    ".tiff": ((8, 16, FLOAT_DEPTH), True),
    ".exr": ((FLOAT_DEPTH,), True),
    ".hdr": ((FLOAT_DEPTH,), False),
    ".jpg": ((8,), False),
    ".jpeg": ((8,), False),
    ".webp": ((8,), True),
    ".tga": ((8,), True),
    ".bmp": ((8,), True),
}
_TYPES = {8: "uint8", 16: "uint16", FLOAT_DEPTH: "float"}


def read_map(path: Path, role: Role) -> Map:
    with concerning(path.name), _quiet_libraries():
        if not path.is_file():
            cause = "It is a folder." if path.is_dir() else "There is no such file."
            raise TextonError(f"{cause} Give the path of an image or a model.")
        if path.stat().st_size == 0:
            raise TextonError("The file is empty. Replace it.")
        hints = oiio.ImageSpec()
        hints.attribute("oiio:UnassociatedAlpha", 1)
        reader = oiio.ImageInput.open(str(path), hints)
        if reader is None:
            raise _damaged(oiio.geterror())
        try:
            spec = reader.spec()
            pixels, depth = _read_pixels(reader, spec)
            kind = reader.format_name()
        finally:
            reader.close()
    is_float = depth == FLOAT_DEPTH
    orientation = spec.get_int_attribute("Orientation", 1)
    if kind == "webp":  # OpenImageIO does not always find it there.
        orientation = read_tags(path).get(ORIENTATION, 1)
    is_straight = spec.get_int_attribute("oiio:UnassociatedAlpha")
    return Map.decoded(
        upright(pixels, orientation),
        path.name,
        role,
        depth,
        linear=is_float and role.is_color,
        premultiplied=(is_float or kind == "tiff") and not is_straight,
    )


@contextmanager
def _quiet_libraries() -> Iterator[None]:
    """Keep libpng and its kind from printing their own lines beside our message."""
    original = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
            yield
    finally:
        os.dup2(original, 2)
        os.close(original)


def _read_pixels(reader: Any, spec: Any) -> tuple[Any, int]:
    limits.check_image_size(spec.height, spec.width, min_side=1)
    channels = spec.nchannels
    if channels > 4:  # Layers beyond the colour and its alpha.
        channels = 4 if spec.alpha_channel == 3 else 3
    limits.check_memory(8 * spec.height * spec.width * channels)
    is_float = spec.format.basetype in (oiio.HALF, oiio.FLOAT, oiio.DOUBLE)
    depth = FLOAT_DEPTH if is_float else min(8 * spec.format.size(), 16)
    pixels = reader.read_image(0, 0, 0, channels, _TYPES[depth])
    if pixels is None or reader.has_error:
        raise _damaged(reader.geterror())
    return pixels, depth


def _damaged(detail: str) -> TextonError:
    cause = detail.strip().partition("\n")[0]
    return TextonError(f"The file is damaged or is not an image ({cause}). Replace it.")


def is_image_name(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def check_writable(path: Path) -> None:
    if not is_image_name(path):
        raise TextonError(f"Cannot write '{path.name}': end its name with {', '.join(_FORMATS)}.")


def write_map(image: Map, draft: Path, progress: Progress = None) -> None:
    """Write at the map's own depth, or the best that the format has. Raises OSError."""
    depths, holds_alpha = _FORMATS[draft.suffix.lower()]
    depth = image.format.depth if image.format.depth in depths else depths[-1]
    if draft.suffix.lower() == ".png":  # Several times as fast, on all cores.
        draft.write_bytes(encode_png(image, depth, progress))
        return
    if not holds_alpha:
        image = image.with_pixels(image.pixels[..., : image.format.color_channels])
    height, width, count = image.pixels.shape
    channels = list(range(count))
    if count < 3 and draft.suffix.lower() in (".webp", ".hdr", ".bmp"):  # These have no grey.
        channels = [0, 0, *channels]

    spec = oiio.ImageSpec(width, height, len(channels), _TYPES[depth])
    if len(channels) == 2:
        spec.channelnames, spec.alpha_channel = ("Y", "A"), 1
    spec.attribute("oiio:UnassociatedAlpha", int(depth != FLOAT_DEPTH))
    if draft.suffix.lower() in (".jpg", ".jpeg"):
        spec.attribute("compression", "jpeg:98")
        spec.attribute("jpeg:subsampling", "4:4:4")
    _check_room(draft, int(1.1 * spec.image_bytes()) + 2**16)
    writer = oiio.ImageOutput.create(str(draft))
    try:
        written = writer.open(str(draft), spec)
        for rows in spans(height, 256):
            report(progress, rows.start / height)
            values = np.ascontiguousarray(image.stored(depth, rows)[..., channels])
            written = written and writer.write_scanlines(rows.start, rows.stop, 0, values)
    finally:
        closed = writer.close()
    if not (written and closed):
        raise OSError(writer.geterror().strip().partition("\n")[0] or "the disk may be full")


def _check_room(path: Path, size: int) -> None:
    """On a full disk, some of OpenImageIO's writers hang, and others report success."""
    if shutil.disk_usage(path.parent).free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    with path.open("wb") as file:
        file.truncate(size)  # Meets any limit on a file's size, without writing it.
    path.unlink()
