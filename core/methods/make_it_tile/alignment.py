"""Aligning a pattern's two ends by a slight warp, so that uneven joints meet in the overlap.

The overlap is split into segments. Cross-correlation scores each shift of each segment, and dynamic
programming picks shifts that vary smoothly.
"""

import math

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.fft import irfft2, next_fast_length, rfft2
from ...imaging.filters import binomial_blur
from ...prepare.inpainting.descriptors import Descriptor, block_size

_SEGMENTS = 10  # Along the overlap, at most. More follow the joints better, and noise too.
_MAX_BLOCKS = 560  # Along the overlap, to which it is reduced for matching.
_STIFFNESS = 60.0  # The cost, in correlation, of the squared slope of the shifts.
_SHIFT_COST = 0.04  # The cost, in correlation, of the largest shift.


def align_ends(
    image: Pixels, length: int, descriptor: Descriptor, reach: int, fade: int, columns_wrap: bool
) -> int:
    """Move the first rows and those from `length` on toward each other, in place.

    They move by up to `reach` pixels, and the move fades over `fade` more rows. Pixels are moved
    whole, so nothing is blurred. Returns how many rows at each end may now be copies of the last.
    """
    overlap, width = len(image) - length, image.shape[1]
    block = block_size(min(width / _MAX_BLOCKS, overlap / 12))
    first, last = (
        _gradients(descriptor, part, block) for part in (image[:overlap], image[length:])
    )
    count = max(min(_SEGMENTS, first.shape[2] // 24), 1)
    radius = max(min(math.ceil(reach / block), first.shape[1] // 2), 1)
    costs = _mismatches(first, last, count, radius)
    shifts = _smoothest(costs, _STIFFNESS * (count / first.shape[2]) ** 2) * block
    if not shifts.any():
        return 0
    middles, period = (np.arange(count) + 0.5) * width / count, width if columns_wrap else None
    moves = np.array(
        [np.interp(np.arange(width), middles, each, period=period) for each in shifts.T]
    )
    shares = np.minimum((np.arange(overlap + fade, 0, -1) - 0.5) / fade, 1)
    back = np.floor(moves / 2 + 0.25)
    _warp_rows(image, 0, shares, -back, columns_wrap)
    _warp_rows(image, length - fade, shares[::-1], moves - back, columns_wrap)
    return math.ceil(max(shifts[:, 0].max(), 0) / 2)


def _gradients(descriptor: Descriptor, pixels: Pixels, block: int) -> Array:
    """(2, rows, columns) gradients, compressed so that faint joints count beside strong ones."""
    plane = binomial_blur(descriptor.features(pixels, block)[0])
    slopes = np.array(np.gradient(plane), np.float64)
    return slopes / np.sqrt(abs(slopes) + 2 * abs(slopes).mean() + 1e-9)


def _mismatches(first: Array, last: Array, count: int, radius: int) -> Array:
    """One minus the correlation for each segment and shift of `last`: (count, down, across)."""
    height, side = first.shape[1], first.shape[2] // count
    period = next_fast_length(height + radius), next_fast_length(side + 2 * radius)
    padded = np.pad(last, ((0, 0), (0, 0), (radius, radius)))
    starts = np.arange(count) * first.shape[2] // count
    ours = np.array([first[..., at : at + side] for at in starts])
    theirs = np.array([padded[..., at : at + side + 2 * radius] for at in starts])
    spectra = rfft2(theirs, period) * rfft2(ours, period).conj()
    shifts = np.arange(-radius, radius + 1)
    sums = irfft2(spectra.sum(axis=1), period)[:, shifts, : len(shifts)]
    energy = ((first**2).sum() + (last**2).sum()) / (2 * count) + 1e-9
    shared = np.sqrt(1 - abs(shifts[:, None]) / height)
    distance = (shifts[:, None] ** 2 + shifts**2) / radius**2
    return np.round(1 - sums / (energy * shared) + _SHIFT_COST * distance, 6)


def _smoothest(costs: Array, stiffness: float) -> Array:
    """The shifts of least cost and change from one segment to the next (Viterbi)."""
    places = np.arange(costs.shape[1])
    change = stiffness * (places[:, None] - places) ** 2
    totals = [costs[0]]
    for cost in costs[1:]:
        down = (totals[-1][None] + change[..., None]).min(axis=1)
        totals.append(cost + (down[:, None] + change).min(axis=2))
    chosen: list[Array] = []
    for total in reversed(totals):
        pull = change[chosen[-1][0]][:, None] + change[chosen[-1][1]] if chosen else 0
        chosen.append(np.array(np.unravel_index((total + pull).argmin(), total.shape)))
    return np.array(chosen[::-1]) - len(places) // 2


def _warp_rows(image: Pixels, top: int, shares: Array, moves: Array, columns_wrap: bool) -> None:
    """Shift the rows from `top` on: each column by its (2, width) move, times each row's share."""
    height, width, _ = image.shape
    down, across = np.rint(shares[:, None] * moves[:, None]).astype(np.intp)
    rows = (down + np.arange(top, top + len(shares))[:, None]).clip(0, height - 1)
    columns = across + np.arange(width)
    columns = columns % width if columns_wrap else columns.clip(0, width - 1)
    image[top : top + len(shares)] = image[rows, columns]
