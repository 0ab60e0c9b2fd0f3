"""Straightening each unit onto its box, where its joints lie a little askew or aside.

A lens, a rest of perspective or a careless mason all leave joints that no rectangle follows. Strips
cut along the box would then show a joint that comes and goes.
"""

import math
from functools import lru_cache

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.filters import box_blur
from ...prepare.exemplar import Exemplar

_REACH = 0.12  # Of a unit's width: how far from its box a joint is looked for.
_STEPS = 24  # To either side, at most. In a larger reach, the photo's rows are averaged.
_SEGMENTS, _LEAST_SEGMENT = 16, 6  # Along a side, at most; and the least pixels in one.
_LEAST_CONTRAST = 0.025  # Of the usual joint, where white is 1. Fainter ones are not traced.
_LEAST_SHARE = 0.4  # Of the usual joint's contrast, for a line to be a joint.
_ADVANTAGE = 1.4  # In contrast, by which a line farther off must beat those along the box.
_NEAR = 1  # Steps from the box, within which a line needs no advantage.
_LEAST_SHIFT = 0.3  # Pixels. A smaller one would only blur the unit.


def straightened(
    exemplar: Exemplar,
    boxes: Array,
    is_joint: Array,
    joint_width: float,
    unit_width: float,
    tone_step: float,
) -> Exemplar | None:
    """A photo in which the joints run along the sides of (units, 4) boxes of whole pixels.

    None if the joints are too faint to trace. `tone_step` is the contrast between alternating
    colors, whose border could pass for a joint.
    """
    color = exemplar.pixels[..., : exemplar.layout[0].color_channels]
    reach = max(_REACH * unit_width, 2 * _NEAR)
    step = math.ceil(reach / _STEPS)
    steps, width = math.ceil(reach / step), max(round(joint_width / step), 1)
    sides = np.argwhere(is_joint).tolist()
    ridges = [_ridges(color, boxes[unit], side, step, steps, width) for unit, side in sides]
    if not ridges:
        return None
    direction = _joint_direction(
        np.stack([each.mean(axis=0).mean(axis=1) for each in ridges], axis=1)
    )
    lines = [_best_line((each @ direction).min(axis=0)) for each in ridges]
    usual = np.median([contrast for _, contrast in lines])
    if usual < max(_LEAST_CONTRAST, _LEAST_SHARE * tone_step):
        return None
    shifts = np.full((len(boxes), 4, 2), np.nan)
    for (unit, side), (ends, contrast) in zip(sides, lines, strict=True):
        if contrast > _LEAST_SHARE * usual:
            shifts[unit, side] = (ends + (width % 2) / 2) * step
        else:
            shifts[unit, side] = 0
    # A side that is out of view follows the one opposite.
    shifts = np.nan_to_num(np.where(np.isnan(shifts), np.roll(shifts, 2, axis=1), shifts))
    return _warped(exemplar, boxes, shifts)


