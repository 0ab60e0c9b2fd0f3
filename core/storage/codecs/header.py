"""What a file says about its pixels, read alike for both front ends."""

import io
import struct
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Literal

from ...base.errors import TextonError
from ...color.profiles import ColorTags
from . import containers, exif, kinds
from .libraries import open_heif, open_with_pillow

_BITS, _PHOTOMETRIC, _EXTRA_SAMPLES, _SAMPLE_FORMAT, _ICC, _DNG = 258, 262, 338, 339, 34675, 50706
_CMYK, _SENSOR_DATA = 5, (32803, 34892)
_LARGEST_PROFILE = 2**25

Numbers = Literal["unsigned", "signed", "float"]
# Two kinds of alpha; a channel that is said not to be alpha; one that is alpha or padding.
Extra = Literal["straight", "premultiplied", "spare", "unmarked"]
_NUMBERS: dict[int, Numbers] = {2: "signed", 3: "float"}
_EXTRAS: dict[int, Extra] = {0: "spare", 1: "premultiplied"}


@dataclass(frozen=True)
class Header:
    kind: str = ""
    numbers: Numbers = "unsigned"
    bits: int = 8  # Of a sample. Known only where a decoder is chosen by it.
    extra: Extra = "straight"  # What a channel after the colour is, if there is one.
    is_cmyk: bool = False
    has_second_picture: bool = False  # Such as the gain map of an Ultra HDR JPEG.
    color: ColorTags | None = None
    orientation: int = 1
    focal_length: float = 0.0
    notes: tuple[str, ...] = ()


def read_header(data: bytes) -> Header:
    """Refuses a file that is incomplete or is no image. Broken metadata is passed over."""
    kinds.refuse_other_kinds(data)
    kind = kinds.kind_of(data)
    containers.check_whole(kind, data)
    header = Header(kind)
    if kind not in _READERS:
        return header
    try:
        with warnings.catch_warnings(action="ignore"):  # Pillow's, about odd metadata.
            return _READERS[kind](header, data)
    except ImportError as error:
        note = f"Its color profile and rotation are ignored, for a library did not load ({error})"
        return replace(header, notes=(note,))
    except (MemoryError, TextonError):
        raise
    except Exception:  # The libraries raise all kinds. The decoder judges the pixels.
        return header


def _png(header: Header, data: bytes) -> Header:
    chunks = containers.png_chunks(data)
    header = _with_exif(header, chunks.get(b"eXIf"))
    try:
        return replace(header, color=_png_color(chunks))
    except (ValueError, struct.error, zlib.error):
        return replace(header, notes=("Its color chunks are broken, so it was taken as sRGB",))


def _png_color(chunks: dict[bytes, bytes]) -> ColorTags | None:
    """The chunk that the PNG standard ranks highest."""
    if b"cICP" in chunks:
        primaries, transfer, _, is_full = chunks[b"cICP"]
        return ColorTags(cicp=(primaries, transfer), narrow_range=not is_full)
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        return ColorTags(icc=zlib.decompressobj().decompress(packed, _LARGEST_PROFILE))
    if b"sRGB" in chunks or not chunks.keys() & {b"gAMA", b"cHRM"}:
        return None
    (power,) = struct.unpack(">I", chunks.get(b"gAMA", bytes(4)))
    points = struct.unpack(">8I", chunks[b"cHRM"]) if b"cHRM" in chunks else ()
    return ColorTags(
        chromaticities=tuple(each / 1e5 for each in points[2:] + points[:2]),
        # The standard has writers of sRGB state 1/2.2, and many leave it at that.
        gamma=1e5 / power if power and abs(power - 45455) > 100 else 0.0,
    )


