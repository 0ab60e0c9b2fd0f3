"""What a camera notes in EXIF: which way is up, and the lens."""

import math
from collections.abc import Mapping
from typing import Any

from ...base.pixels import Array

ORIENTATION, CAMERA_DIRECTORY, FOCAL_LENGTH_35MM = 274, 34665, 41989
_FOCAL_LENGTH, _WIDTH, _HEIGHT, _SENSOR_DENSITY, _SENSOR_UNIT = 37386, 40962, 40963, 41486, 41488
_MM_IN_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_FULL_FRAME_DIAGONAL = math.hypot(36, 24)


def focal_length(camera: Mapping[int, Any]) -> float:
    """The lens in mm on a full-frame camera, as stated or from the sensor's size; else 0."""
    try:
        length = float(camera.get(FOCAL_LENGTH_35MM) or 0)
        if not length:
            pixels = math.hypot(camera[_WIDTH], camera[_HEIGHT])
            unit = _MM_IN_UNIT[camera.get(_SENSOR_UNIT, 2)]
            diagonal = pixels / float(camera[_SENSOR_DENSITY]) * unit
            length = float(camera[_FOCAL_LENGTH]) * _FULL_FRAME_DIAGONAL / diagonal
    except (KeyError, TypeError, ValueError, ZeroDivisionError):
        return 0.0
    return length if 4 <= length <= 5000 else 0.0


def upright(pixels: Array, orientation: int) -> Array:
    """A view of the pixels as they are meant to be seen."""
    swap, flip_rows, flip_columns = _moves(orientation)
    turned = pixels.swapaxes(0, 1) if swap else pixels
    return turned[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]


def _moves(orientation: int) -> tuple[bool, bool, bool]:
    return orientation in (5, 6, 7, 8), orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
