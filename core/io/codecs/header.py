"""What a file says about its pixels, read alike for both front ends."""

import re
import struct
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ...base.errors import TextonError
from ...base.limits import Shape
from ...color.profiles import ColorTags
from ...color.spaces import named_space
from . import containers, exif, kinds
from .directories import Directory

GAIN_MAP = "Its gain map, which brightens it on HDR screens, was left out"

_BITS, _PHOTOMETRIC, _EXTRA_SAMPLES, _SAMPLE_FORMAT, _ICC, _DNG = 258, 262, 338, 339, 34675, 50706
_CMYK, _SENSOR_DATA = 5, (32803, 34892)
_LARGEST_PROFILE = 2**25
_JPEG_APP1, _JPEG_APP2 = 0xE1, 0xE2
_GAIN_MAP_MARKS = re.compile(rb"hdr-gain-map|HDRGainMap|iso:ts:21496")  # Adobe's, Apple's, ISO's.
_PSD_ICC, _PSD_EXIF, _PSD_CMYK = 1039, 1058, 4
_HTJ2K = (b"\x0a", b"\x0b")  # Values of an EXR's compression.
_EXR_SPACE_NAMES = (b"oiio:ColorSpace", b"ocioColorSpace", b"colorSpace", b"arnold/color_space")
# In these, nothing tells the zeros of an unfinished download from black.
_WITHOUT_END_MARK = ("TIFF", "TGA", "BMP", "WebP", "HEIC", "AVIF")
_PNG_COLOR_CHUNKS = {b"cICP", b"iCCP", b"sRGB", b"gAMA", b"cHRM"}

Numbers = Literal["unsigned", "signed", "float"]
# Two kinds of alpha; a channel that is said not to be alpha; one that is alpha or padding.
Extra = Literal["straight", "premultiplied", "spare", "unmarked"]
_NUMBERS: dict[int, Numbers] = {2: "signed", 3: "float"}
_EXTRAS: dict[int, Extra] = {0: "spare", 1: "premultiplied"}


@dataclass(frozen=True)
class Header:
    """A file's format and metadata: all that is needed to interpret its decoded samples."""

    kind: str = ""
    numbers: Numbers = "unsigned"
    bits: int = 8  # Of a sample. Known only where a decoder is chosen by it.
    extra: Extra = "straight"  # What a channel after the color is, if there is one.
    is_cmyk: bool = False
    has_second_picture: bool = False  # Such as the gain map of an Ultra HDR JPEG.
    color: ColorTags | None = None
    orientation: int = 1
    focal_length: float = 0.0  # In mm on a full-frame camera. 0 if unknown or in doubt.
    stated_length: float = 0.0  # In mm, as EXIF has it.
    notes: tuple[str, ...] = ()
    color_notes: tuple[str, ...] = ()  # Those that concern only a color map.
    shape: Shape = (0, 0)  # As stored. Zeros if the header does not tell.
    unknown_space: str = ""  # A color space that the file names and Texton cannot convert.
    is_htj2k: bool = False  # An EXR compression that older decoders lack.

    def undecodable(self, detail: str = "") -> TextonError:
        """The refusal for when a decoder has given up on the file."""
        if self.is_htj2k:
            return TextonError(
                "It is an EXR with HTJ2K compression, which cannot be read here. Save it with "
                "ZIP compression, or use the add-on in Blender 5.2."
            )
        return kinds.undecodable(self.kind, detail)


def read_header(data: bytes) -> Header:
    """Refuses a file that is incomplete, too large or no image. Broken metadata is passed over.

    No native library sees the file here. The tags of a HEIC or AVIF come with its decoding.
    """
    kinds.refuse_other_kinds(data)
    header = Header(kinds.kind_of(data), shape=kinds.checked_shape(data))
    containers.check_whole(header.kind, data)
    if header.kind in _WITHOUT_END_MARK and containers.ends_in_zeros(data):
        note = "The file ends in zeros. If a part of the picture is missing, download it again"
        header = replace(header, color_notes=(note,))
    try:
        return _READERS[header.kind](header, data) if header.kind in _READERS else header
    except (IndexError, ValueError, struct.error):  # The decoder judges the pixels.
        return header


