"""Evening out the light on a photo.

Shade multiplies a surface's color, but glare adds white to it, and dividing by brightness
would turn that gray. So each channel gets one mean and one contrast all over the photo.
"""

import numpy as np

from ...base.pixels import Array, Pixels, new_pixels, shape_of
from ...base.threads import for_each, spans
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.gray import luma
from ...imaging.morphology import connected_parts, dilate, erode
from ...imaging.resample import cell_means, downscale, resize_linear
from ..cells import (
    DETAILS,
    EXAMINED_SIDE,
    HUES,
    CellDescriptors,
    cell_grid,
    clipped,
    describe_cells,
    fit_quadratic,
)
from .detection import LIGHT_SCALE, is_uneven, mottling

_MIN_SIDE = 32  # Pixels. In a smaller photo, light cannot be told from texture.
_DARK = 0.02  # In sRGB. Added before a logarithm, so that black gets no endless gain.
_NOISE = 0.002  # In sRGB: a contrast of half an 8-bit level.
_MOST_GAIN = 3.0  # More would bring out the noise in dark parts.
_LEAST_HUE_DISTANCE = 0.2  # In log color ratios: how far another material is from the main one.
_ROW_STEPS = 300  # Down the photo, at least. Each changes the light by less than can be seen.
_BAND = 2**18  # Values that one task corrects.
# RMS logarithms of brightness, hue and detail. A surface with more mottling has broad features of
# its own, so its light is measured over a wider radius.
_MOTTLED = np.array([0.1, 0.026, 0.15])


def even_light(
    color: Pixels,
    amount: float,
    valid: Array | None = None,
    shade: Array | None = None,
    is_snapshot: bool = False,
    descriptors: CellDescriptors | None = None,
) -> Pixels:
    """An sRGB-encoded color map in even light. It is `color` itself if it was so already.

    An `amount` of 1 evens light that stands out from the texture. Towards 2, all broad
    variation goes. `valid` marks the pixels to learn from, and `shade` is a coarse map of the
    log of the light in cast shadows. What is known to be a snapshot is always evened.
    `descriptors` are reused if they are of the same small copy.
    """
    side = min(shape_of(color))
    if amount <= 0 or (amount <= 1 and side < _MIN_SIDE):
        return color
    small = downscale(color, EXAMINED_SIDE)
    # A few HDR glints would otherwise outweigh whole cells.
    small = clipped(small, 6 * max(float(small.mean()), 0))
    if not small.max() > 1e-6:
        return color
    grid = cell_grid(small)
    known = np.ones(grid, bool) if valid is None else cell_means(valid, grid) > 0.9
    if not known.any():  # A speckled mask.
        known[:] = True
    shadow_gain = np.ones((*grid, 1))
    if shade is not None:
        shadow_gain = np.exp(-resize_linear(shade if color.shape[2] > 1 else shade[..., 1:2], grid))
        small = small * resize_linear(shadow_gain, shape_of(small))
    cells = (
        descriptors.cells
        if descriptors and np.array_equal(descriptors.small, small)
        else describe_cells(small)
    )
    logs = np.concatenate([cells[..., :3], cells[..., DETAILS].mean(axis=2, keepdims=True)], axis=2)
    uneven = side >= _MIN_SIDE and (is_snapshot or is_uneven(logs[..., :3], known, side))
    if amount <= 1 and not uneven:
        return color

    extra = max(amount - 1, 0)
    known = _main_material(cells[..., HUES], known)
    brightness, *hues, grain = np.sqrt((mottling(logs, known) ** 2).mean(axis=0))
    widening = np.clip(np.array([brightness, max(hues), grain]) / _MOTTLED, 1, 3.5) ** 1.5
    # Light changes hue little, so mottled hues speak for the surface's own features in brightness
    # too. In the trial, 6 of 7 staged lights were undone better for it.
    widening = np.maximum(widening, np.sqrt(widening[1]))
    radii = LIGHT_SCALE * np.sqrt(known.size) * widening ** (1 - extra) * 0.5**extra
    gain, tint, offset = _correction(small, known, *radii)
    share = min(amount, 1) if uneven else extra
    return _apply(
        color,
        1 + share * (gain * shadow_gain - 1),
        share * tint * luma(shadow_gain)[..., None],
        share * offset,
    )


def _main_material(hues: Array, known: Array) -> Array:
    """The known cells without those of a rare, sharply other hue, as of grass between stones.

    They are the outliers of a robust quadratic fit to the hues.
    """
    edges = np.linalg.norm(hues - gaussian_blur(hues, 1.2), axis=2)
    rest = np.linalg.norm(hues - np.median(hues[known], axis=0), axis=2)
    main = known & (rest <= np.percentile(rest[known], 65))
    for _ in range(3):
        rest = np.linalg.norm(hues - fit_quadratic(hues, main), axis=2)
        limit = max(4 * np.median(rest[main]), _LEAST_HUE_DISTANCE)
        other = known & (rest > limit)
        for part in connected_parts(other, erode(other, 2)):
            # A soft edge is that of glare, which must be measured to be removed.
            if np.median(edges[dilate(part) & ~erode(part)]) < limit / 6:
                other &= ~part
        main = known & ~dilate(other)
        if main.sum() < known.sum() / 2:
            return known
    return main


