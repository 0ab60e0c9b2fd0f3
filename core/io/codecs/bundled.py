"""The files that Pillow and libheif decode for both front ends, since their own decoders cannot."""

import warnings
import zlib
from dataclasses import replace
from typing import Any

import numpy as np

from ...base import limits
from ...base.errors import TextonError
from ...base.isolation import isolated
from ...base.pixels import Pixels, as_pixels
from ...base.wheels import REPAIR
from ...color import icc
from ...color.profiles import ColorTags
from ...maps.map import FLOAT_DEPTH, Map, Role
from . import exif
from .containers import png_chunks
from .header import GAIN_MAP, Header, icc_tags, with_exif
from .kinds import kind_of
from .libraries import open_heif, open_with_pillow, pillow_problem
from .png import encode_png

PHONE_KINDS = ("HEIC", "AVIF")
_MARK = b"txTN"  # A private chunk, which any program that changes the pixels must drop.


def is_for_bundled(header: Header) -> bool:
    """Blender and OpenImageIO hand CMYK over as RGB, and Blender drops negative bytes."""
    has_ink_profile = header.is_cmyk and header.color is not None
    return (
        header.kind in PHONE_KINDS
        or (has_ink_profile and header.kind in ("JPEG", "TIFF"))
        or (header.numbers == "signed" and header.bits == 8)
    )


@isolated
def decode(data: bytes, header: Header) -> tuple[Pixels, int, Header]:
    """Upright samples, their depth, and the header that now describes them."""
    try:
        with warnings.catch_warnings(action="ignore"):
            if header.kind in PHONE_KINDS:
                header = _with_heif_tags(header, open_heif(data))
            pixels, header = (_heic if header.kind == "HEIC" else _other)(data, header)
    except (MemoryError, TextonError):
        raise
    except Exception as error:  # The libraries raise all kinds on a broken file.
        if cause := pillow_problem() or (str(error) if isinstance(error, ImportError) else ""):
            raise TextonError(
                f"The {header.kind} decoder did not load ({cause}). {REPAIR}."
            ) from error
        raise header.undecodable(str(error)) from error
    depth = FLOAT_DEPTH if header.numbers == "signed" else 8 if header.bits <= 8 else 16
    return pixels, depth, replace(header, orientation=1)


@isolated
def as_png(data: bytes, header: Header) -> tuple[bytes, tuple[str, ...]]:
    """A HEIC or AVIF as a PNG with the same samples, color tags and lens, and any notes."""
    pixels, depth, header = decode(data, header)
    from PIL import Image

    chunks = {_MARK: b""}
    if header.color is not None and header.color.cicp:
        chunks[b"cICP"] = bytes([*header.color.cicp, 0, 1])
    elif header.color is not None:
        chunks[b"iCCP"] = b"ICC\0\0" + zlib.compress(header.color.icc)
    if header.stated_length:
        tags = Image.Exif()
        tags[exif.CAMERA_DIRECTORY] = {
            exif.FOCAL_LENGTH: header.stated_length,
            exif.FOCAL_LENGTH_35MM: round(header.focal_length),  # 0 is EXIF's "unknown".
        }
        chunks[b"eXIf"] = tags.tobytes().removeprefix(b"Exif\0\0")
    premultiplied = header.extra == "premultiplied"
    image = Map.decoded(pixels, "", Role.OTHER, depth, premultiplied=premultiplied)
    return encode_png(image, depth, chunks=chunks), (*header.notes, *header.color_notes)


def is_from_as_png(data: bytes) -> bool:
    """Whether a file is as `as_png` made it, and has not been painted and saved since."""
    return kind_of(data) == "PNG" and _MARK in png_chunks(data)


def _with_heif_tags(header: Header, image: Any) -> Header:
    """Add a HEIF's tags. Color and rotation come from the container, and not from EXIF."""
    info = image.info
    color, codes = icc_tags(info.get("icc_profile")), info.get("nclx_profile")
    if codes and color is None:
        color = ColorTags(cicp=(codes["color_primaries"], codes["transfer_characteristics"]))
    if any("gainmap" in kind for kind in info.get("aux", ())):
        header = replace(header, color_notes=(*header.color_notes, GAIN_MAP))
    header = with_exif(replace(header, shape=image.size[::-1]), info["exif"])
    return replace(header, bits=info["bit_depth"], color=color, orientation=1)


def _heic(data: bytes, header: Header) -> tuple[Pixels, Header]:
    image = open_heif(data)
    _check_size(image)
    samples = np.atleast_3d(np.asarray(image))[:, : image.size[0]]
    pixels = np.divide(samples, 2**header.bits - 1, dtype=np.float32)
    return pixels, replace(header, extra="premultiplied") if image.premultiplied_alpha else header


def _other(data: bytes, header: Header) -> tuple[Pixels, Header]:
    from PIL import ImageOps

    image = open_with_pillow(header.kind, data)
    _check_size(image)
    image = ImageOps.exif_transpose(image)
    if header.numbers == "signed":
        return as_pixels(np.asarray(image).view(np.int8), min_side=1), header
    if header.bits > 8:
        note = f"Its {header.bits} bits a channel were read as 8"
        header = replace(header, bits=8, notes=(*header.notes, note))
    if image.mode == "CMYK" and header.color is not None:
        try:
            image = icc.through_lcms(image, header.color.icc)
        except ValueError:
            image = image.convert("RGB")
            header = replace(header, notes=(*header.notes, "Its CMYK profile could not be used"))
        header = replace(header, color=None)
    return as_pixels(np.asarray(image), min_side=1), header


def _check_size(image: Any) -> None:
    width, height = image.size
    limits.check_image_size(height, width, min_side=1)
    limits.check_memory(32 * height * width)
