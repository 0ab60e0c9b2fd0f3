"""What a camera notes in EXIF: which way is up, the color space and the lens."""

import math

from ...base.limits import Shape
from ...base.pixels import Array
from ...color.profiles import ColorTags
from ...color.spaces import ADOBE_RGB
from .directories import Directory

CAMERA_DIRECTORY, FOCAL_LENGTH, FOCAL_LENGTH_35MM = 34665, 37386, 41989
_ORIENTATION, _MODIFIED, _WHITE_POINT, _PRIMARIES = 274, 306, 318, 319
_TAKEN, _COLOR_SPACE, _GAMMA, _INTEROPERABILITY, _RULE = 36867, 40961, 42240, 40965, 1
_WIDTH, _HEIGHT, _SENSOR_DENSITY, _SENSOR_UNIT = 40962, 40963, 41486, 41488
_SRGB, _ADOBE = 1, 2  # Values of ColorSpace. The second is not standard, but Sony writes it.
_MM_IN_UNIT = {2: 25.4, 3: 10.0, 4: 1.0}
_FULL_FRAME_DIAGONAL = math.hypot(36, 24)
_CAMERA_ASPECTS = (4 / 3, 3 / 2, 16 / 9)
_ASPECT_TOLERANCE = 0.02  # Relative. Sensors are a few rows off their nominal shape.
# Diagonals in mm, by proportions. Only those tell a halved full frame from Four Thirds.
_SENSOR_DIAGONALS = {
    4 / 3: (7.7, 9.4, 21.6, 54.8),  # 1/2.3", 1/1.7", Four Thirds, 44 x 33.
    3 / 2: (15.9, 26.8, 28.3, _FULL_FRAME_DIAGONAL),  # 1", Canon's APS-C, others' APS-C.
}
_SENSOR_TOLERANCE = 0.04  # Relative. Makers state the density only roughly.
_FEWEST_SENSOR_PIXELS = 6e6  # Any camera of the last twenty years has more.


def orientation(tags: Directory) -> int:
    """EXIF's code from 1 to 8, where 1 is upright."""
    code = tags.integer(_ORIENTATION)
    return code if 1 <= code <= 8 else 1


def color_space(tags: Directory, *, is_float: bool = False) -> ColorTags | None:
    """The space of a file without a profile, or None for sRGB and where EXIF does not say.

    A camera set to Adobe RGB embeds no profile. It names the rule "R03" of the Design rule for
    Camera File system, and mostly states the primaries too.
    """
    camera = tags.child(CAMERA_DIRECTORY)
    code = camera.integer(_COLOR_SPACE)
    if code == _SRGB:  # An editor that converts to sRGB renews this tag, and may leave the others.
        return None
    is_adobe = code == _ADOBE or camera.child(_INTEROPERABILITY).content(_RULE).startswith(b"R03")
    if is_adobe and not is_float:
        return ADOBE_RGB
    points = (*tags.numbers(_PRIMARIES), *tags.numbers(_WHITE_POINT))
    if len(points) != 8 or not any(points):
        return None
    return ColorTags(chromaticities=points, gamma=1.0 if is_float else camera.number(_GAMMA))


def focal_length(tags: Directory, shape: Shape) -> float:
    """The lens in mm on a full-frame camera, for a picture of this shape; 0 if in doubt.

    A crop narrows the angle of view and leaves the tags, so the picture must still have the
    proportions that cameras give, and those that EXIF records.
    """
    camera = tags.child(CAMERA_DIRECTORY)
    recorded = camera.integer(_HEIGHT), camera.integer(_WIDTH)
    if min(shape) < 1 or not _has_aspect(shape, *_CAMERA_ASPECTS):
        return 0.0
    if min(recorded) > 0 and not _has_aspect(shape, max(recorded) / min(recorded)):
        return 0.0
    length = camera.number(FOCAL_LENGTH_35MM)
    if not length and (diagonal := _sensor_diagonal(tags, recorded, shape)):
        length = camera.number(FOCAL_LENGTH) * _FULL_FRAME_DIAGONAL / diagonal
    return float(length) if 4 <= length <= 5000 else 0.0


def stated_length(tags: Directory) -> float:
    """Whichever focal length in mm the file states, believable or not; 0 if none."""
    camera = tags.child(CAMERA_DIRECTORY)
    return camera.number(FOCAL_LENGTH) or camera.number(FOCAL_LENGTH_35MM)


def _has_aspect(shape: Shape, *aspects: float) -> bool:
    own = max(shape) / min(shape)
    return any(math.isclose(own, each, rel_tol=_ASPECT_TOLERANCE) for each in aspects)


def _sensor_diagonal(tags: Directory, recorded: Shape, shape: Shape) -> float:
    """In mm, from the recorded size in pixels and the sensor's pixels per unit; 0 if in doubt.

    Many editors renew the size when they scale a photo, and leave the density. The sensor then
    seems smaller than it is, so only one that cameras really have is believed.
    """
    camera = tags.child(CAMERA_DIRECTORY)
    density = camera.number(_SENSOR_DENSITY)
    was_edited = tags.content(_MODIFIED) not in (b"", camera.content(_TAKEN))
    may_be_renewed = was_edited and sorted(recorded) == sorted(shape)
    is_small = min(recorded) < 1 or math.prod(recorded) < _FEWEST_SENSOR_PIXELS
    if density <= 0 or may_be_renewed or is_small:
        return 0.0
    diagonal = math.hypot(*recorded) / density * _MM_IN_UNIT.get(camera.integer(_SENSOR_UNIT, 2), 0)
    is_real = any(
        _has_aspect(recorded, aspect) and math.isclose(diagonal, each, rel_tol=_SENSOR_TOLERANCE)
        for aspect, diagonals in _SENSOR_DIAGONALS.items()
        for each in diagonals
    )
    return diagonal if is_real else 0.0


def upright(pixels: Array, orientation: int) -> Array:
    """A view of the pixels as they are meant to be seen."""
    swap, flip_rows, flip_columns = _moves(orientation)
    turned = pixels.swapaxes(0, 1) if swap else pixels
    return turned[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1]


def _moves(orientation: int) -> tuple[bool, bool, bool]:
    return orientation in (5, 6, 7, 8), orientation in (3, 4, 7, 8), orientation in (2, 3, 6, 7)
