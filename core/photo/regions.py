"""Shapes in small boolean masks."""

import numpy as np

from ..base.pixels import Array


def grown(mask: Array, steps: int = 1) -> Array:
    """The mask with `steps` more cells all round it."""
    mask = mask.copy()
    for _ in range(steps):
        for view in (mask, mask.T):
            view[1:] |= view[:-1].copy()
            view[:-1] |= view[1:].copy()
    return mask


def shrunk(mask: Array, steps: int = 1) -> Array:
    """The opposite of `grown`. The image's border does not count as an edge."""
    return ~grown(~mask, steps)


def parts(mask: Array, seeds: Array | None = None) -> list[Array]:
    """A mask for each connected part, or for each that holds a seed."""
    waiting, found = mask.copy() if seeds is None else mask & seeds, []
    while waiting.any():
        part = np.zeros_like(mask)
        part.flat[waiting.argmax()] = True
        while ((larger := grown(part) & mask) != part).any():
            part = larger
        found.append(part)
        waiting &= ~part
    return found


def richest_rectangle(worth: Array) -> tuple[slice, slice]:
    """The rows and columns of the rectangle with the largest sum (Kadane's algorithm)."""
    sums = np.pad(worth.astype(np.float64).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))
    best, box = -np.inf, (slice(0), slice(0))
    for top in range(len(sums) - 1):
        bands = sums[top + 1 :] - sums[top]
        gains = np.round(bands - np.minimum.accumulate(bands, axis=1), 6)
        band, right = divmod(int(gains.argmax()), gains.shape[1])
        if gains[band, right] > best:
            left = int(bands[band, : right + 1].argmin())
            best, box = gains[band, right], (slice(top, top + 1 + band), slice(left, right))
    return box
