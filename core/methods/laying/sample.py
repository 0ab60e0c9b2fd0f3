"""A photo turned so that its courses run across, with all that was found in it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...base.pixels import Array, Pixels, central_part, shape_of
from ...imaging.resample import block_means
from ...patterns.units.bonds import CERTAIN, Bond, Units, mapped, to_photo
from ...prepare.exemplar import Exemplar
from ...prepare.geometry import rotate_normals, warp, warp_nearest
from ..endless.grain import grain_angle, grain_coherence
from .alternation import Alternation, find_alternation
from .tones import lost_tones
from .tracing import straightened

_MAX_UNITS = 120  # That are kept, those nearest the middle. More would add no visible variety.
_DIAGONAL_WITHIN = math.radians(10)  # A bond this near to 45° was laid so. Others are leveled.
_LEAST_TURN = 0.5  # Pixels at the photo's corner. A smaller turn would only blur it.
_WOOD_COHERENCE = 0.35  # Of the structure tensor. Stone stays below, and sawn wood above.
_LEAST_VALID = 0.98  # Of a box, for a whole unit. A mask's rim may touch its joints.
_PRINT_CORRELATION = 0.5  # Between faces that carry one motif. Those of stone have about 0.
_PRINT_CELLS = 24  # Across a face, in which it is compared.


@dataclass(frozen=True, eq=False)
class Sample:
    """What a model stores. Without a `bond` the photo is a plain surface, and has no boxes."""

    exemplar: Exemplar
    eighths: int  # Of a turn counterclockwise, which bring the courses back to the photo's.
    bond: Bond | None
    joint_width: float
    boxes: Array  # (units, 4) in pixels: top, left, bottom and right, at the joints' centers.
    is_joint: Array  # (units, 4): whether that side is a joint in view.
    is_whole: Array  # (units,)
    colors: Array  # (units,): 0, or 1 for the second color of the `alternation`.
    alternation: Alternation = "none"
    is_printed: bool = False  # Whether all faces carry one motif, so that none may be made up.
    has_grain: bool = False  # Of a plain surface: whether it has streaks, which then run across.
    is_butted: bool = False  # Whether two colors meet without a joint that could be copied.
    is_doubtful: bool = False  # Whether the artist should check the units.
    tone_shifts: Array | None = None  # (units, color channels): see `tones.py`.


def plain_sample(exemplar: Exemplar) -> Sample:
    """The sample of a photo without units. A clear grain is turned to run across."""
    middle = central_part(exemplar.pixels, (512, 512))[..., : exemplar.layout[0].channels]
    middle = middle - middle.mean(axis=(0, 1), dtype=np.float64)
    has_grain = grain_coherence(middle) > _WOOD_COHERENCE
    quarters = int(has_grain and abs(grain_angle(middle)) > math.pi / 4)
    if quarters:
        height, width = shape_of(exemplar.pixels)
        corners = _turned(np.array([[0, 0, height, width]]), math.pi / 2, (height, width))
        exemplar = _leveled(exemplar, _turn(math.pi / 2, (height, width)), corners[0])
    none = np.zeros((0, 4))
    flags, colors = none.astype(bool), np.zeros(0, np.int64)
    return Sample(
        exemplar, -2 * quarters, None, 0.0, none, flags, flags[:, 0], colors, has_grain=has_grain
    )


def sample_of(exemplar: Exemplar, units: Units) -> Sample | None:
    """Level the photo, crop it to its units, and see how their faces and tones are related.

    None if no unit shows anything.
    """
    if not len(units.boxes):
        return None
    shape, angle = shape_of(exemplar.pixels), units.angle
    centers = (units.boxes[:, :2] + units.boxes[:, 2:] - shape) / 2
    kept = np.argsort(np.hypot(*centers.T), kind="stable")[:_MAX_UNITS]
    boxes, is_joint = units.boxes[kept], units.is_joint[kept]
    homography: Array = _turn(angle, shape) @ units.keystone
    rows, columns = np.array([[0], [shape[0]]]), np.array([0, shape[1]])
    down, across = mapped(homography, rows, columns)
    if np.hypot(down - rows, across - columns).max() < _LEAST_TURN:
        homography, angle = np.eye(3), 0.0
    if _runs_upright(units):
        homography, angle = homography @ _turn(math.pi / 2, shape), angle + math.pi / 2
        boxes, is_joint = _turned(boxes, math.pi / 2, shape), np.roll(is_joint, -1, axis=1)
    bounds = np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
    origin = _turned(np.zeros((1, 4)), round(angle / math.pi * 2) * math.pi / 2, shape)[0] % 1
    bounds = np.rint(bounds - origin) + origin  # On the photo's pixels, if it is level.
    exemplar = _leveled(exemplar, homography, bounds)
    boxes = np.rint(boxes - np.tile(bounds[:2], 2)).astype(np.int64)
    boxes = boxes.clip(0, np.tile(shape_of(exemplar.pixels), 2))
    has_area = (boxes[:, 2:] > boxes[:, :2]).all(axis=1)
    boxes, is_joint, bond = (
        boxes[has_area],
        is_joint[has_area],
        replace(units.bond, is_upright=False),
    )
    valid = np.ones(shape_of(exemplar.pixels), bool) if exemplar.valid is None else exemplar.valid
    shares = np.array([valid[area_of(box)].mean() for box in boxes])
    if not (is_seen := shares > 0).any():
        return None
    boxes, is_joint = boxes[is_seen], is_joint[is_seen]
    is_whole = is_joint.all(axis=1) & (shares[is_seen] > _LEAST_VALID)
    color = exemplar.pixels[..., : exemplar.layout[0].color_channels]
    tones = np.array([np.median(color[area_of(box)][::3, ::3], axis=(0, 1)) for box in boxes])
    alternation, colors = find_alternation(boxes, is_joint, tones, bond)
    tone_step = 0.0
    if alternation != "none":
        tone_step = math.dist(*(tones[colors == each].mean(axis=0) for each in (0, 1)))
    width = min(bond.width, bond.length)
    shifts = None
    if (small := exemplar.unevened) is not None:
        zoom, seen = len(small) / len(valid), warp_nearest(valid, np.eye(3), shape_of(small))
        shifts = lost_tones(
            small, seen, zoom * boxes, tones, zoom * width, zoom * units.joint_width
        )
    traced = straightened(exemplar, boxes, is_joint, units.joint_width, width, tone_step)
    exemplar = traced or exemplar
    color = exemplar.pixels[..., : color.shape[2]]
    is_printed = _is_printed(color, boxes, is_joint, is_whole, colors, units.joint_width)
    return Sample(
        exemplar,
        -_eighths(angle),
        bond,
        units.joint_width,
        boxes,
        is_joint,
        is_whole,
        colors,
        alternation,
        is_printed,
        is_butted=alternation != "none" and traced is None,
        is_doubtful=units.confidence < CERTAIN,
        tone_shifts=shifts,
    )


def area_of(box: Array) -> tuple[slice, slice]:
    """The pixels of a box: top, left, bottom and right."""
    top, left, bottom, right = (max(round(each), 0) for each in box.tolist())
    return slice(top, bottom), slice(left, right)


def _runs_upright(units: Units) -> bool:
    """Whether a quarter turn is needed. Herringbone's lying units must step down to the right."""
    if units.bond.name != "herringbone":
        return units.bond.is_upright
    boxes, width = units.boxes[:_MAX_UNITS], units.bond.width
    sizes, votes = boxes[:, 2:] - boxes[:, :2], np.zeros(2)
    for axis in (0, 1):
        alike = boxes[sizes[:, axis] > 1.25 * width]
        for corners in (alike[:, :2], alike[:, 2:]):
            steps = corners[:, None] - corners
            votes += [
                (abs(steps - (width, x)).max(axis=2) < width / 4).sum() for x in (width, -width)
            ]
    return bool(votes[1] > votes[0])


