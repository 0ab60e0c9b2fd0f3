"""Evening out the light on a photo.

Shade multiplies a surface's colour, but glare adds white to it, and dividing by brightness
would turn that grey. So each channel gets one mean and one contrast all over the photo.
"""

import numpy as np

from ...base.pixels import Array, Pixels, new_pixels, shape_of
from ...base.threads import for_each, spans
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.gray import luma
from ...imaging.morphology import connected_parts, dilate, erode
from ...imaging.resample import cell_means, downscale, resize_linear
from ..cells import GRAINS, HUES, VIEW, Described, clipped, describe, grid_over, quadratic
from .detection import BROAD, is_uneven, mottling

_MIN_SIDE = 32
_DARK = 0.02
_FLAT = 0.002  # Contrast that is only noise.
_MOST_GAIN = 3.0
_OTHER_HUE = 0.2
_STEPS = 300  # Down the photo, at least. Each changes the light by less than can be seen.
# Mottling, in brightness, hue and grain, beyond which a surface has broad features of its own.
_MOTTLED = np.array([0.1, 0.026, 0.15])


def even_light(
    color: Pixels,
    amount: float,
    valid: Array | None = None,
    shade: Array | None = None,
    is_snapshot: bool = False,
    seen: Described | None = None,
) -> Pixels:
    """An sRGB-encoded colour map in even light. It is `color` itself if it was so already.

    An `amount` of 1 evens light that stands out from the texture. Towards 2, all broad
    variation goes. `valid` marks the pixels to learn from, and `shade` is a coarse map of the
    log of the light in cast shadows. What is known to be a snapshot is always evened.
    `seen` saves describing the same view again.
    """
    side = min(shape_of(color))
    if amount <= 0 or (amount <= 1 and side < _MIN_SIDE):
        return color
    view = downscale(color, VIEW)
    # A few HDR glints would otherwise outweigh whole cells.
    view = clipped(view, 6 * max(float(view.mean()), 0))
    if not view.max() > 1e-6:
        return color
    grid = grid_over(view)
    known = np.ones(grid, bool) if valid is None else cell_means(valid, grid) > 0.9
    if not known.any():  # A speckled mask.
        known[:] = True
    lift = np.ones((*grid, 1))
    if shade is not None:
        lift = np.exp(-resize_linear(shade if color.shape[2] > 1 else shade[..., 1:2], grid))
        view = view * resize_linear(lift, shape_of(view))
    cells = seen.cells if seen and np.array_equal(seen.view, view) else describe(view)
    logs = np.concatenate([cells[..., :3], cells[..., GRAINS].mean(axis=2, keepdims=True)], axis=2)
    uneven = side >= _MIN_SIDE and (is_snapshot or is_uneven(logs[..., :3], known, side))
    if amount <= 1 and not uneven:
        return color

    extra = max(amount - 1, 0)
    known = _main_material(cells[..., HUES], known)
    brightness, *hues, grain = np.sqrt((mottling(logs, known) ** 2).mean(axis=0))
    widening = np.clip(np.array([brightness, max(hues), grain]) / _MOTTLED, 1, 3.5) ** 1.5
    widening = np.maximum(widening, np.sqrt(widening[1]))  # Light alone changes hue little.
    radii = BROAD * np.sqrt(known.size) * widening ** (1 - extra) * 0.5**extra
    gain, tint, offset = _evening(view, known, *radii)
    share = min(amount, 1) if uneven else extra
    return _apply(
        color, 1 + share * (gain * lift - 1), share * tint * luma(lift)[..., None], share * offset
    )


def _main_material(hues: Array, known: Array) -> Array:
    """Without the cells of a rare, sharply other hue, such as grass between flagstones."""
    edges = np.linalg.norm(hues - gaussian_blur(hues, 1.2), axis=2)
    rest = np.linalg.norm(hues - np.median(hues[known], axis=0), axis=2)
    main = known & (rest <= np.percentile(rest[known], 65))
    for _ in range(3):
        rest = np.linalg.norm(hues - quadratic(hues, main), axis=2)
        limit = max(4 * np.median(rest[main]), _OTHER_HUE)
        other = known & (rest > limit)
        for part in connected_parts(other, erode(other, 2)):
            if np.median(edges[dilate(part) & ~erode(part)]) < limit / 6:  # Light fades in.
                other &= ~part
        main = known & ~dilate(other)
        if main.sum() < known.sum() / 2:
            return known
    return main


