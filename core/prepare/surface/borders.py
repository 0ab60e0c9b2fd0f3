"""Finding a frame or a scanner's border around a photo.

A border is a band of one flat color that runs along a side and ends at a straight line, which may
be slanted. A joint that lies along the side looks the same, but recurs within the photo.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...maps.map import Map, Role

_SMALLEST_SIDE = 48  # Pixels. In fewer, chance makes flat lines.
_COLUMNS = 96  # How many places along a side are examined.
_ROWS = 400  # At least, among which those are taken that stand for the photo behind a band.
_WIDEST = 0.3  # Of the photo's side. What is wider is for Find Surface.
_LAYERS = 3  # Such as a scanner's lid, a white margin and a keyline.
# Distances between colors, from 0 to 1. A band's tolerance follows its own noise between these:
# three 8-bit levels, and the ringing of a JPEG beside a sharp line.
_LEAST_TOLERANCE, _MOST_TOLERANCE = 0.012, 0.08
_LEAST_STEP = 0.06  # From a band to the photo behind it.
_LEAST_LENGTH = 0.4  # Of a side. The wedge beside a turned scan covers half.
_STRAIGHT = 0.8  # The share of a side at which a band must end on its line.
_JOINT = 0.4  # The share of a line within the photo that makes it a joint of the band's color.
_BLUR = 0.004  # Of the photo's side: how far a border's edge fades, beyond two pixels.


class _Band(NamedTuple):
    """A band of flat color along one side."""

    depth: int  # How many rows it reaches into, with its faded edge.
    color: Array
    may_be_joint: bool


def may_have_border(maps: Sequence[Map]) -> bool:
    """Only a single color photo may. The margin of a set, data map or cut-out is intended."""
    return len(maps) == 1 and maps[0].format.role is Role.COLOR and not maps[0].format.has_alpha


def inside_border(image: Pixels) -> tuple[slice, slice] | None:
    """The rows and columns of a (height, width, channels) photo within its border, if it has one.

    The border may lie along any of the sides, and have several layers.
    """
    height, width = shape_of(image)
    top, bottom, left, right = 0, height, 0, width
    for _ in range(_LAYERS):
        part = image[top:bottom, left:right]
        if min(shape_of(part)) < _SMALLEST_SIDE:
            break
        turned = part.swapaxes(0, 1)
        sides = part, part[::-1], turned, turned[::-1]
        depths = _border_depths([_top_band(side) for side in sides])
        if not any(depths):
            break
        top, bottom = top + depths[0], bottom - depths[1]
        left, right = left + depths[2], right - depths[3]
    if (bottom - top, right - left) == (height, width):
        return None
    return slice(top, bottom), slice(left, right)


def _border_depths(bands: list[_Band | None]) -> list[int]:
    """The pixels to cut off each side. A possible joint is cut only beside a sure border."""
    sure = [band.color for band in bands if band and not band.may_be_joint]
    return [
        band.depth if band and any(_distance(band.color, c) < _LEAST_STEP for c in sure) else 0
        for band in bands
    ]


def _top_band(image: Pixels) -> _Band | None:
    """The band of flat color along the top, if there is one that ends at a straight line."""
    height, width = shape_of(image)
    columns = np.unique(np.linspace(0, width - 1, _COLUMNS).astype(int))
    band = _flat_color(image[0, columns])
    if band is None:
        return None
    color, tolerance = band
    middle = image[height // 3 : -height // 3 : max(height // _ROWS, 1), columns]
    from_photo = float(np.median(_distance(middle, color)))
    if from_photo < _LEAST_STEP:  # The face of a plain tile, which ends at a joint.
        return None
    # JPEG rings before the band's edge, the more so the further the photo is from its color.
    ringing = min(from_photo / 4, _MOST_TOLERANCE)
    margin = image[: round(_WIDEST * height), columns]
    is_band = _distance(margin, color) <= max(tolerance, ringing)
    # Where the band does not end, it has met the border of another side.
    ends = ~is_band.all(axis=0)
    if ends.mean() < _LEAST_LENGTH:
        return None
    blur = 2 + round(_BLUR * height)
    edge = _straight_edge(columns[ends], is_band[:, ends].argmin(axis=0), blur)
    if edge is None:
        return None
    distances, covered = _distance(image[:, columns[ends]], color), np.flatnonzero(edge > 0)
    step = float(np.median(distances[np.minimum(edge[covered] + blur, height - 1), covered]))
    if step < max(_LEAST_STEP, 2 * tolerance):
        return None
    depth = int(edge.max())
    joint = _widest_joint(distances[depth + blur :], 2 * tolerance)
    may_be_joint = joint > 0 and depth <= 2 * joint + blur
    return _Band(min(depth, len(is_band)) + blur, color, may_be_joint)


def _distance(pixels: Array, color: Array) -> Array:
    """The root mean square over the channels."""
    difference = pixels - color
    return np.sqrt(np.einsum("...c,...c->...", difference, difference) / color.shape[-1])


def _flat_color(line: Array) -> tuple[Array, float] | None:
    """The commonest color of a line of pixels and how far it varies, if enough of it has one."""
    distances = _distance(line[:, None], line)
    reaches = np.sort(distances, axis=1)[:, int(_LEAST_LENGTH * len(line))]
    commonest = reaches.argmin()
    if 2 * reaches[commonest] > _MOST_TOLERANCE:
        return None
    color = np.median(line[distances[commonest] <= reaches[commonest]], axis=0)
    return color, float(np.clip(6 * reaches[commonest], _LEAST_TOLERANCE, _MOST_TOLERANCE))


def _straight_edge(columns: Array, depths: Array, slack: int) -> Array | None:
    """A band's depth at each column, on a Theil-Sen line. None if it does not end on a line."""
    x, y = columns[depths > 0], depths[depths > 0]
    half = len(x) // 2
    if len(x) < _LEAST_LENGTH * len(columns):
        return None
    slope = np.median((y[-half:] - y[:half]) / (x[-half:] - x[:half]))
    edge = np.rint(np.median(y - slope * x) + slope * columns).clip(0).astype(int)
    is_on_line = (abs(depths - edge) <= slack) & (depths > 0)
    covered = edge > 0
    if covered.mean() < _LEAST_LENGTH or is_on_line[covered].mean() < _STRAIGHT:
        return None
    return edge


def _widest_joint(distances: Array, tolerance: float) -> int:
    """The longest run of rows that have a band's color, apart from the opposite side's band."""
    is_alike = (distances <= tolerance).mean(axis=1) >= _JOINT
    changes = np.flatnonzero(np.diff(is_alike, prepend=False))
    starts, stops = changes[::2], changes[1::2]  # A run that reaches the last row has no stop.
    return int((stops - starts[: len(stops)]).max(initial=0))
