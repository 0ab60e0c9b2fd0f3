"""Image files, through OpenImageIO."""

import errno
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import OpenImageIO as oiio

from ..core.base import limits
from ..core.base.errors import TextonError, concerning
from ..core.base.files import cannot_write
from ..core.base.pixels import Array, packed
from ..core.base.progress import Progress, report, share
from ..core.base.threads import for_each, spans
from ..core.io.codecs import bundled
from ..core.io.codecs.exif import upright
from ..core.io.codecs.header import Header, read_header, with_named_space
from ..core.io.codecs.kinds import read_file
from ..core.io.codecs.png import png_pieces
from ..core.io.codecs.samples import to_map
from ..core.maps.map import FLOAT_DEPTH, OVERSHOOT, Map, Role
from .layers import color_layer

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
EXTENSIONS = [suffix[1:] for suffix in _FORMATS]
_TYPES = {8: "uint8", 16: "uint16", FLOAT_DEPTH: "float"}
_LARGEST_WEBP = 16383


def read_map(path: Path, role: Role, notes: list[str] | None = None) -> Map:
    """Read an image file. What was guessed or lost is added to `notes`."""
    with concerning(path.name), _quiet_libraries():
        data = read_file(path)
        header = read_header(data)
        # OpenImageIO would apply a gain map, which is for bright screens and is not the surface.
        if bundled.is_for_bundled(header) or header.has_second_picture:
            pixels, depth, header = bundled.decode(data, header)
        else:
            del data
            try:
                pixels, depth, header = _decode(path, header)
            except UnicodeDecodeError:  # OpenImageIO cannot hand such a name over to Python.
                raise TextonError(
                    "A channel or layer in it has a name that is not UTF-8. Rename it in the "
                    "program that made the file, or save the picture as its own file."
                ) from None
    return to_map(
        upright(pixels, header.orientation),
        path.name,
        role,
        depth,
        header,
        notes,
        linear=role.is_color and header.numbers == "float",
        premultiplied=role.is_color and header.extra == "premultiplied",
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


def _decode(path: Path, header: Header) -> tuple[Array, int, Header]:
    hints = oiio.ImageSpec()
    hints.attribute("oiio:UnassociatedAlpha", 1)
    reader = oiio.ImageInput.open(str(path), hints)
    if reader is None:
        raise header.undecodable(oiio.geterror())
    try:
        part, channels = 0, list(range(min(reader.spec().nchannels, 4)))
        if header.kind == "EXR":
            part, channels, notes = color_layer(reader)
            header = replace(header, notes=(*header.notes, *notes))
        spec, first, end = reader.spec(part, 0), min(channels), max(channels) + 1
        if header.kind in ("DPX", "Cineon"):  # Blender's own decoder applies their curves.
            stated = map(spec.get_string_attribute, ("oiio:ColorSpace", "dpx:Transfer"))
            curve = next(filter(None, stated), "")
            header = with_named_space(header, "lin_rec709" if curve == "Linear" else curve)
        limits.check_image_size(spec.height, spec.width, min_side=1)
        limits.check_memory(8 * spec.height * spec.width * (end - first))
        if spec.format.basetype in (oiio.HALF, oiio.FLOAT, oiio.DOUBLE):
            header = replace(header, numbers="float")
        elif spec.format.basetype in (oiio.INT8, oiio.INT16, oiio.INT32):
            header = replace(header, numbers="signed")
        is_unsigned = header.numbers == "unsigned"
        depth = min(8 * spec.format.size(), 16) if is_unsigned else FLOAT_DEPTH
        pixels = reader.read_image(part, 0, first, end, _TYPES[depth])
        if pixels is None or reader.has_error:
            raise header.undecodable(reader.geterror())
    finally:
        reader.close()
    if channels != list(range(first, end)):
        pixels = pixels[..., [channel - first for channel in channels]]
    return pixels, depth, header


def is_image_name(path: Path) -> bool:
    return path.suffix.lower() in _FORMATS


def check_writable(path: Path) -> None:
    if not is_image_name(path):
        raise TextonError(f"Cannot write '{path.name}': end its name with {', '.join(_FORMATS)}.")


def written_depth(depth: int, path: Path) -> int:
    """A map's own depth, or the best that the file's format has."""
    depths, _ = _FORMATS[path.suffix.lower()]
    return depth if depth in depths else depths[-1]


def write_maps(
    maps: Sequence[Map],
    paths: Sequence[Path],
    draft_for: Callable[[Path], Path],
    progress: Progress,
) -> None:
    """JPEGs are written several at a time, since each keeps only one core busy."""
    drafts = [draft_for(path) for path in paths]

    def write(index: int, progress: Progress = None) -> None:
        try:
            write_map(maps[index], drafts[index], progress)
        except OSError as error:
            raise cannot_write(paths[index], error) from error

    are_jpegs = len(maps) > 1 and all(path.suffix.lower() in (".jpg", ".jpeg") for path in paths)
    if are_jpegs and shutil.disk_usage(drafts[0].parent).free > sum(m.pixels.nbytes for m in maps):
        largest_first = sorted(range(len(maps)), key=lambda index: -maps[index].format.channels)
        for_each(largest_first, write, progress)
    else:
        for index in range(len(maps)):
            write(index, share(progress, index, len(maps)))


def write_map(image: Map, draft: Path, progress: Progress = None) -> None:
    """Write at the map's own depth, or the best that the format has. Raises OSError."""
    _, holds_alpha = _FORMATS[draft.suffix.lower()]
    depth = written_depth(image.format.depth, draft)
    _check_range(image, depth, draft.suffix.lower())
    if draft.suffix.lower() == ".webp":
        _write_webp(image, draft)
        return
    if draft.suffix.lower() == ".png":  # Several times as fast, on all cores.
        with draft.open("wb") as file:
            file.writelines(png_pieces(image, depth, progress))
        return
    if not holds_alpha:
        image = image.with_pixels(image.pixels[..., : image.format.color_channels])
    height, width, count = image.pixels.shape
    channels = list(range(count))
    if count < 3 and draft.suffix.lower() in (".hdr", ".bmp"):  # These have no gray.
        channels = [0, 0, *channels]

    spec = oiio.ImageSpec(width, height, len(channels), _TYPES[depth])
    if len(channels) == 2:
        spec.channelnames, spec.alpha_channel = ("Y", "A"), 1
    is_premultiplied = depth == FLOAT_DEPTH and image.format.role.is_color
    spec.attribute("oiio:UnassociatedAlpha", int(not is_premultiplied))
    if draft.suffix.lower() in (".jpg", ".jpeg"):
        spec.attribute("compression", "jpeg:98")
        spec.attribute("jpeg:subsampling", "4:4:4")
    _check_room(draft, int(1.1 * spec.image_bytes()) + 2**16)
    writer = oiio.ImageOutput.create(str(draft))
    try:
        written = writer.open(str(draft), spec)
        for rows in spans(height, 256):
            report(progress, rows.start / height)
            values = image.stored(depth, rows)
            values = packed(values if len(channels) == count else values[..., channels])
            written = written and writer.write_scanlines(rows.start, rows.stop, 0, values)
    finally:
        closed = writer.close()
    if not (written and closed):
        raise OSError(writer.geterror().strip().partition("\n")[0] or "the disk may be full")


def _check_range(image: Map, depth: int, suffix: str) -> None:
    """A height may be signed or in meters. Clipping it would flatten the relief."""
    if image.format.role is not Role.HEIGHT or image.format.depth != FLOAT_DEPTH:
        return
    heights = image.pixels[..., 0]
    lost = heights < -OVERSHOOT
    if depth != FLOAT_DEPTH:
        lost |= heights > 1 + OVERSHOOT
    if (depth != FLOAT_DEPTH or suffix == ".hdr") and lost.mean() > 0.01:
        raise TextonError(
            f"The heights run from {heights.min():.3g} to {heights.max():.3g}, which a {suffix} "
            "file cannot hold. Write .exr or .tif."
        )


def _write_webp(image: Map, draft: Path) -> None:
    """Lossless. OpenImageIO's writer changes the color wherever there is alpha."""
    from PIL import Image

    if max(image.pixels.shape[:2]) > _LARGEST_WEBP:
        raise TextonError(f"WebP holds at most {_LARGEST_WEBP} px a side. Write .png instead.")
    levels = image.stored(8)
    picture = Image.fromarray(levels[..., 0] if levels.shape[2] == 1 else levels)
    picture = picture.convert("RGBA" if image.format.has_alpha else "RGB")
    picture.save(draft, "WEBP", lossless=True, exact=True, quality=25, method=1)


def _check_room(path: Path, size: int) -> None:
    """On a full disk, some of OpenImageIO's writers hang, and others report success."""
    if shutil.disk_usage(path.parent).free < size:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    with path.open("wb") as file:
        file.truncate(size)  # Meets any limit on a file's size, without writing it.
    path.unlink()
