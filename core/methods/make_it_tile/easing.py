"""Bending a pattern's two ends a little, so that its uneven joints meet where they overlap."""

import math

import numpy as np

from ...base.pixels import Array, Pixels
from ...imaging.fft import irfft2, next_fast_length, rfft2
from ...imaging.filters import binomial_blur
from ...prepare.inpainting.descriptors import Descriptor, block_size

_SEGMENTS = 10
_FINEST = 560  # Blocks along the overlap.
_STIFFNESS = 60.0  # In correlation, for the square of a slope.
_RELUCTANCE = 0.04  # Likewise, for the largest shift.


def ease(
    sheet: Pixels, length: int, descriptor: Descriptor, reach: int, fade: int, is_closed: bool
) -> int:
    """Move the rows from `length` on, and the first ones, by up to `reach` toward each other.

    The move fades over `fade` more rows. Pixels are moved whole, so nothing is blurred. Returns
    how many rows at each end may now be repeats of the last one.
    """
    overlap, width = len(sheet) - length, sheet.shape[1]
    block = block_size(min(width / _FINEST, overlap / 12))
    first, last = (_edges(descriptor, part, block) for part in (sheet[:overlap], sheet[length:]))
    count = max(min(_SEGMENTS, first.shape[2] // 24), 1)
    radius = max(min(math.ceil(reach / block), first.shape[1] // 2), 1)
    costs = _mismatches(first, last, count, radius)
    shifts = _smoothest(costs, _STIFFNESS * (count / first.shape[2]) ** 2) * block
    if not shifts.any():
        return 0
    middles, period = (np.arange(count) + 0.5) * width / count, width if is_closed else None
    moves = np.array(
        [np.interp(np.arange(width), middles, each, period=period) for each in shifts.T]
    )
    shares = np.minimum((np.arange(overlap + fade, 0, -1) - 0.5) / fade, 1)
    back = np.floor(moves / 2 + 0.25)
    _move(sheet, 0, shares, -back, is_closed)
    _move(sheet, length - fade, shares[::-1], moves - back, is_closed)
    return math.ceil(max(shifts[:, 0].max(), 0) / 2)


def _edges(descriptor: Descriptor, pixels: Pixels, block: int) -> Array:
    """Slopes down and across, on which neither a brick's tone nor a faint one's counts for much."""
    plane = binomial_blur(descriptor.features(pixels, block)[0])
    slopes = np.array(np.gradient(plane), np.float64)
    return slopes / np.sqrt(abs(slopes) + 2 * abs(slopes).mean() + 1e-9)


def _mismatches(first: Array, last: Array, count: int, radius: int) -> Array:
    """For each segment and each shift of `last`, one less the correlation."""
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
    return np.round(1 - sums / (energy * shared) + _RELUCTANCE * distance, 6)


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


def _move(sheet: Pixels, top: int, shares: Array, moves: Array, is_closed: bool) -> None:
    height, width, _ = sheet.shape
    down, across = np.rint(shares[:, None] * moves[:, None]).astype(np.intp)
    rows = (down + np.arange(top, top + len(shares))[:, None]).clip(0, height - 1)
    columns = across + np.arange(width)
    columns = columns % width if is_closed else columns.clip(0, width - 1)
    sheet[top : top + len(shares)] = sheet[rows, columns]
