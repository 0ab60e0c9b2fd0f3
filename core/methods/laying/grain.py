"""A sheet of the faces' grain, from which new faces are cut."""

import math
from itertools import compress

import numpy as np

from ...base.limits import MIN_PHOTO_SIDE, Shape
from ...base.pixels import Array, Pixels
from ...maps.layout import Layout
from ...prepare.exemplar import Exemplar
from ..endless.field import FieldSettings
from ..quilting.model import QuiltModel

_SHEET_SIDES = (96, 3072)  # Pixels, at least and at most. A larger unit sees the sheet repeat.
_SHEET_UNITS = 2  # Along each side.
_SOURCE_SHEETS = 2  # The most area of faces that is quilted from, in sheets.
_PATCH_SHARE = 0.5  # Of a face's length.
_ODD_CONTRAST = 1.6  # Times the median face's. Such a face has a stain, or a joint that was missed.
_LEVELS = 4096  # To which faces are rounded, so that no last digit decides between patches.


def sheet_shape(unit: Shape) -> Shape:
    """For lying units of at most that size."""
    low, high = _SHEET_SIDES
    height, width = (min(max(_SHEET_UNITS * side, low), high) for side in unit)
    return height, width


def quilted_sheet(faces: list[tuple[Pixels, Array]], layout: Layout, shape: Shape) -> Pixels:
    """A tile quilted from faces of one tone, each with its valid pixels. Grain runs across."""
    faces = sorted(faces, key=lambda face: -int(face[1].sum()))
    areas = np.cumsum([valid.sum() for _, valid in faces])
    faces = faces[: np.searchsorted(areas, _SOURCE_SHEETS * math.prod(shape)) + 1]
    contrasts = np.array(
        [pixels[::2, ::2].var(axis=(0, 1), dtype=np.float64).sum() for pixels, _ in faces]
    )
    is_usual = np.round(contrasts, 8) <= np.round(_ODD_CONTRAST**2 * np.median(contrasts), 8)
    faces = list(compress(faces, is_usual))
    # End to end, the faces make a low image. Quilting then takes patches as long as their grain.
    height, length = faces[len(faces) // 3][1].shape
    parts, masks = [], []
    for pixels, valid in faces:
        # Mirrored, so that a patch which finds no room inside a face still shows grain.
        padding = (0, max(height - len(valid), 0)), (0, 1)
        parts.append(np.pad(pixels[:height], (*padding, (0, 0)), "symmetric"))
        masks.append(np.pad(valid[:height], padding))
    pixels, valid = np.concatenate(parts, axis=1), np.concatenate(masks, axis=1)
    lacking = [(0, max(MIN_PHOTO_SIDE - side, 0)) for side in valid.shape]
    pixels = np.pad(np.rint(pixels * _LEVELS) / _LEVELS, (*lacking, (0, 0)), "symmetric")
    model = QuiltModel(Exemplar(pixels, layout, np.pad(valid, lacking, "symmetric")))
    patch = max(round(_PATCH_SHARE * length), MIN_PHOTO_SIDE)
    return model.field(FieldSettings(0, shape, patch_size=patch)).render((0, 0), shape)