def _eighths(angle: float) -> int:
    nearest = round(angle / (math.pi / 4))
    is_near = abs(angle - nearest * math.pi / 4) < _DIAGONAL_WITHIN
    return nearest if is_near else 2 * round(angle / (math.pi / 2))


def _turned(boxes: Array, angle: float, shape: tuple[int, int]) -> Array:
    """Boxes after their picture has made whole quarter turns counterclockwise."""
    rows, columns = np.round(to_photo(boxes[:, ::2], boxes[:, 1::2], -angle, shape), 6)
    return np.stack([rows.min(1), columns.min(1), rows.max(1), columns.max(1)], axis=1)


def _turn(angle: float, shape: tuple[int, int]) -> Array:
    """`to_photo` as a homography of (row, column, 1)."""
    points = np.array(to_photo(np.array([1, 0, 0]), np.array([0, 1, 0]), angle, shape))
    points[:, :2] -= points[:, 2:]
    return np.vstack([points, (0, 0, 1)])


def _leveled(exemplar: Exemplar, to_exemplar: Array, bounds: Array) -> Exemplar:
    """The box `bounds` of a plane, given its homography of (row, column, 1) into the photo.

    What lies outside the photo is not valid.
    """
    whole, (top, left, bottom, right) = shape_of(exemplar.pixels), bounds
    shape = round(bottom - top), round(right - left)
    from_shares = np.array([[0, bottom - top, top], [right - left, 0, left], [0, 0, 1]])
    to_shares = np.array([[0, 1 / whole[1], 0], [1 / whole[0], 0, 0], [0, 0, 1]])
    homography = to_shares @ to_exemplar @ from_shares
    homography /= homography[2, 2]
    pixels = np.array(warp(exemplar.pixels, homography, shape))
    rotate_normals(pixels, exemplar.layout, homography, whole)
    down, across = (np.arange(side, dtype=np.float32) + 0.5 for side in shape)
    y, x = mapped(to_exemplar, down[:, None] + float(top), across + float(left))
    valid = (y > 0) & (y < whole[0]) & (x > 0) & (x < whole[1])
    if exemplar.valid is not None:
        valid[valid] = exemplar.valid[y[valid].astype(np.intp), x[valid].astype(np.intp)]
    if (small := exemplar.unevened) is not None:
        zoom = len(small) / whole[0]
        small = warp(small, homography, (math.ceil(zoom * shape[0]), math.ceil(zoom * shape[1])))
    return Exemplar(pixels, exemplar.layout, None if valid.all() else valid, small)