def with_exif(header: Header, block: bytes | None) -> Header:
    """Add the rotation and the lens, and the color space unless the header has one."""
    tags = Directory((block or b"").removeprefix(b"Exif\0\0"))
    color = header.color
    if color is None and not header.is_cmyk:
        color = exif.color_space(tags, is_float=header.numbers == "float")
    return replace(
        header,
        color=color,
        orientation=exif.orientation(tags),
        focal_length=exif.focal_length(tags, header.shape),
        stated_length=exif.stated_length(tags),
    )


def with_named_space(header: Header, name: str) -> Header:
    try:
        return replace(header, color=named_space(name))
    except KeyError:
        return replace(header, unknown_space=name)


def icc_tags(profile: bytes | None) -> ColorTags | None:
    return ColorTags(icc=profile) if profile else None


def _png(header: Header, data: bytes) -> Header:
    chunks = containers.png_chunks(data)
    header = with_exif(header, chunks.get(b"eXIf"))
    if not chunks.keys() & _PNG_COLOR_CHUNKS:
        return header
    try:
        return replace(header, color=_png_color(chunks))
    except (ValueError, struct.error, zlib.error):
        note = "Its color chunks are broken, so it was taken as sRGB"
        return replace(header, color=None, notes=(note,))


def _png_color(chunks: dict[bytes, bytes]) -> ColorTags | None:
    """The chunk that the PNG standard ranks highest."""
    if b"cICP" in chunks:
        primaries, transfer, _, is_full = chunks[b"cICP"]
        return ColorTags(cicp=(primaries, transfer), narrow_range=not is_full)
    if b"iCCP" in chunks:
        packed = chunks[b"iCCP"].partition(b"\0")[2][1:]
        return ColorTags(icc=zlib.decompressobj().decompress(packed, _LARGEST_PROFILE))
    if b"sRGB" in chunks:
        return None
    (power,) = struct.unpack(">I", chunks.get(b"gAMA", bytes(4)))
    points = struct.unpack(">8I", chunks[b"cHRM"]) if b"cHRM" in chunks else ()
    return ColorTags(
        chromaticities=tuple(each / 1e5 for each in points[2:] + points[:2]),
        # The standard has writers of sRGB state 1/2.2, and many leave it at that.
        gamma=1e5 / power if power and abs(power - 45455) > 100 else 0.0,
    )


def _jpeg(header: Header, data: bytes) -> Header:
    segments = list(containers.jpeg_segments(data))

    def contents(marker: int, label: bytes) -> list[bytes]:
        found = (body for each, body in segments if each == marker and body.startswith(label))
        return [body.removeprefix(label) for body in found]

    # A long profile comes in pieces, each after its number and their count.
    profile = b"".join(piece[2:] for piece in sorted(contents(_JPEG_APP2, b"ICC_PROFILE\0")))
    has_second_picture = bool(contents(_JPEG_APP2, b"MPF\0"))
    header = replace(
        header,
        is_cmyk=containers.jpeg_frame(data)[3] == 4,
        has_second_picture=has_second_picture,
        color=icc_tags(profile),
        color_notes=(GAIN_MAP,) if has_second_picture and _GAIN_MAP_MARKS.search(data) else (),
    )
    return with_exif(header, next(iter(contents(_JPEG_APP1, b"Exif\0\0")), None))


