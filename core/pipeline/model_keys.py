"""Whether a stored model still belongs to a photo and its settings.

A .blend file keeps each model with the keys for which it was accepted, separated by spaces. A key
is a hash of the photo's samples and of the settings that the model depends on.

Version 0.1 hashed the decoded floats instead. Their last bits depend on the processor wherever
decoding takes a curve or a matrix, so such a key may not fit although nothing has changed.
"""

import hashlib

import numpy as np

from ..base.pixels import Array, shape_of
from ..base.wheels import fast_zlib
from ..imaging.correlation import autocorrelation
from ..methods.endless.model import Model
from ..methods.gaussian.spot.model import SpotModel
from ..methods.quilting.model import QuiltModel

PREFIX = "2:"  # Of every key but those of version 0.1.

_ROUNDING = 1e-6  # A few float32 steps, when white is 1.
# Relative error of a texton's autocorrelation. On 13 photos, the first release's fit differs from
# today's by up to 0.13, and that of the mirrored photo by 0.19 to 0.61.
_SAME_TEXTON = 0.15
# A quilt's photo is rounded to its file's levels, which moves a rare pixel by a whole level.
_ONE_LEVEL, _MEAN_CHANGE = 1.01 / 255, 1e-5
_SAME_PERIOD = 0.1  # Pixels.


def digest(*parts: object) -> str:
    """A hash of plain values, by their `repr`."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


def checksum(image: Array) -> int:
    """The CRC-32 of an array's rows."""
    total, crc32 = 0, fast_zlib().crc32
    for row in image:
        total = crc32(np.ascontiguousarray(row).data, total)
    return total


def differ_only_by_rounding(stored: Model, learned: Model) -> bool:
    """Whether two models hold the same of a photo: its mean and spectrum, or its pixels.

    Color tables and a texton's phase are not compared. They amplify rounding, which is why
    learning again gives another picture.
    """
    formats = [
        [(form.role, form.channels, form.depth, form.color_space) for form in model.layout]
        for model in (stored, learned)
    ]
    if formats[0] != formats[1]:
        return False
    if isinstance(stored, SpotModel) and isinstance(learned, SpotModel):
        return _is_same_noise(stored, learned)
    if isinstance(stored, QuiltModel) and isinstance(learned, QuiltModel):
        return _is_same_quilt(stored, learned)
    return False


def _is_same_noise(a: SpotModel, b: SpotModel) -> bool:
    if a.texton.shape != b.texton.shape or not _is_close(a.mean, b.mean, _ROUNDING):
        return False
    height, width = shape_of(a.texton)
    first, second = (
        autocorrelation(np.moveaxis(each.texton, 2, 0), (height // 2, width // 2))
        for each in (a, b)
    )
    return bool(np.linalg.norm(first - second) <= _SAME_TEXTON * np.linalg.norm(first))


def _is_same_quilt(a: QuiltModel, b: QuiltModel) -> bool:
    first, second = a.exemplar, b.exemplar
    periods = [each.lattice.periods if each.lattice else np.empty(0) for each in (a, b)]
    return (
        a.size == b.size
        and _is_close(periods[0], periods[1], _SAME_PERIOD)
        and np.array_equal(np.asarray(first.valid), np.asarray(second.valid))
        and _is_close(first.pixels, second.pixels, _ONE_LEVEL)
        and bool(abs(first.pixels - second.pixels).mean() <= _MEAN_CHANGE)
    )


def _is_close(a: Array, b: Array, tolerance: float) -> bool:
    return a.shape == b.shape and bool(abs(a - b).max(initial=0) <= tolerance)
