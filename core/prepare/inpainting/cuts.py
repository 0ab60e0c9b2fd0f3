"""Minimum-cost cuts between two overlapping images, along a strip or around a hole.

The quilts' kernel has a cut in integers, which stored models rest on. Holes are filled without
Numba, and need what that one lacks: penalties, and paths that close.
"""

from functools import lru_cache

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.resample import cell_centers

_JOINT_ROWS = 6  # On each side of a closed path's start. They decide its column.
_FORBIDDEN = 1e6  # A penalty that outweighs any path's cost.


def cheapest_path(cost: Array, penalty: Array | None = None, start: int | None = None) -> Array:
    """For each row of `cost`, the column at which the cheapest path down leaves it.

    Found by dynamic programming. The path also pays for what it runs along within a row, and
    `penalty` only where it leaves one. With a `start` it comes from that column and ends in it.
    """
    cost = cost.astype(np.float64)
    along = cost.cumsum(axis=1) - cost / 2
    entered = cost if penalty is None else cost + penalty
    arrivals = np.zeros((len(cost) + 1, cost.shape[1]))
    if start is not None:
        arrivals[0] = np.where(np.arange(cost.shape[1]) == start, 0, np.inf)
    lowest = np.minimum.accumulate
    for here, sums, entry, ahead in zip(arrivals, along, entered, arrivals[1:], strict=False):
        np.minimum(lowest(here - sums) + sums, lowest((here + sums)[::-1])[::-1] - sums, out=ahead)
        ahead += entry
    path = np.empty(len(cost), np.intp)
    place = int(arrivals[-1].argmin()) if start is None else start
    for row in range(len(cost) - 1, -1, -1):
        path[row], sums = place, along[row]
        place = int((arrivals[row] + abs(sums - sums[place])).argmin())
    return path


def closed_path(cost: Array, penalty: Array | None = None) -> Array:
    """Like `cheapest_path`, where the first row follows the last."""
    reach = min(_JOINT_ROWS, len(cost) // 2)
    joint = np.arange(-reach, reach + 1) % len(cost)
    start = cheapest_path(cost[joint], None if penalty is None else penalty[joint])[reach - 1]
    return cheapest_path(cost, penalty, int(start))


def path_costs(cost: Array, path: Array) -> Array:
    """What a path pays in each row."""
    rows, along = np.arange(len(cost)), cost.cumsum(axis=1) - cost / 2
    before = np.concatenate([path[:1], path[:-1]])
    return cost[rows, path] + abs(along[rows, path] - along[rows, before])


def cut_around(cost: Array, core: Array, allowed: Array) -> tuple[Array, float]:
    """The inside of the cheapest loop around `core` that stays in `allowed`, and its cost.

    The loop is a path over rays from the middle, so it may cross each ray only once.
    """
    cells, arcs, ray, depth = _rays(shape_of(cost))
    polar = cost.take(cells) * arcs
    inner = np.logical_or.accumulate(core.take(cells)[:, ::-1], axis=1)[:, ::-1]
    penalty = _FORBIDDEN * (2.0 * inner + ~allowed.take(cells))
    path = closed_path(polar, penalty)
    return ((depth < path[ray]) & allowed) | core, float(path_costs(polar, path).sum())


@lru_cache(maxsize=8)
def _rays(shape: Shape) -> tuple[Array, Array, Array, Array]:
    """Rays to evenly spread points of a box's border.

    Returns their samples' flat indices and lengths of arc, and each cell's ray and sample.
    """
    height, width = shape
    count, samples = max((height + width) * 2 // 3, 8), max(shape) // 2 + 1
    corners = np.cumsum([0, width, height, width, height])
    places = (np.arange(count) + 0.5) * corners[-1] / count
    depths = (np.arange(samples) + 0.5) / samples
    rows, columns = (
        ((np.interp(places, corners, ends)[:, None] * depths + 1) * side / 2).astype(np.intp)
        for ends, side in (((-1, -1, 1, 1, -1), height), ((-1, 1, 1, -1, -1), width))
    )
    y, x = np.meshgrid(*map(cell_centers, shape), indexing="ij")
    depth = np.maximum(np.maximum(abs(y), abs(x)), 1e-9)
    down, across = (y / depth + 1) * height / 2, (x / depth + 1) * width / 2
    around = np.where(x >= y, across + down, corners[-1] - across - down)
    ray = (around * count / corners[-1]).astype(np.intp) % count
    # Less than in proportion, or the loop would hug the core, whose outline may be straight.
    arcs = np.broadcast_to((0.5 + depths / 4) * corners[-1] / count, rows.shape)
    return rows * width + columns, arcs, ray, (depth * samples).astype(np.intp)