def _tiff(header: Header, data: bytes) -> Header:
    tags = Directory(data)
    if _DNG in tags or tags.integer(_PHOTOMETRIC) in _SENSOR_DATA:
        raise TextonError(kinds.RAW)
    containers.check_whole_tiff(tags, data)
    header = replace(
        header,
        numbers=_NUMBERS.get(tags.integer(_SAMPLE_FORMAT), "unsigned"),
        bits=tags.integer(_BITS, 1),
        extra=_EXTRAS.get(tags.integer(_EXTRA_SAMPLES, 2), "straight"),
        is_cmyk=tags.integer(_PHOTOMETRIC) == _CMYK,
        color=icc_tags(tags.content(_ICC)),
    )
    return with_exif(header, data)


def _exr(header: Header, data: bytes) -> Header:
    """The strongest first: the ACES flag, an interop ID, chromaticities, a program's own name."""
    attributes = containers.exr_attributes(data)[0]
    is_htj2k = attributes.get(b"compression") in _HTJ2K
    header = replace(header, numbers="float", extra="premultiplied", is_htj2k=is_htj2k)
    if any(attributes.get(b"acesImageContainerFlag", b"")):
        return with_named_space(header, "ACES2065-1")
    name, points = attributes.get(b"colorInteropID"), attributes.get(b"chromaticities", b"")
    by_id = with_named_space(header, (name or b"").decode(errors="replace"))
    if len(points) == 32 and by_id.color is None:
        color = ColorTags(chromaticities=struct.unpack("<8f", points), gamma=1.0)
        return replace(by_id, color=color, unknown_space="")
    if name:
        return by_id
    name = next((attributes[each] for each in _EXR_SPACE_NAMES if each in attributes), b"")
    by_name = with_named_space(header, name.decode(errors="replace"))
    # Blender copies that name from the PNG or JPEG behind an image, but writes linear light.
    return header if by_name.color and by_name.color.gamma != 1 else by_name


def _hdr(header: Header, data: bytes) -> Header:
    header = replace(header, numbers="float")
    stated = re.search(
        rb"\nPRIMARIES= *((?:-?\d+(?:\.\d*)?\s+){8})", data[: data.find(b"\n\n") + 1]
    )
    points = tuple(map(float, stated[1].split())) if stated else ()
    if not any(points):  # ImageMagick writes zeros for none.
        return header
    return replace(header, color=ColorTags(chromaticities=points, gamma=1.0))


def _tga(header: Header, data: bytes) -> Header:
    alpha_bits = data[17] % 16
    return replace(header, extra="straight" if alpha_bits else "unmarked")


def _bmp(header: Header, data: bytes) -> Header:
    """The longer headers add a mask for alpha, and then a profile."""
    (length,) = struct.unpack_from("<I", data, 14)
    has_alpha_mask = length >= 56 and data[30] in (3, 6) and any(data[66:70])
    header = replace(header, extra="straight" if has_alpha_mask else "unmarked")
    if length < 124 or data[70:74] != b"DEBM":  # "Embedded", backwards.
        return header
    start, size = struct.unpack_from("<II", data, 126)
    return replace(header, color=icc_tags(data[14 + start : 14 + start + size]))


def _webp(header: Header, data: bytes) -> Header:
    chunks = containers.webp_chunks(data)
    return with_exif(replace(header, color=icc_tags(chunks.get(b"ICCP"))), chunks.get(b"EXIF"))


def _psd(header: Header, data: bytes) -> Header:
    """Photoshop stores its pixels upright, whatever the EXIF that it keeps."""
    resources = containers.psd_resources(data)
    header = replace(
        header,
        extra="unmarked",
        is_cmyk=data[25] == _PSD_CMYK,
        color=icc_tags(resources.get(_PSD_ICC)),
    )
    return replace(with_exif(header, resources.get(_PSD_EXIF)), orientation=1)


_READERS: dict[str, Callable[[Header, bytes], Header]] = {
    "PNG": _png,
    "JPEG": _jpeg,
    "TIFF": _tiff,
    "EXR": _exr,
    "HDR": _hdr,
    "TGA": _tga,
    "BMP": _bmp,
    "WebP": _webp,
    "PSD": _psd,
}
