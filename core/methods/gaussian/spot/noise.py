"""Discrete spot noise by direct summation (Galerne, Leclaire and Moisan 2014)."""

import math
import sys
from collections.abc import Callable

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array, Pixels, new_pixels
from ....base.progress import Progress
from ....base.threads import Block, blocks, for_each
from ....color.palette import NO_PALETTE, PackedPalette
from .packing import PackedSpots
from .process import Process

_BLOCK = (128, 4096)
_IMPULSES_PER_BLOCK = 2**16
_HUGE_PAGE = 2**21


def spot_noise(
    spots: PackedSpots,
    mean: Array,
    process: Process,
    weigh: Callable[[Array], Array],
    origin: tuple[int, int],
    shape: Shape,
    *,
    lookup: PackedPalette = NO_PALETTE,
    progress: Progress = None,
) -> Pixels:
    """mean + sum of weight * spot(x - impulse), over one rectangle.

    `weigh` turns the impulses' marks into weights. With the `reductions` of a spot by a step,
    each pixel of the result is the mean of step by step pixels of the noise, and costs as much
    as one. `lookup` recolors the sums while they are still in the cache.
    """
    out, step = _on_huge_pages(shape, len(mean)), math.isqrt(spots.count)
    reach_y, reach_x = spots.shape[0] - 1, spots.shape[1] - 1

    def fill(block: Block) -> None:
        top, left, height, width = block
        ys, xs, marks = process.impulses(
            origin[0] + (top - reach_y) * step,
            origin[1] + (left - reach_x) * step,
            ((height + reach_y) * step, (width + reach_x) * step),
        )
        kinds = np.zeros(len(ys), np.int32)
        if step > 1:  # There is one spot for each place within a pixel.
            ys, xs, kinds = ys // step, xs // step, ys % step * step + xs % step
        spots.sum_into(out, block, mean, (kinds, ys, xs, weigh(marks)), lookup)

    for_each(blocks_for(shape, process.intensity * spots.count), fill, progress)
    return out


def blocks_for(shape: Shape, intensity: float, size: Shape = _BLOCK) -> list[Block]:
    """Blocks of that size, or smaller where their impulses would take much memory."""
    shrink = math.sqrt(max(intensity * math.prod(size) / _IMPULSES_PER_BLOCK, 1))
    return blocks(shape, (int(size[0] / shrink), int(size[1] / shrink)))


def _on_huge_pages(shape: Shape, channels: int) -> Pixels:
    """A new output, which starts on a huge page if it fills whole ones.

    Linux would otherwise map its two ends in 512 small pages, which takes a quarter of the time
    of a 1024² tile. The spare room is never touched, so it takes no memory.
    """
    floats, spare = math.prod(shape) * channels, _HUGE_PAGE // 4
    if sys.platform != "linux" or floats % spare:
        return new_pixels(shape, channels)
    room = new_pixels((1, floats + spare), 1).reshape(-1)
    first = -room.ctypes.data % _HUGE_PAGE // 4
    return room[first : first + floats].reshape(*shape, channels)


def reductions(spot: Array, step: int) -> Array:
    """The spot averaged over cells of `step` pixels, for each place that it can have in one."""
    if step == 1:
        return spot[None]
    for axis in (0, 1):
        lines = np.moveaxis(spot, axis, 0)
        spare = step - 1 + (1 - len(lines)) % step
        padded = np.pad(lines, ((step - 1, spare), (0, 0), (0, 0)))
        sums = sum(padded[shift : len(padded) - step + 1 + shift] for shift in range(step))
        spot = np.moveaxis(np.divide(sums, step), 0, axis)
    rows, columns = spot.shape[0] // step, spot.shape[1] // step
    cells = spot.reshape(rows, step, columns, step, -1)[:, ::-1, :, ::-1]
    return cells.transpose(1, 3, 0, 2, 4).reshape(step * step, rows, columns, -1)
