"""The task that turns what Cycles has baked into a map's file."""

from dataclasses import dataclass, replace

import numpy as np

from ..core.base.errors import TextonError
from ..core.base.pixels import Array, Pixels
from ..core.base.progress import Progress
from ..core.color.covariance import transform_colors
from ..core.color.encoding import to_srgb
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.maps.map import FLOAT_DEPTH, Map, MapFormat, Role
from ..core.maps.normals import normalize
from .session import Session

_OVERSHOOT = 0.002
_UNBOUNDED = (Role.HEIGHT, Role.EMISSION, Role.OTHER)


@dataclass(frozen=True)
class BakedMap:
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
    """`values` are as a shader had them, with the bottom row first, and count where `covered`."""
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
    if form.role in _UNBOUNDED and np.abs(pixels - 0.5).max() > 0.5 + _OVERSHOOT:
        form = replace(form, depth=FLOAT_DEPTH)
    return BakedMap(form, FORMAT_OF_DEPTH[form.depth].encode(Map(form, pixels), progress), span)