def _is_printed(
    color: Pixels, boxes: Array, is_joint: Array, is_whole: Array, colors: Array, joint: float
) -> bool:
    """Whether the most central whole face correlates with the others, where they are in view."""
    if not is_whole.any():
        return False
    first = int(is_whole.argmax())
    size = boxes[first, 2:] - boxes[first, :2]
    inset, cell = joint + 0.1 * size.min(), max(int(size.min() / _PRINT_CELLS), 1)
    found = []
    for index in np.flatnonzero(colors == colors[first])[:16]:
        box = boxes[index]
        corner = np.where(is_joint[index, :2], box[:2], box[2:] - size)
        low = np.maximum(corner, box[:2]) + inset
        extent = np.floor(np.minimum(corner + size, box[2:]) - inset - low)
        if index == first or extent.min() < 3 * cell or extent.prod() < 0.15 * size.prod():
            continue
        places = np.rint([low, low - corner + boxes[first, :2]])
        faces = [color[area_of(np.append(at, at + extent))] for at in places]
        a, b = (without_slope(block_means(each, cell)) for each in faces)
        if a.shape == b.shape:
            found.append((a * b).sum() / (math.sqrt((a * a).sum() * (b * b).sum()) + 1e-9))
    return bool(found) and bool(np.median(found) > _PRINT_CORRELATION)


def without_slope(image: Pixels) -> Pixels:
    """A new image less each channel's best plane: its mean, and any even change of light."""
    height, width, channels = image.shape
    down, across = (np.arange(side) - (side - 1) / 2 for side in (height, width))
    # Whole rows at a time, since numpy is slow along an axis of three channels.
    rows = image.reshape(height, -1)
    sums, moments = (np.stack([np.ones(height), down]) @ rows).reshape(2, width, channels)
    per_row = moments.mean(axis=0) / max(down @ down, 1)
    per_column = across @ sums / height / max(across @ across, 1)
    level = sums.mean(axis=0) / height + across[:, None] * per_column
    out = rows - level.astype(np.float32).ravel()
    out -= np.outer(down.astype(np.float32), np.tile(per_row.astype(np.float32), width))
    return out.reshape(image.shape)
