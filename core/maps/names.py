"""What a file's name says about the map in it."""

import re

_EXTENSION = re.compile(
    r"(?i)\.(png|jpe?g|tiff?|exr|hdr|webp|tga|bmp|psd|dds|jp2|avif|npz)(\.\d{3})?$"
)


def stem(name: str) -> str:
    """A file's or datablock's name without its extension."""
    return _EXTENSION.sub("", name) or name
