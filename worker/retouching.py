"""The task that makes a spot of a tile again."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.limits import Shape
from ..core.base.pixels import Array, shape_of
from ..core.base.progress import Progress, share, stage
from ..core.base.randomness import hashed
from ..core.imaging.resample import resize_linear
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.maps.gathering import largest_shape
from ..core.maps.map import Map, MapFormat
from ..core.pipeline.retouching import retouched
from .raw import RawImage
from .session import Session

_FAINTEST = 1e-3  # Less than a step of 8 bits, and more than a change of color space leaves.


@dataclass(frozen=True)
class Retouched:
    """The bytes of a retouched map's file."""

    format: MapFormat
    data: bytes
    suffix: str


def retouch_images(
    _: Session,
    images: Sequence[RawImage],
    painted: Sequence[tuple[int, RawImage]],
    mask: RawImage | None,
    seed: int,
    progress: Progress,
) -> list[Retouched]:
    """Inpaint where `mask` is dark, or without one where an image was painted.

    `painted` pairs an index into `images` with that image's painted version.
    """
    maps = [each.decode() for each in images]
    if mask is None:
        shape = largest_shape(maps)
        spot = np.any([_paint(maps[at], each.decode(), shape) for at, each in painted], axis=0)
        if not spot.any():
            raise TextonError("The paint has changed no pixel. Paint the spot in another color.")
        shades = (~spot)[..., None].astype(np.float32)
        # Painting a spot once more asks for another answer.
        seed = hashed(seed, zlib.crc32(maps[0].pixels[::5, ::5].tobytes()))
    else:
        shades = mask.decode().as_mask()
    results, writing = [], stage(progress, 0.6, 1.0)
    for index, each in enumerate(retouched(maps, shades, seed, stage(progress, 0.0, 0.6))):
        form = FORMAT_OF_DEPTH[each.format.depth]
        data = form.encode(each, share(writing, index, len(maps)))
        results.append(Retouched(each.format, data, form.suffix))
    return results


def _paint(stored: Map, painted: Map, shape: Shape) -> Array:
    """Where two versions of an image differ. Paint may have given a gray one color or alpha."""
    if shape_of(stored.pixels) != shape_of(painted.pixels):
        raise TextonError(f"'{stored.format.name}' has been resized. Save or reload it first.")
    colors = [each.pixels[..., : each.format.color_channels] for each in (stored, painted)]
    alphas = [
        np.where(each.format.has_alpha, each.pixels[..., -1], 1) for each in (stored, painted)
    ]
    change = np.maximum(abs(colors[0] - colors[1]).max(axis=2), abs(alphas[0] - alphas[1]))
    return resize_linear((change > _FAINTEST).astype(np.float32), shape) > 0
