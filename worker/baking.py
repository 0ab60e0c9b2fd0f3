"""The task that turns what Cycles has baked into a map's file."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.pixels import Array, Pixels
from ..core.base.progress import Progress
from ..core.color.covariance import transform_colors
from ..core.color.encoding import to_srgb
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.maps.map import FLOAT_DEPTH, OVERSHOOT, Map, MapFormat, Role
from ..core.maps.normals import normalize
from .session import Session

_UNBOUNDED = (Role.HEIGHT, Role.EMISSION, Role.OTHER)


@dataclass(frozen=True)
class BakedMap:
    """The bytes of a baked map's file."""

    format: MapFormat
    data: bytes
    span: float | None = None  # If it was fitted into 0..1: what that range stands for, around 0.


def encode_baked(
    _: Session,
    form: MapFormat,
    values: Pixels,
    covered: Array,
    to_rec709: Array | None,
    fit: bool,
    progress: Progress,
) -> BakedMap:
    """Encode linear baked values, bottom row first, of which those in `covered` are valid.

    `fit` scales them into 0..1 around 0.5.
    """
    if not covered.any():
        raise TextonError(f"The faces of '{form.name}' cover no pixel. Bake at a larger size.")
    pixels, covered, span = np.nan_to_num(values[::-1]), covered[::-1], None
    # Beyond the margins, black would darken the smaller mip levels.
    pixels[~covered] = pixels[covered].mean(axis=0, dtype=np.float64)
    if form.role.is_color:
        pixels = to_srgb(pixels if to_rec709 is None else transform_colors(pixels, to_rec709))
    elif form.role.is_normal:
        normalize(pixels)
    elif fit:
        span = 2 * float(np.abs(pixels).max())
        pixels = pixels / np.float32(span or 1) + np.float32(0.5)
    if form.role in _UNBOUNDED and np.abs(pixels - 0.5).max() > 0.5 + OVERSHOOT:
        form = replace(form, depth=FLOAT_DEPTH)
    return BakedMap(form, FORMAT_OF_DEPTH[form.depth].encode(Map(form, pixels), progress), span)
