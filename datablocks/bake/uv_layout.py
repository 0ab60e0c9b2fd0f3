"""Whether a UV layout can hold a baked image."""

import numpy as np

from ...core.base.pixels import Array
from ...core.base.threads import spans

_SIDE = 512  # Of the grid of points at which layers are counted.
_SLACK = 1e-3  # The share of a surface that may be wrong, and how far UVs may pass 0 or 1.
_LEAST_AREA = 0.01  # Of the image.


def holds_a_bake(triangles: Array, areas: Array) -> bool:
    """Whether (count, 3, 2) UVs give each part of a surface its own pixels within 0..1.

    `areas` are those of the triangles on the surface.
    """
    if not len(triangles) or not np.all(np.abs(triangles - 0.5) <= 0.5 + _SLACK):
        return False
    corners = triangles.astype(np.float64)
    (ax, ay), (bx, by) = (corners[:, 1] - corners[:, 0]).T, (corners[:, 2] - corners[:, 0]).T
    in_image = np.abs(ax * by - ay * bx) / 2
    if not _LEAST_AREA <= in_image.sum() <= 1 + 5 * _SLACK:
        return False
    is_collapsed = in_image * areas.sum() < _SLACK * areas * in_image.sum()
    if areas[is_collapsed].sum() > _SLACK * areas.sum():
        return False
    layers = _layers(corners)
    return bool((layers > 1).sum() <= _SLACK * (layers > 0).sum())


def _layers(triangles: Array) -> Array:
    """How many triangles cover each point of a grid. One on a shared edge counts once."""
    steps = np.zeros(_SIDE * (_SIDE + 1), np.intp)
    for batch in spans(len(triangles), 4096):
        # The grid is shifted oddly, so that its points miss the edges of regular layouts.
        points = triangles[batch] * _SIDE - (0.4871, 0.5213)
        points = np.take_along_axis(points, np.argsort(points[..., 1:], axis=1), axis=1)
        first, end = np.ceil(points[:, ::2, 1]).clip(0, _SIDE).astype(np.intp).T
        counts = end - first
        rows = np.arange(counts.sum()) + np.repeat(end - np.cumsum(counts), counts)
        low, middle, high = np.repeat(points, counts, axis=0).swapaxes(0, 1)
        is_below = (rows < middle[:, 1])[:, None]
        bent = _crossing(np.where(is_below, low, middle), np.where(is_below, middle, high), rows)
        ends = np.ceil(np.sort([_crossing(low, high, rows), bent], axis=0)).clip(0, _SIDE)
        left, right = ends.astype(np.intp) + rows * (_SIDE + 1)
        steps += np.bincount(left, minlength=len(steps)) - np.bincount(right, minlength=len(steps))
    return np.cumsum(steps)


def _crossing(start: Array, end: Array, rows: Array) -> Array:
    """Where edges that rise from `start` to `end` cross their rows."""
    share = (rows - start[:, 1]) / (end[:, 1] - start[:, 1])
    return start[:, 0] + share * (end[:, 0] - start[:, 0])
