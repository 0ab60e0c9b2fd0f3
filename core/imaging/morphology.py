"""Morphology of masks and of gray planes, and the connected parts of masks."""

from collections.abc import Callable

import numpy as np

from ..base.pixels import Array
from .bands import filter_in_bands


def dilate(plane: Array, radius: int = 1, *, wrap: bool = False) -> Array:
    """The largest value in a square of 2 * radius + 1 pixels. A mask grows by `radius`."""
    return _running_extreme(plane, radius, wrap, np.maximum)


def erode(plane: Array, radius: int = 1, *, wrap: bool = False) -> Array:
    """The least value in such a square. A mask shrinks, but not from the image's border."""
    return _running_extreme(plane, radius, wrap, np.minimum)


def opening(plane: Array, radius: int = 1, *, wrap: bool = False) -> Array:
    """The plane without the ridges and specks that such a square does not fit into."""
    return dilate(erode(plane, radius, wrap=wrap), radius, wrap=wrap)


def closing(plane: Array, radius: int = 1, *, wrap: bool = False) -> Array:
    """The plane with the valleys and gaps filled that such a square does not fit into."""
    return erode(dilate(plane, radius, wrap=wrap), radius, wrap=wrap)


def dilate_by_cross(mask: Array, *, wrap: bool = False) -> Array:
    """A mask with the four neighbors of each of its pixels."""

    def apply(band: Array) -> Array:
        return (
            band[1:-1, 1:-1] | band[2:, 1:-1] | band[:-2, 1:-1] | band[1:-1, 2:] | band[1:-1, :-2]
        )

    return filter_in_bands(mask, 1, wrap, apply)


def flood_fill(seeds: Array, mask: Array, grow: Callable[[Array], Array] = dilate) -> Array:
    """All of a small mask that is connected to the seeds within it, by repeated dilation.

    Pixels that touch at a corner are connected, unless `grow` is `dilate_by_cross`.
    """
    while ((larger := grow(seeds) & mask) != seeds).any():
        seeds = larger
    return seeds


def connected_parts(mask: Array, seeds: Array | None = None) -> list[Array]:
    """A mask for each connected part of a small mask, or for each part that holds a seed."""
    waiting, parts = mask.copy() if seeds is None else mask & seeds, []
    while waiting.any():
        seed = np.zeros_like(mask)
        seed.flat[waiting.argmax()] = True
        parts.append(flood_fill(seed, mask))
        waiting &= ~parts[-1]
    return parts


def touches_border(mask: Array) -> bool:
    return bool(mask[[0, -1]].any() or mask[:, [0, -1]].any())


def _running_extreme(plane: Array, radius: int, wrap: bool, pick: np.ufunc) -> Array:
    """Each step doubles the window, so the cost grows with the logarithm of the radius."""

    def apply(band: Array) -> Array:
        covered = 1
        while step := min(covered, 2 * radius + 1 - covered):
            band = pick(band[step:], band[:-step])
            band = pick(band[:, step:], band[:, :-step])
            covered += step
        return band

    return filter_in_bands(plane, radius, wrap, apply)
