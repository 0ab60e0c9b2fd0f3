"""Autocorrelation by Fourier transforms.

A result covers the shifts up to a `reach` of (rows, columns) each way. Its shape is
2 * reach + 1, and the shift (0, 0) lies at the index `reach`.
"""

import numpy as np

from ..base.limits import Shape
from ..base.pixels import Array, shape_of
from ..base.threads import results_of
from .fft import irfft, next_fast_length, rfft, rfft2
from .summed_area import rectangle_sums, summed_area_table

_LARGE = 400**2  # Pixels. Smaller planes are not worth a thread each.


def autocorrelation(planes: Array, reach: Shape, *, wrap: bool = False) -> Array:
    """For each shift, the sum of the products of (count, height, width) planes with themselves.

    Without `wrap` they are zero beyond their borders. The precision is that of the planes.
    """
    period = shape_of(planes[0])
    if not wrap:
        period = next_fast_length(period[0] + reach[0]), next_fast_length(period[1] + reach[1])

    def power_of(plane: Array) -> Array:
        spectrum = rfft2(plane, period)
        return spectrum.real**2 + spectrum.imag**2

    powers = (
        iter(results_of(power_of, planes)) if planes[0].size > _LARGE else map(power_of, planes)
    )
    power = sum(powers, next(powers))
    # Opposite shifts are alike, so only those that lead down are transformed back.
    halfway = rfft(power, period[0], 0, "forward")[: reach[0] + 1].conj()
    lower = irfft(halfway, period[1])[:, np.arange(-reach[1], reach[1] + 1)]
    return np.concatenate([lower[:0:-1, ::-1], lower])


def overlap_areas(shape: Shape, reach: Shape) -> Array:
    """For each shift, how many pixels an image of that shape shares with its shifted copy."""
    rows, columns = (n - abs(np.arange(-r, r + 1)) for n, r in zip(shape, reach, strict=True))
    return np.outer(rows, columns)


def overlap_sums(plane: Array, reach: Shape) -> Array:
    """For each shift, the sum of a plane over the pixels that its shifted copy covers."""
    height, width = shape_of(plane)
    down, across = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    top, bottom = down.clip(0), height + down.clip(None, 0)
    left, right = across.clip(0), width + across.clip(None, 0)
    return rectangle_sums(summed_area_table(plane), top, left, bottom, right)


def parabola_peak(before: Array, middle: Array, after: Array) -> Array:
    """Where the parabola through three values peaks, from the middle one."""
    return (after - before) / np.maximum(2 * (2 * middle - before - after), 1e-9)


def peak_shift(correlation: Array) -> Array:
    """The (rows, columns) shift at which a circular cross-correlation peaks, between pixels too.

    Unlike the other results here, `correlation` has the shift (0, 0) at the index (0, 0).
    """
    shape = np.array(correlation.shape)
    peak = np.array(np.unravel_index(correlation.argmax(), correlation.shape))
    before, middle, after = (
        correlation[tuple(((peak + step * np.eye(2, dtype=int)) % shape).T)] for step in (-1, 0, 1)
    )
    fraction = parabola_peak(*(each / max(middle[0], 1e-30) for each in (before, middle, after)))
    return (peak + shape // 2) % shape - shape // 2 + fraction
