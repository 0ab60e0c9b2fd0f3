"""Gaussian conditional simulation of a hole in fine grain (Galerne and Leclaire 2017).

A sample F of the grain's Gaussian model is corrected by the kriging of u - F from the hole's
border. The sum has the model's statistics, and continues the photo u across the border.
"""

import math

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...imaging.fft import irfft2, next_fast_length, rfft2
from ...imaging.filters import gaussian_blur
from ...imaging.morphology import dilate, erode
from ...imaging.resample import any_in_blocks, block_means
from ...imaging.summed_area import summed_area_table, window_sums
from .canvas import Box, Canvas, box_shape, within
from .descriptors import Descriptor

_BORDER = 4  # Pixels around the hole on which the sample is conditioned.
_CONTEXT = 20  # Pixels around the hole that give the local mean, and pad the transform.
_SOFTENING = 4  # Pixels: the sigma with which the spot fades out beside other holes.
_NUGGET = 0.003  # Of the variance. It keeps the system well conditioned.
_ITERATIONS = 14  # Of conjugate gradients. It trades time against the fit at the border.
_TESTED_SIDE = 384  # Pixels along the part that is tested for Gaussianity.
_MOST_KURTOSIS, _MOST_SKEW = 0.55, 0.22  # Excess over a Gaussian's, beyond three standard errors.


def is_fine_grain(pixels: Pixels, usable: Array, descriptor: Descriptor) -> bool:
    """Whether an image's values, and their differences at four scales, are Gaussian.

    The test is strict, since noise beside the real thing shows any difference.
    """
    part = _most_usable_box(usable, (_TESTED_SIDE, _TESTED_SIDE), np.array(usable.shape) // 2)
    plane, usable = descriptor.components(pixels[part])[0], usable[part]
    for block in (1, 2, 4, 8):
        means, seen = block_means(plane, block), block_means(usable, block) > 0.999
        samples = [(a[1:] - a[:-1])[b[1:] & b[:-1]] for a, b in ((means, seen), (means.T, seen.T))]
        if block == 1:
            samples.insert(0, means[seen])
        for values in samples:
            if len(values) < 64 or values.std() < 1e-3:
                return block > 2
            unit = (values - values.mean(dtype=np.float64)) / values.std(dtype=np.float64)
            squares, chance = unit * unit, 3 / math.sqrt(len(values))
            is_skewed = abs((squares * unit).mean()) > _MOST_SKEW + chance * math.sqrt(6)
            if is_skewed or abs((squares**2).mean() - 3) > _MOST_KURTOSIS + chance * math.sqrt(24):
                return False
    return True


def simulate(
    canvas: Canvas,
    box: Box,
    usable: Array,
    descriptor: Descriptor,
    random: np.random.RandomState,
) -> None:
    """Make the unknown pixels of a box, from the grain of the nearest clean part."""
    window = canvas.around(box, _CONTEXT)
    pixels, known = canvas.read(window)
    hole, (rows, columns) = within(box, window) & ~known, box_shape(window)
    period = next_fast_length(rows + _CONTEXT), next_fast_length(columns + _CONTEXT)
    part = _most_usable_box(
        usable, period, np.array([(each.start + each.stop) // 2 for each in box])
    )
    mean, spot = _spot(canvas.pixels[part], usable[part])
    texton = rfft2(spot, period)
    noise = rfft2(random.standard_normal(period), period)
    sample = irfft2(texton * noise, period, (rows, columns))
    if known.any():
        sample += (pixels[known].mean(axis=0, dtype=np.float64) - mean)[:, None, None]
    sample += mean[:, None, None]
    border = dilate(hole, _BORDER) & known
    residual = (pixels.transpose(2, 0, 1) - sample)[:, border]
    sample += krige(residual, border, _power(texton, period), period)
    made = np.round(sample.transpose(1, 2, 0), 5).astype(np.float32)
    seen = canvas.pixels[part][usable[part]]
    low, high = (
        np.minimum(seen.min(axis=0), descriptor.low),
        np.maximum(seen.max(0), descriptor.high),
    )
    canvas.write(window, made.clip(low, high), hole)


def krige(values: Array, where: Array, power: Array, period: Shape) -> Array:
    """Simple kriging of (channels, points) values at the marked pixels, over all of `where`.

    Conjugate gradients solve the system, with the inverse spectrum as the preconditioner.
    """
    rows, columns = np.nonzero(where)

    def filtered(points: Array, spectrum: Array) -> Array:
        image = np.zeros((len(points), *where.shape))
        image[:, rows, columns] = points
        return irfft2(rfft2(image, period) * spectrum, period, shape_of(where))

    def dot(first: Array, second: Array) -> Array:
        return (first * second).sum(axis=1, keepdims=True) + 1e-30

    weights, direction = np.zeros_like(values), np.zeros_like(values)
    residual, before = values.copy(), np.ones(1)
    for _ in range(_ITERATIONS):
        guess = filtered(residual, 1 / (power + _NUGGET))[:, rows, columns]
        now = dot(residual, guess)
        direction, before = guess + now / before * direction, now
        change = filtered(direction, power + _NUGGET)[:, rows, columns]
        step = now / dot(direction, change)
        weights += step * direction
        residual -= step * change
    return filtered(weights, power)


def _spot(pixels: Pixels, usable: Array) -> tuple[Array, Array]:
    """The mean, and the normalized spot by channel. Its border is softened."""
    down, across = (np.minimum(np.hanning(side + 2)[1:-1] * 4, 1) for side in usable.shape)
    weights, mean = down[:, None] * across * usable, pixels[usable].mean(axis=0, dtype=np.float64)
    inner = erode(usable, 2 * _SOFTENING)
    if usable.sum() / 3 < inner.sum() < inner.size:  # A hole's edge would add to the fine grain.
        weights *= gaussian_blur(inner.astype(np.float64), _SOFTENING)
    spot = np.where(usable, (pixels - mean).transpose(2, 0, 1), 0) * weights
    return mean, spot / math.sqrt((weights**2).sum())


def _power(texton: Array, period: Shape) -> Array:
    """One spectrum of variance 1 for all channels, so that all maps get the same weights."""
    covariances = irfft2(abs(texton) ** 2, period)
    covariance = (covariances / (covariances[:, :1, :1] + 1e-12)).mean(axis=0)
    # A window on the lags smooths the periodogram, and keeps it positive.
    down, across = (np.exp(-0.5 * (np.fft.fftfreq(side) * 8) ** 2) for side in period)
    return np.maximum(rfft2(covariance * down[:, None] * across, period).real, 0)


def _most_usable_box(usable: Array, shape: Shape, near: Array) -> Box:
    """The nearest of the boxes, at most of that shape, in which the most is usable."""
    size = np.minimum(shape, shape_of(usable))
    block = max(int(size.min()) // 8, 1)
    shares = (
        block_means(usable, block, np.float64)
        + ~any_in_blocks(~usable, block)[: usable.shape[0] // block, : usable.shape[1] // block]
    )
    totals = window_sums(summed_area_table(shares), *(size // block))
    corners = np.argwhere(totals >= 0.98 * totals.max()) * block
    corner = corners[((corners + size // 2 - near) ** 2).sum(axis=1).argmin()]
    return slice(corner[0], corner[0] + size[0]), slice(corner[1], corner[1] + size[1])
