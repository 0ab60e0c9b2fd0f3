"""The file formats that the add-on writes."""

from collections.abc import Callable
from dataclasses import dataclass

from ...base.progress import Progress
from ...maps.map import FLOAT_DEPTH, Map
from .exr import encode_exr
from .png import encode_png
from .tiff import encode_tiff


@dataclass(frozen=True)
class FileFormat:
    """A kind of file, with the function that encodes a map as its bytes."""

    label: str
    suffix: str
    depth: int
    encode: Callable[[Map, Progress], bytes]


FORMATS = {
    "png8": FileFormat(
        "PNG 8-bit", ".png", 8, lambda image, progress: encode_png(image, 8, progress)
    ),
    "png16": FileFormat(
        "PNG 16-bit", ".png", 16, lambda image, progress: encode_png(image, 16, progress)
    ),
    "tiff": FileFormat("TIFF 16-bit", ".tif", 16, lambda image, _: encode_tiff(image, 16)),
    "exr": FileFormat("OpenEXR", ".exr", FLOAT_DEPTH, encode_exr),
}
FORMAT_OF_DEPTH = {8: FORMATS["png8"], 16: FORMATS["png16"], FLOAT_DEPTH: FORMATS["exr"]}