def _without_glare(light: Array, known: Array) -> Array:
    """The known cells; but where the bright ones are pale, only the half with more colour."""
    brightness, paleness = luma(light), light.min(axis=2) / light.max(axis=2)
    first, second = (each[known] - each[known].mean() for each in (brightness, paleness))
    if np.mean(first * second) > 0.5 * first.std() * second.std():
        return known & (paleness <= np.median(paleness[known]))
    return known


def _evening(
    view: Pixels, known: Array, radius: float, hue_radius: float, contrast_radius: float
) -> tuple[Array, Array, Array]:
    """For each cell, `gain * color + tint * luma + offset` gives it the typical cell's look."""
    grid = shape_of(known)
    means = cell_means(view, grid) + _DARK
    brightness = luma(means)[..., None]
    light = np.exp(_broad_part(np.log(brightness), known, radius))
    # A logarithm's mean lies below the mean, the more so where the contrast is high.
    light *= np.maximum(_broad_part(brightness / light, known, radius), 0.5)
    hue = np.maximum(_broad_part(means / light, known, hue_radius), 0.01)
    light = light * hue / luma(hue)[..., None]
    # On a surface of many hues, bright and pale may be paint.
    is_plain = hue_radius < 2 * BROAD * np.sqrt(known.size)
    true = _without_glare(light, known) if is_plain else known
    typical = light[true].mean(axis=0)
    typical *= luma(light)[known].mean() / luma(typical[None, None])[0]
    gain = (luma(typical[None, None]) / luma(light))[..., None]

    # Each channel's detail, as far as it follows the detail of brightness.
    detail = view - gaussian_blur(view, 3)
    follows = cell_means(detail * np.sign(luma(detail))[..., None], grid)
    follows = local_mean(follows, known, 1.0) * gain
    contrast = luma(follows)[..., None] + _FLAT
    slopes = _broad_part((follows + _FLAT) / contrast, known, 1.5 * hue_radius)
    contrast = _broad_part(np.log(contrast), known, 1.5 * contrast_radius)
    gain *= np.exp(np.median(contrast[true]) - contrast).clip(0.5, 2.2)
    gain = gain.clip(1 / _MOST_GAIN, _MOST_GAIN)
    tint = gain * (np.median(slopes[true], axis=0) - slopes)
    light -= _DARK
    offset = typical - _DARK - gain * light - tint * luma(light)[..., None]
    return gain, tint, offset


def _broad_part(values: Array, known: Array, radius: float) -> Array:
    """A blur that follows gradients to the border, and leaves little of what it should take."""
    broad = quadratic(values, known)
    broad = broad.clip(values[known].min(axis=0), values[known].max(axis=0))
    for _ in range(2):
        broad = broad + local_mean(values - broad, known, radius)
    return broad


def _apply(color: Pixels, gain: Array, tint: Array, offset: Array) -> Pixels:
    (height, width, channels), out = color.shape, new_pixels(shape_of(color), color.shape[2])
    fields = np.stack([np.broadcast_to(each, offset.shape) for each in (gain, tint, offset)], 2)
    fields = (
        resize_linear((np.round(fields * 2**16) / 2**16).astype(np.float32), (len(fields), width))
        .swapaxes(1, 2)
        .copy()
    )
    run = max(height // _STEPS, 1)  # Rows that share their values.
    runs = spans(height, run)
    low, high = min(color.min(), 0), np.inf if color.max() > 1.001 else 1

    def fill(part: slice) -> None:
        for rows, (gains, tints, offsets) in zip(
            runs[part], resize_linear(fields, (len(runs), 3), part), strict=True
        ):
            band = out[rows]
            band[:] = np.repeat(luma(color[rows]), channels).reshape(band.shape)
            band *= tints
            band += color[rows] * gains
            band += offsets
            band.clip(low, high, out=band)

    for_each(spans(len(runs), 8), fill)
    return out
