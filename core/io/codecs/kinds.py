"""What a file is, told by its first bytes, and what to do about one that is no image."""

import re
from pathlib import Path

from ...base import limits
from ...base.errors import TextonError
from .dimensions import HEAD, dimensions_of

_SIGNATURE_BYTES = 512
# Some builds of Blender or OpenImageIO read these.
_RARE = {
    "Cineon": rb"\x80\*_\xd7|\xd7_\*\x80",
    "DPX": rb"SDPX|XPDS",
    "Iris": rb"\x01\xda[\0\x01][\x01\x02]",
    "DDS": rb"DDS \|",
    "GIF": rb"GIF8[79]a",
    "JPEG 2000": rb"\0\0\0\x0cjP  |\xffO\xffQ",
    "JPEG XL": rb"\xff\x0a|\0\0\0\x0cJXL ",
    "KTX": rb"\xabKTX ",
}
_IMAGES = {
    "PNG": rb"\x89PNG\r\n\x1a\n",
    "JPEG": rb"\xff\xd8\xff",
    "TIFF": rb"II[*+]\0|MM\0[*+]",
    "WebP": rb"RIFF....WEBP",
    "EXR": rb"v/1\x01",
    "HDR": rb"#\?(RADIANCE|RGBE)",
    "BMP": rb"BM.{12}[\x0c(48@l|]\0\0\0",
    "AVIF": rb"....ftyp(....){0,8}avi[fs]",
    "HEIC": rb"....ftyp(hei[cxms]|hev[cx]|m[is]f1)",
    "PSD": rb"8BPS",
    **_RARE,
    # TGA has no signature, but few values fit its map type, image type and depth.
    "TGA": rb".[\0\x01][\x01-\x03\x09-\x0b].{13}[\x08\x0f\x10\x18\x20]",
}
RAW = "It is a camera raw file. Develop it in a photo editor, and save it as TIFF or JPEG."
MOVIE = (
    "It is a movie. Use it alone as the photo, under a movie's extension, "
    "or save one frame as an image."
)
_RAW_SUFFIX = re.compile(
    r"\.(3fr|ar[iw]|cr[23w]|dcr|dng|erf|fff|gpr|iiq|kdc|m[eo][fs]|mrw|nef|nrw|orf|pef|raf"
    r"|rw[2l]|sr[2fw]|x3f)",
    re.IGNORECASE,
)
_TEXT = rb"(\xef\xbb\xbf)?\s*"
_OTHERS = {
    rb"II\*\0....CR|....ftypcrx |FUJIFILM|IIR[OS]|IIU\0": RAW,
    rb"gimp xcf": "It is a GIMP document. Export it as PNG or TIFF.",
    rb"%PDF-|%!PS": "It is a PDF or PostScript document. Export the picture as PNG or TIFF.",
    rb"PK\x03\x04|Rar!|7z\xbc\xaf|\x1f\x8b": "It is an archive. Unpack it and use its images.",
    rb"BLENDER": "It is a .blend file. Append its images, or save them as files.",
    rb"....ftyp(qt  |isom|iso[2-6]|mp4[12]|M4V |3g)|RIFF....AVI |\x1aE\xdf\xa3": MOVIE,
    rb"\0\x05\x16\x07": "It is a '._' file of macOS metadata. Use the file without that prefix.",
    rb"version https://git-lfs": "It is a Git LFS pointer. Run 'git lfs pull' to get the image.",
    _TEXT + rb"(?!.*(?i:<html))(<[?!].*)?<svg": "It is an SVG drawing. Export it as PNG.",
    _TEXT + rb"(<[!?a-zA-Z]|\{\s*\")": (
        "It is a web page or a server's message, not an image. Download the image itself again."
    ),
}


def kind_of(data: bytes) -> str:
    """The name of an image's format, or nothing if it is not known."""
    return next((kind for kind, start in _IMAGES.items() if _starts(data, start)), "")


def read_file(path: Path) -> bytes:
    """The bytes of a file that may be an image. Any other is refused for what it is."""
    try:
        if path.is_dir():
            raise TextonError("It is a folder. Choose an image in it.")
        with path.open("rb") as file:
            head = file.read(HEAD)
            refuse_other_kinds(head)
            if _RAW_SUFFIX.fullmatch(path.suffix):  # Most pass for a TIFF of their thumbnail.
                raise TextonError(RAW)
            if path.suffix.lower() in (".raw", ".r16", ".r32"):
                raise TextonError(
                    "It is a raw file, of a camera or a terrain. Convert it to 16-bit TIFF or PNG."
                )
            checked_shape(head)
            file.seek(0)
            return file.read()
    except (FileNotFoundError, NotADirectoryError):
        raise TextonError("There is no such file. Check its path.") from None
    except PermissionError:
        raise TextonError(
            "There is no permission to read the file. Allow it, close any program that holds "
            "the file, or use a copy."
        ) from None
    except OSError as error:
        raise TextonError(f"The file cannot be read: {error.strerror}. Use a copy.") from error


def checked_shape(data: bytes) -> limits.Shape:
    """The height and width in a file's header, or zeros. Refuses an image that is too large."""
    height, width, _ = dimensions_of(kind_of(data), data)
    if height:
        limits.check_image_size(height, width, min_side=1)
    return height, width


def refuse_other_kinds(data: bytes) -> None:
    if not data:
        raise TextonError("The file is empty, so it is damaged or not yet downloaded. Replace it.")
    for start, message in _OTHERS.items():
        if _starts(data, start):
            raise TextonError(message)


def undecodable(kind: str, detail: str = "") -> TextonError:
    """The refusal of a file on which a decoder has given up."""
    if kind in _RARE:
        return TextonError(f"Its format, {kind}, cannot be read here. Save it as PNG or TIFF.")
    cause = detail.strip().partition("\n")[0].rstrip(".")
    cause = cause and f" ({cause})"
    if not kind:
        return TextonError(f"The file is damaged or is not an image{cause}. Replace it.")
    return TextonError(
        f"This {kind} file cannot be decoded{cause}. If other programs show it whole, save it "
        "from one as a plain PNG or TIFF; if not, download or copy it again."
    )


def _starts(data: bytes, pattern: bytes) -> bool:
    return re.match(pattern, data[:_SIGNATURE_BYTES], re.DOTALL) is not None


def why_no_image(suffix: str, head: bytes) -> str:
    """The cause and remedy for a file that may hold a picture, but has no image's extension.

    Empty for what merely comes with a download, such as a license or a material's XML.
    """
    if _RAW_SUFFIX.fullmatch(suffix):
        return RAW
    kind = kind_of(head)
    if kind in _RARE:
        return f"It is a {kind} file. Save it as PNG or TIFF."
    if kind not in ("", "TGA"):  # Other data may start as a TGA does.
        return f"It is a {kind} image under another extension. Rename it."
    is_text = _starts(head, _TEXT + rb"[<{]") and suffix.lower() != ".svg"
    return next((why for start, why in _OTHERS.items() if _starts(head, start) and not is_text), "")
