"""A finished map as the bytes of an image file."""

from dataclasses import dataclass

from ..limits import Shape
from ..maps.map import FLOAT_DEPTH, Map, MapFormat
from ..pixels import shape_of
from ..progress import Progress
from .exr import encode_exr
from .png import encode_png


@dataclass(frozen=True)
class EncodedMap:
    format: MapFormat
    shape: Shape
    data: bytes

    @property
    def suffix(self) -> str:
        return ".exr" if self.format.depth == FLOAT_DEPTH else ".png"


def encode(image: Map, progress: Progress = None) -> EncodedMap:
    """PNG or EXR, whichever keeps the map's depth."""
    depth = image.format.depth
    data = (
        encode_exr(image, progress) if depth == FLOAT_DEPTH else encode_png(image, depth, progress)
    )
    return EncodedMap(image.format, shape_of(image.pixels), data)
