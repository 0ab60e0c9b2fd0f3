"""A whole model at another angle and feature size. Angles turn counterclockwise, in radians."""

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....base.errors import TextonError
from ....base.limits import MAX_SUPPORT, MIN_FILL
from ....base.pixels import Array, Pixels, shape_of
from ....color.covariance import impose_covariance, spot_covariance
from ....imaging.resample import resize, sample
from ..sot import center_in
from .texton import Texton


@lru_cache(maxsize=2)
def turned(model: Texton, angle: float, size: float) -> Texton:
    """The model rotated and scaled by `size`. Its textons keep their covariance."""
    if angle == 0 and size == 1:
        return model
    if size * max(shape_of(model.texton)) > 2 * MAX_SUPPORT:
        raise TextonError("The texton is too large for this feature size. Lower one of them.")
    texton, matched = (_turn(each, angle, size) for each in (model.texton, model.matched_texton))
    filled = model.fill * math.prod(shape_of(model.texton)) * size**2 / math.prod(shape_of(texton))
    return replace(model, texton=texton, matched_texton=matched, fill=min(max(filled, MIN_FILL), 1))


def scaled(spot: Array, size: float) -> Pixels:
    height, width = (max(round(side * size), 1) for side in shape_of(spot))
    return resize(spot, (height, width))


def _turn(spot: Array, angle: float, size: float) -> Pixels:
    result = scaled(spot, size)
    quarters = angle / (math.pi / 2)
    if abs(quarters - round(quarters)) < 1e-6:
        result = np.rot90(result, round(quarters))
    else:
        # Doubling first keeps the finest detail, which bicubic sampling alone would dim.
        doubling = 2 if size < 2 else 1
        result = _rotate(scaled(spot, size * doubling), angle, doubling)
    return impose_covariance(result, spot_covariance(spot)).astype(np.float32)


def _rotate(spot: Array, angle: float, stride: int) -> Pixels:
    cos, sin = math.cos(angle), math.sin(angle)
    height, width = shape_of(spot)
    bounds = (height * abs(cos) + width * abs(sin), width * abs(cos) + height * abs(sin))
    down, right = (np.arange(-side / 2, side / 2, stride) + stride / 2 for side in bounds)
    framed = center_in(spot, (height + 4, width + 4))
    rows = (height + 3) / 2 + cos * down[:, None] + sin * right
    columns = (width + 3) / 2 - sin * down[:, None] + cos * right
    return sample(framed, rows, columns)
