"""Finding a scale card, a label or a sheet of paper that has the surface's own color.

Such a thing is a smooth rectangle, and far larger than any other part that is as smooth.
"""

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.filters import gaussian_blur
from ...imaging.morphology import dilate, flood_fill, opening, touches_border
from ...imaging.resample import block_means, cell_means

_BLOCK = 3  # Pixels a side in which roughness is measured. The margin around print is wider.
_SMOOTH = 0.25, 0.4, 0.6  # The thresholds that are tried, over the photo's median roughness.
_SMALLEST, _LARGEST = 0.005, 0.15  # The smooth part's share of the photo.
_LEAST_SHARE = 0.3  # Of all that is as smooth. The tiles of a floor each have less.
_LEAST_FILLED = 0.5  # Of its bounding rectangle. Print takes the rest.
_LEAST_CORNER = 1.7  # How far it reaches into each corner: a rectangle 2, an ellipse 1.41.
_CARD_RADIUS = 6  # Blocks. The search starts where a disc of that size is smoothest.
_MARGIN = 4  # Blocks that are left out around it, for its edge and its shadow.


def find_card(gray: Array, valid: Array) -> Array:
    """A mask of the `valid` cells under a card in a small gray image. Mostly there are none."""
    steps = abs(gray[2:, 1:-1] - gray[:-2, 1:-1]) + abs(gray[1:-1, 2:] - gray[1:-1, :-2])
    roughness = block_means(steps, _BLOCK) / (block_means(gray[1:-1, 1:-1], _BLOCK).clip(0) + 0.2)
    typical = np.median(roughness[::2, ::2])
    for threshold in _SMOOTH:
        smooth = opening(roughness < threshold * typical)
        if not _SMALLEST < smooth.mean() < _LARGEST:
            continue
        seeds = np.zeros_like(smooth)
        crowding = gaussian_blur(smooth.astype(np.float32), _CARD_RADIUS)
        seeds.flat[np.argmax(crowding * smooth)] = True
        part = flood_fill(seeds, smooth)
        if part.mean() < max(_SMALLEST, _LEAST_SHARE * smooth.mean()):
            continue
        # At the border, sky, blur and the dark corners of a vignette are cut to straight edges.
        if not touches_border(part) and (card := _as_rectangle(part)) is not None:
            return valid & (cell_means(dilate(card, _MARGIN), shape_of(valid)) > 0.1)
    return np.zeros_like(valid)


def _as_rectangle(part: Array) -> Array | None:
    """A mask of a part's least bounding rectangle at any angle, or None if it has another shape."""
    y, x = np.indices(part.shape)
    places, turns = x + 1j * y, np.exp(1j * np.radians(np.arange(0, 90, 3)))
    turned = places[part] * turns[:, None]
    places = places * turns[np.argmin(np.ptp(turned.real, axis=1) * np.ptp(turned.imag, axis=1))]
    u, v = (
        (2 * each - each[part].min() - each[part].max()) / (np.ptp(each[part]) + 1e-6)
        for each in (places.real, places.imag)
    )
    inside = np.maximum(abs(u), abs(v)) <= 1
    corners = [(a * u[part] + b * v[part]).max() for a in (-1, 1) for b in (-1, 1)]
    is_filled = part.sum() >= _LEAST_FILLED * inside.sum()
    return inside if is_filled and sorted(corners)[1] >= _LEAST_CORNER else None
