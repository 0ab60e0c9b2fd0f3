"""Textons prepared for being drawn at any angle and size."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....base.pixels import Array, central_part, shape_of
from ....color.covariance import impose_covariance, spot_covariance, transform_colors
from .texton import Texton
from .turning import scaled

# Texels for each pixel, a side. The nearest one is then within 1/8 px of the true place,
# so that one read stands in for an interpolation that keeps all detail.
OVERSAMPLING = 4
LEVELS_PER_OCTAVE = 2
_PEAK = 2**15 - 1


@dataclass(frozen=True, eq=False)
class Atlas:
    """Whitened spots of several surfaces, each at several levels of detail.

    Spot `surface * levels + level` is low-passed for drawing at 2 ** (-level / 2) times its
    size. Its noise has unit covariance where one such spot covers each pixel on average.
    """

    texels: Array  # (count, channels) int16. Reads take four numbers, so three rows are spare.
    frames: Array  # For each spot: first texel, height, width.
    density: Array  # For each spot: texels per pixel at size 1, down and across.
    unit: float  # What one step of a texel is worth.
    levels: int
    areas: Array  # For each surface: the pixels that its spot covers at size 1.
    radius: float  # No spot reaches further from its center at size 1.


@lru_cache(maxsize=2)
def build_atlas(models: tuple[Texton, ...], matched: bool, side: int, levels: int) -> Atlas:
    """Pack the models' textons, or with `matched` those made for their color tables.

    `side` limits the spots' size in pixels: a long, straight spot cannot follow a bend.
    """
    spots, supports = [], []
    for model in models:
        texton = model.matched_texton if matched else model.texton
        covariance = spot_covariance(texton)
        texton = central_part(texton, (side, side))
        supports.append(shape_of(texton))
        for level in range(levels):
            fine = scaled(scaled(texton, 2 ** (-level / LEVELS_PER_OCTAVE)), OVERSAMPLING)
            fine = impose_covariance(fine, covariance * math.prod(shape_of(fine)))
            fine = transform_colors(fine, model.palette.whitening(covariance))
            spots.append(np.pad(fine, ((1, 1), (1, 1), (0, 0))))

    shapes = np.array([shape_of(spot) for spot in spots])
    values = np.concatenate([spot.reshape(-1, spot.shape[2]) for spot in spots])
    unit = float(np.abs(values).max() or 1.0) / _PEAK
    starts = np.cumsum(shapes.prod(axis=1)) - shapes.prod(axis=1)
    return Atlas(
        texels=np.pad(np.rint(values / unit).astype(np.int16), ((0, 3), (0, 0))),
        frames=np.column_stack([starts, shapes]).astype(np.int64),
        density=(shapes - 2) / np.repeat(supports, levels, axis=0),
        unit=unit,
        levels=levels,
        areas=np.prod(supports, axis=1),
        radius=max(math.hypot(*support) for support in supports) / 2,
    )