def _tiff(header: Header, data: bytes) -> Header:
    from PIL.TiffImagePlugin import ImageFileDirectory_v2

    def directory(at: int | None = None, group: int | None = None) -> Any:
        tags = ImageFileDirectory_v2(data[: 16 if b"+" in data[2:4] else 8], group=group)
        file = io.BytesIO(data)
        file.seek(min(tags.next if at is None else at, len(data)))
        tags.load(file)
        return tags

    def first(tag: int, default: int) -> Any:
        value = tags.get(tag) or default
        return value[0] if isinstance(value, tuple) else value

    if len(data) < 16:
        raise containers.incomplete()
    if data.startswith(b"MM\0+"):  # Pillow takes a big-endian BigTIFF for a small one.
        return header
    tags = directory()
    if _DNG in tags or tags.get(_PHOTOMETRIC) in _SENSOR_DATA:
        raise TextonError(kinds.RAW)
    containers.check_whole_tiff(tags, data)
    camera = tags.get(exif.CAMERA_DIRECTORY)
    lens = directory(camera, exif.CAMERA_DIRECTORY) if isinstance(camera, int) else {}
    return replace(
        header,
        numbers=_NUMBERS.get(first(_SAMPLE_FORMAT, 1), "unsigned"),
        bits=first(_BITS, 1),
        extra=_EXTRAS.get(first(_EXTRA_SAMPLES, 2), "straight"),
        is_cmyk=tags.get(_PHOTOMETRIC) == _CMYK,
        color=_icc(tags.get(_ICC)),
        orientation=int(first(exif.ORIENTATION, 1)),
        focal_length=exif.focal_length(lens),
    )


def _exr(header: Header, data: bytes) -> Header:
    points = containers.exr_attributes(data)[0].get(b"chromaticities", b"")
    color = None
    if len(points) == 32:
        color = ColorTags(chromaticities=struct.unpack("<8f", points), gamma=1.0)
    return replace(header, numbers="float", extra="premultiplied", color=color)


def _tga(header: Header, data: bytes) -> Header:
    alpha_bits = data[17] % 16
    return replace(header, extra="straight" if alpha_bits else "unmarked")


def _heif(header: Header, data: bytes) -> Header:
    """Its rotation is the container's affair, and is done in decoding."""
    info = open_heif(data).info
    color, codes = _icc(info.get("icc_profile")), info.get("nclx_profile")
    if codes:
        color = ColorTags(cicp=(codes["color_primaries"], codes["transfer_characteristics"]))
    header = _with_exif(header, info["exif"])
    return replace(header, bits=info["bit_depth"], color=color, orientation=1)


def _through_pillow(header: Header, data: bytes) -> Header:
    image = open_with_pillow(header.kind, data)
    header = replace(
        header,
        extra="unmarked" if image.mode == "RGB" else "straight",
        is_cmyk=image.mode == "CMYK",
        has_second_picture="mp" in image.info,
        color=_icc(image.info.get("icc_profile")),
    )
    return _with_exif(header, image.info.get("exif"))


def _with_exif(header: Header, block: bytes | None) -> Header:
    if not block:
        return header
    from PIL import Image

    with suppress(OSError, SyntaxError, TypeError, ValueError, struct.error):
        tags = Image.Exif()
        tags.load(block)
        if tags.get(exif.ORIENTATION) in range(2, 9):
            header = replace(header, orientation=int(tags[exif.ORIENTATION]))
        length = exif.focal_length(tags.get_ifd(exif.CAMERA_DIRECTORY))
        header = replace(header, focal_length=length)
    return header


def _icc(profile: object) -> ColorTags | None:
    return ColorTags(icc=profile) if profile and isinstance(profile, bytes) else None


_READERS: dict[str, Callable[[Header, bytes], Header]] = {
    "PNG": _png,
    "TIFF": _tiff,
    "EXR": _exr,
    "HDR": lambda header, _: replace(header, numbers="float"),
    "TGA": _tga,
    **dict.fromkeys(("HEIC", "AVIF"), _heif),
    **dict.fromkeys(("JPEG", "WebP", "BMP", "PSD"), _through_pillow),
}
