"""Discrete spot noise by direct summation (Galerne, Leclaire and Moisan 2014)."""

import math
from collections.abc import Callable

import numpy as np

from ..limits import Shape
from ..pixels import Array, Pixels, new_pixels
from ..progress import Progress
from ..threads import BLOCK, Block, blocks, for_each
from .process import PoissonProcess

Finish = Callable[[Pixels, Block], None]

_IMPULSES_PER_BLOCK = 2**16


def fold(spot: Array, shape: Shape) -> Array:
    """Wrap a spot onto a tile, adding up whatever overlaps. One that fits is unchanged."""
    for axis, side in enumerate(shape):
        if spot.shape[axis] > side:
            rows = np.moveaxis(spot, axis, 0)
            rows = np.pad(rows, ((0, -len(rows) % side), (0, 0), (0, 0)))
            spot = np.moveaxis(rows.reshape(-1, side, *rows.shape[1:]).sum(axis=0), 0, axis)
    return spot


def random_signs(marks: Array) -> Array:
    """Weights of +1 and -1. Their mean is 0, so the noise needs no mean subtracted."""
    return (1 - 2 * (marks & 1)).astype(np.float32)


def spot_noise(
    spot: Array,
    mean: Array,
    process: PoissonProcess,
    origin: tuple[int, int],
    shape: Shape,
    *,
    weigh: Callable[[Array], Array] = random_signs,
    finish: Finish | None = None,
    progress: Progress = None,
) -> Pixels:
    """mean + sum of weight * spot(x - impulse) / sqrt(intensity), over one rectangle.

    `finish` gets each block while it is still in the cache.
    """
    from ..kernels.summation import pad_spot, sum_spots

    out = new_pixels(shape, spot.shape[2])
    padded = pad_spot(spot / math.sqrt(process.intensity))
    base = np.array(mean, np.float32)
    reach_y, reach_x = spot.shape[0] - 1, spot.shape[1] - 1

    def fill(block: Block) -> None:
        top, left, height, width = block
        ys, xs, marks = process.impulses(
            origin[0] + top - reach_y,
            origin[1] + left - reach_x,
            (height + reach_y, width + reach_x),
        )
        sum_spots(out, block, base, padded, ys, xs, weigh(marks))
        if finish is not None:
            finish(out, block)

    crowding = process.intensity * math.prod(BLOCK) / _IMPULSES_PER_BLOCK
    for_each(blocks(shape, shrink=math.sqrt(max(crowding, 1))), fill, progress)
    return out