def _without_glare(light: Array, known: Array) -> Array:
    """The known cells, or only the more saturated half if the bright ones are pale.

    In the trial, this kept 3 wooden surfaces under glare from fading by 8 to 14 levels.
    """
    brightness, paleness = luma(light), light.min(axis=2) / light.max(axis=2)
    first, second = (each[known] - each[known].mean() for each in (brightness, paleness))
    if np.mean(first * second) > 0.5 * first.std() * second.std():
        return known & (paleness <= np.median(paleness[known]))
    return known


def _correction(
    small: Pixels, known: Array, radius: float, hue_radius: float, contrast_radius: float
) -> tuple[Array, Array, Array]:
    """Fields over the cells for which `gain * color + tint * luma + offset` is evenly lit.

    Each is (rows, columns, 1 or channels). They bring the low-pass mean and contrast of each
    channel to those of the typical cell. The radii are in cells.
    """
    grid = shape_of(known)
    means = cell_means(small, grid) + _DARK
    brightness = luma(means)[..., None]
    light = np.exp(_low_pass(np.log(brightness), known, radius))
    # A logarithm's mean lies below the mean, the more so where the contrast is high.
    light *= np.maximum(_low_pass(brightness / light, known, radius), 0.5)
    hue = np.maximum(_low_pass(means / light, known, hue_radius), 0.01)
    light = light * hue / luma(hue)[..., None]
    # On a surface of many hues, bright and pale may be paint or concrete, and no glare.
    is_plain = hue_radius < 2 * LIGHT_SCALE * np.sqrt(known.size)
    reference = _without_glare(light, known) if is_plain else known
    typical = light[reference].mean(axis=0)
    typical *= luma(light)[known].mean() / luma(typical[None, None])[0]
    gain = (luma(typical[None, None]) / luma(light))[..., None]

    # Each channel's detail, as far as it follows the detail of brightness.
    detail = small - gaussian_blur(small, 3)
    covariation = cell_means(detail * np.sign(luma(detail))[..., None], grid)
    covariation = local_mean(covariation, known, 1.0) * gain
    contrast = luma(covariation)[..., None] + _NOISE
    slopes = _low_pass((covariation + _NOISE) / contrast, known, 1.5 * hue_radius)
    contrast = _low_pass(np.log(contrast), known, 1.5 * contrast_radius)
    gain *= np.exp(np.median(contrast[reference]) - contrast).clip(0.5, 2.2)
    gain = gain.clip(1 / _MOST_GAIN, _MOST_GAIN)
    tint = gain * (np.median(slopes[reference], axis=0) - slopes)
    light -= _DARK
    offset = typical - _DARK - gain * light - tint * luma(light)[..., None]
    return gain, tint, offset


def _low_pass(values: Array, known: Array, radius: float) -> Array:
    """A quadratic fit plus a twice-iterated blur of the rest, which is unbiased at the border."""
    broad = fit_quadratic(values, known)
    broad = broad.clip(values[known].min(axis=0), values[known].max(axis=0))
    for _ in range(2):
        broad = broad + local_mean(values - broad, known, radius)
    return broad


def _apply(color: Pixels, gain: Array, tint: Array, offset: Array) -> Pixels:
    """`gain * color + tint * luma + offset`, with the fields interpolated over the photo."""
    (height, width, channels), out = color.shape, new_pixels(shape_of(color), color.shape[2])
    fields = np.stack([np.broadcast_to(each, offset.shape) for each in (gain, tint, offset)], 2)
    fields = (
        resize_linear((np.round(fields * 2**16) / 2**16).astype(np.float32), (len(fields), width))
        .swapaxes(1, 2)
        .copy()
    )
    run = max(height // _ROW_STEPS, 1)  # Rows that share their values.
    whole, count = height // run, -(-height // run)
    low, high = min(color.min(), 0), np.inf if color.max() > 1.001 else 1

    def fill(runs: slice) -> None:
        gains, tints, offsets = resize_linear(fields, (count, 3), runs).swapaxes(0, 1)[:, :, None]
        rows = slice(runs.start * run, runs.stop * run)
        np.stack([luma(color[rows])] * channels, axis=2, out=out[rows])
        band = out[rows].reshape(len(gains), -1, width, channels)
        band *= tints
        band += color[rows].reshape(band.shape) * gains
        band += offsets
        band.clip(low, high, out=band)

    shorter = [slice(whole, count)] if count > whole else []
    for_each(spans(whole, _BAND // (run * out[0].size)) + shorter, fill)
    return out
