"""Giving units back the tones that evening the light has taken from them.

In a close-up, units are as large as changes of light, so their tones go with it. But light is
smooth, and hardly changes the ratio of the colors across a joint. As in Retinex (Horn 1974), those
ratios are integrated.
"""

import numpy as np

from ...base.pixels import Array, Pixels

_DARK = 0.02  # In sRGB. Added before a logarithm, so that black gets no endless ratio.
# These three are shares of a unit's width.
_WORN, _STRIP = 0.06, 0.12  # The edge that is passed over, and the band beyond it that is measured.
_NEAR = 0.3  # Within which two sides are one joint, and by which they must overlap.
# How firmly a unit keeps its evened tone, where a joint as long as the unit is wide has 1. On 22
# close-ups in three staged lights, evening left a third of the tones' spread. With 1.5 it was 0.7
# again, and with 0.5 it was 0.85, but errors began to add up across the photo.
_HOLD = 1.0
# The change of paleness across the photo from which it has glare. Without any, 21 of those
# close-ups stayed under 0.13. A varnished parquet beside a window had 0.27.
_GLARE = 0.2


def lost_tones(
    unevened: Pixels, valid: Array, boxes: Array, tones: Array, width: float, joint_width: float
) -> Array:
    """What to add to the (units, channels) evened `tones`. Their mean hardly changes.

    The boxes, the units' `width` and the joints' are in pixels of the photo in its own light.
    Nothing is added under glare, which changes the ratios, and more so on some units than others.
    """
    boxes, depth = np.rint(boxes).astype(np.intp), round(joint_width + _WORN * width)
    color = np.maximum(unevened, 0) + _DARK
    if _paleness_change(color, valid, boxes, depth) > _GLARE:
        return np.zeros(tones.shape, np.float32)
    count, logs = len(boxes), np.log(color)
    evened = np.maximum(tones, 0) + _DARK
    normal, right_side = _HOLD * np.eye(count), np.zeros(tones.shape)
    for view in (logs, valid, boxes), (logs.swapaxes(0, 1), valid.T, boxes[:, [1, 0, 3, 2]]):
        if joints := _level_joints(*view, width, depth):
            above, below, lengths, steps = map(np.array, zip(*joints, strict=True))
            steps -= np.average(steps, axis=0, weights=lengths)  # All may be lit on one edge.
            differences = np.eye(count)[below] - np.eye(count)[above]
            weighted = differences.T * (lengths / width)
            normal += weighted @ differences
            right_side += weighted @ (steps - differences @ np.log(evened))
    return (evened * np.expm1(np.linalg.solve(normal, right_side))).astype(np.float32)


def _paleness_change(color: Pixels, valid: Array, boxes: Array, depth: int) -> float:
    """By how much the least channel over the largest changes across the photo, within its faces."""
    paleness = color.min(axis=2) / color.max(axis=2)
    planes = np.stack([*np.indices(valid.shape), paleness], axis=2) / (*valid.shape, 1)
    products = 1e-9 * np.eye(3)
    for top, left, bottom, right in (boxes + depth * np.array([1, 1, -1, -1])).clip(0):
        if len(face := planes[top:bottom, left:right][valid[top:bottom, left:right]]):
            face -= face.mean(axis=0)
            products += face.T @ face
    return float(np.hypot(*np.linalg.solve(products[:2, :2], products[:2, 2])))


def _level_joints(
    logs: Array, valid: Array, boxes: Array, width: float, depth: int
) -> list[tuple[int, int, int, Array]]:
    """For each: the unit above and the one below, its length, and the step in `logs` across it."""
    top, left, bottom, right = boxes.T
    starts, stops = np.maximum.outer(left, left) + depth, np.minimum.outer(right, right) - depth
    reach, joints = depth + max(round(_STRIP * width), 1), []
    is_pair = (abs(bottom[:, None] - top) < _NEAR * width) & (stops - starts > _NEAR * width)
    has_room = np.minimum.outer(bottom - top, bottom - top) > reach
    for above, below in np.argwhere(is_pair & has_room):
        columns = slice(starts[above, below], stops[above, below])
        upper, lower = (
            logs[first:last, columns][valid[first:last, columns]]
            for first, last in (
                (bottom[above] - reach, bottom[above] - depth),
                (top[below] + depth, top[below] + reach),
            )
        )
        if len(upper) and len(lower):
            step = np.median(lower, axis=0) - np.median(upper, axis=0)
            joints.append((above, below, columns.stop - columns.start, step))
    return joints
