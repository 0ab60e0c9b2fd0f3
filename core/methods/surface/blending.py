"""Where a second surface covers the first, by the mesh's blend amounts."""

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...base.threads import for_each, spans
from ...color.palette import channel_runs
from ...imaging.filters import binomial_blur
from ...maps.map import Role
from .painting import SHARES, GrownSurface
from .patches import BLEND_CELLS
from .raster import Raster

_BAND = 32  # Rows that one task computes.
# The range of amounts over which a pixel changes surface.
_NOISE_SOFTNESS, _SHAPES_SOFTNESS = 0.1, 0.01


def coverage_by_height(surface: GrownSurface, raster: Raster, pixels: Pixels) -> Pixels:
    """The second surface's share of each of the first one's `pixels`, as (height, width, 1).

    It fills the hollows first, or without a height map the dark parts.
    """
    layout, blend = surface.tile.layout, surface.patches.geometry.blend
    assert blend is not None
    runs, roles = channel_runs([form.channels for form in layout]), [form.role for form in layout]
    channel = runs[roles.index(Role.HEIGHT)].start if Role.HEIGHT in roles else 0
    out = np.zeros((*raster.owners.shape, 1), np.float32)

    def fill(rows: slice) -> None:
        y, x = np.nonzero(raster.owners[rows] >= 0)
        y += rows.start
        owners = raster.owners[y, x]
        toward = raster.places[owners] - (x + 1j * y)[:, None]
        weights = (np.roll(toward, -1, axis=1).conj() * np.roll(toward, 1, axis=1)).imag
        amounts = (weights * blend[raster.triangles[owners]]).sum(axis=1) / weights.sum(axis=1)
        ranks = np.interp(pixels[y, x, channel], surface.quantiles[channel], SHARES)
        out[y, x, 0] = _covered(amounts, ranks, _NOISE_SOFTNESS)

    for_each(spans(len(out), _BAND), fill)
    return out


def coverage_by_regions(
    surface: GrownSurface, raster: Raster, regions: Pixels, *, is_second: bool
) -> Pixels:
    """The second surface's share of each pixel, where the shapes of `surface` give way whole.

    `regions` is its tile at any size, in the channels of `rank_regions`. The amount is read at
    each region's center, so that it splits none.
    """
    patches, (height, width) = surface.patches, shape_of(regions)
    down, across = np.divide((height, width), shape_of(surface.tile.pixels))
    (shown, places), blends = patches.shown_places(raster), np.array(patches.blends)
    out = np.zeros((*shown.shape, 1), np.float32)

    def fill(rows: slice) -> None:
        is_shown = shown[rows] >= 0
        patch = shown[rows][is_shown]
        offsets = patches.offsets[patch] + (0.5 + 0.5j)
        in_tile = offsets + places[rows][is_shown].conj()
        y, x = (np.floor(each).astype(int) for each in (in_tile.imag * down, in_tile.real * across))
        ranks, right, below = regions[y % height, x % width].T
        centers = (x + right) / across + 1j * (y + below) / down - offsets
        amounts = _interpolated(blends, patch, centers * (BLEND_CELLS / patches.radius))
        others = 1 - amounts if is_second else amounts
        out[rows, :, 0][is_shown] = _covered(others, ranks, _SHAPES_SOFTNESS)

    for_each(spans(len(out), _BAND), fill)
    # Antialiased outward, or a covered stone would leave its resampled rim behind.
    covered = np.minimum(2 * binomial_blur(out, 2), 1)
    return 1 - covered if is_second else covered


def _covered(amounts: Array, ranks: Array, softness: float) -> Array:
    """From 0 to 1, as an amount passes a rank. An amount of 0 covers nothing, and 1 all."""
    return np.clip((amounts * (1 + softness) - ranks) / softness, 0, 1)


def _interpolated(blends: Array, patch: Array, cells: Array) -> Array:
    """Read patches' rasters bilinearly, at column + 1j * row from their centers."""
    middle = BLEND_CELLS
    y, x = ((each + middle).clip(0, 2 * middle - 1e-3) for each in (cells.imag, cells.real))
    top, left = y.astype(int), x.astype(int)
    upper, lower = (
        blends[patch, row, left] * (left + 1 - x) + blends[patch, row, left + 1] * (x - left)
        for row in (top, top + 1)
    )
    return np.asarray(upper + (lower - upper) * (y - top))