def _ridges(color: Pixels, box: Array, side: int, step: int, steps: int, width: int) -> Array:
    """How a line of `width` steps differs from what lies before it, and from what lies after it.

    Returns (2, 2 * steps + 1, segments, channels), for lines on either side of one side of a box.
    """
    image, (start, stop) = color.swapaxes(0, side % 2), box[1 - side % 2 :: 2].tolist()
    flank = width + 1
    margin = steps + flank + width
    rows = box[side] + np.arange(-margin * step, (margin + 1) * step)
    count = min(max((stop - start) // _LEAST_SEGMENT, 1), _SEGMENTS)
    length = (stop - start) // count
    start += (stop - start - count * length) // 2
    band = image[rows.clip(0, len(image) - 1), start : start + count * length]
    band = band.reshape(-1, step, count, length, band.shape[2]).sum(axis=1)
    segments = np.full(length, 1 / (step * length), np.float32) @ band
    lines, own = box_blur(segments, width), margin + np.arange(-steps, steps + 1)
    return np.stack([lines[own] - lines[own + shift] for shift in (-flank, flank)])


def _joint_direction(ridges: Array) -> Array:
    """The unit vector in color from faces to joints: that of most sides' strongest ridges.

    `ridges` is (rows, sides, channels). They are means along whole sides, in which specks vanish.
    """
    strongest = np.square(ridges).sum(axis=2).argmax(axis=0)
    usual = np.median(ridges[strongest, np.arange(len(strongest))], axis=0)
    return usual / (np.linalg.norm(usual) + 1e-9)


def _best_line(contrasts: Array) -> tuple[Array, float]:
    """The rows, from the middle one, at the ends of the strongest line, and its mean contrast.

    `contrasts` is (rows, segments). This is a Hough transform, refined by a center of mass.
    """
    paths, ends, advantages = _straight_paths(*contrasts.shape)
    means = contrasts.take(paths).sum(axis=0) / len(paths)
    best = divmod(int((means * advantages).argmax()), len(means))
    around = tuple(slice(max(each - 2, 0), each + 3) for each in best)
    weights = np.maximum(means[around] - means[best] / 2, 0)
    if not weights.any():
        return ends[best], float(means[best])
    return weights.ravel() @ ends[around].reshape(-1, 2) / weights.sum(), float(means[best])


@lru_cache(maxsize=_SEGMENTS)
def _straight_paths(count: int, segments: int) -> tuple[Array, Array, Array]:
    """For lines from each of `count` rows to each: their flat indices, their ends, their weight.

    The shapes are (segments, count, count), (count, count, 2) and (count, count).
    """
    columns, rows = np.arange(segments)[:, None, None], np.arange(count)
    along = (columns + 0.5) / segments
    paths = np.rint(rows[:, None] * (1 - along) + rows * along).astype(np.intp)
    ends = np.moveaxis(np.indices((count, count)), 0, 2) - count // 2
    advantages = np.where(abs(ends).max(axis=2) <= _NEAR, _ADVANTAGE, 1)
    return paths * segments + columns, ends, advantages


def _warped(exemplar: Exemplar, boxes: Array, shifts: Array) -> Exemplar:
    """Fill each box from where its sides lie, by (units, 4, 2) shifts at their ends."""
    from ...kernels.quilt_transform import BITS
    from ...kernels.quilt_write import sample_photo

    photo = np.require(exemplar.pixels, np.float32, ["C", "W"])
    shape, pixels = shape_of(photo), photo.copy()
    known = np.ones(shape, bool) if exemplar.valid is None else exemplar.valid
    valid = known.copy()
    for (top, left, bottom, right), shift in zip(boxes.tolist(), shifts, strict=True):
        if abs(shift).max() < _LEAST_SHIFT:
            continue
        v, u = ((np.arange(side) + 0.5) / side for side in (bottom - top, right - left))
        above, below = (np.interp(u, (0, 1), shift[side]) for side in (0, 2))
        before, after = (np.interp(v, (0, 1), shift[side])[:, None] for side in (1, 3))
        rows = np.arange(top, bottom)[:, None] + above + v[:, None] * (below - above)
        columns = np.arange(left, right) + before + u * (after - before)
        places = (np.stack([rows, columns]).reshape(2, -1) * 2**BITS).astype(np.int64)
        out = np.empty((rows.size, photo.shape[2]), np.float32)
        sample_photo(photo, places, 1.0, out)
        pixels[top:bottom, left:right] = out.reshape(*rows.shape, -1)
        y, x = (np.rint(each).astype(np.intp) for each in (rows, columns))
        is_inside = (y >= -1) & (y <= shape[0]) & (x >= -1) & (x <= shape[1])
        nearest = y.clip(0, shape[0] - 1), x.clip(0, shape[1] - 1)
        valid[top:bottom, left:right] = is_inside & known[nearest]
    return Exemplar(pixels, exemplar.layout, None if valid.all() else valid)
