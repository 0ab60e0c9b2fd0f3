"""Scores of a tile against the photo that it was made from. Lower is better.

Images are float (height, width, 3) in sRGB from 0 to 1. A score that an image is too small for is
NaN. Samples are seeded, so a pair of images always scores the same. Nothing here uses Texton's own
filters, whose faults would otherwise hide themselves.
"""

import math
from collections.abc import Iterable
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage

from texton.core.base.pixels import Array

NAMES = ("color", "spectrum", "structure", "repeat", "seam")

_COLOR_SAMPLES, _SLICES = 60_000, 48
_WINDOW = 128  # Pixels along the side of one periodogram.
_SECTORS = 8  # Directions in each octave.
_PATCH = 9  # Pixels along a side, at each scale.
_SCALES = (2, 4, 8)
# The tile is reduced from each of these (row, column) origins. With one origin, an exact copy would
# score better whenever it lay on the same grid of blocks as in the photo.
_ORIGINS = ((0, 1), (1, 4), (2, 7), (3, 2), (4, 5), (5, 0), (6, 3), (7, 6))
_PATCHES_PER_ORIGIN = 40
_SHORTEST_REPEAT = 48  # Pixels. Within this, a texture resembles itself by nature.
_BLOTCH = 128  # Pixels along the side of a block.
# From linear sRGB to XYZ as shares of the D65 white.
_TO_XYZ = np.array([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0178, 0.1094, 0.8728]])
_TINY = 1e-12  # Keeps a flat image from dividing by zero.


def score(photo: Array, tile: Array, names: Iterable[str] = NAMES) -> dict[str, float]:
    measures = {
        "color": lambda: color(photo, tile),
        "spectrum": lambda: spectrum(photo, tile),
        "structure": lambda: structure(photo, tile),
        "repeat": lambda: repeat(tile),
        "seam": lambda: seam(tile),
    }
    return {name: measures[name]() for name in names}


def color(photo: Array, tile: Array) -> float:
    """The sliced Wasserstein distance between the pixels' colors, in the photo's deviations.

    Colors are half whitened first, or brightness would drown a false hue.
    """
    random = np.random.default_rng(0)
    wanted = random.choice(photo.reshape(-1, 3), _COLOR_SAMPLES).astype(np.float64)
    made = random.choice(tile.reshape(-1, 3), _COLOR_SAMPLES).astype(np.float64)
    variances, axes = np.linalg.eigh(np.cov(wanted, rowvar=False))
    gains = variances.clip(1e-4 * variances.max() + _TINY) ** -0.25
    slices = (axes * gains) @ random.standard_normal((3, _SLICES))
    wanted_quantiles = np.sort(slices.T @ wanted.T)
    made_quantiles = np.sort(slices.T @ made.T)
    error = np.mean(np.square(made_quantiles - wanted_quantiles))
    return math.sqrt(error / (wanted_quantiles.var(axis=1).mean() + _TINY))


def spectrum(photo: Array, tile: Array) -> float:
    """The RMS difference in dB of the power of brightness, by octave and direction."""
    side = min(_WINDOW, *photo.shape[:2], *tile.shape[:2])
    wanted, made = (_band_levels(_welch_spectrum(image, side)) for image in (photo, tile))
    return math.sqrt(np.mean(np.square(made - wanted)))


def structure(photo: Array, tile: Array) -> float:
    """The mean distance from a patch of the tile to the photo's nearest, over three scales.

    The unit is that distance for the photo's own patches, apart from those that they overlap.
    So new shapes of the photo's kind score 1, copies less, and broken shapes more.
    """
    if min(*photo.shape[:2], *tile.shape[:2]) < 3 * _PATCH * max(_SCALES):
        return math.nan
    random, ratios = np.random.default_rng(0), []
    for scale in _SCALES:
        library = _patches(_block_means(photo, scale))
        picks = random.integers(
            math.prod(library.shape[:2]), size=len(_ORIGINS) * _PATCHES_PER_ORIGIN
        )
        rows, columns = np.divmod(picks, library.shape[1])
        unit = _nearest(library[rows, columns], library, away_from=(rows, columns)).mean()
        queries = []
        for top, left in _ORIGINS:
            patches = _patches(_block_means(tile[top:, left:], scale))
            rows = random.integers(patches.shape[0], size=_PATCHES_PER_ORIGIN)
            columns = random.integers(patches.shape[1], size=_PATCHES_PER_ORIGIN)
            queries.append(patches[rows, columns])
        ratios.append(_nearest(np.concatenate(queries), library).mean() / (unit + _TINY))
    return float(np.mean(ratios))


def repeat(tile: Array) -> float:
    """The highest autocorrelation of the Laplacian beyond 48 px. Plain repetition scores 1."""
    detail = ndimage.laplace(tile.mean(axis=2), mode="wrap")
    correlation = fft.irfft2(abs(fft.rfft2(detail)) ** 2, detail.shape)
    down, across = (fft.fftfreq(side, 1 / side) for side in detail.shape)
    far = correlation[np.hypot(down[:, None], across) > _SHORTEST_REPEAT]
    return float(far.max() / (correlation[0, 0] + _TINY)) if far.size else math.nan


def seam(tile: Array) -> float:
    """The mean squared step across the wrap, over the 99th percentile of those within the tile.

    It is that of the worse axis. A seamless tile scores about 1 or less.
    """
    ratios = []
    for axis in (0, 1):
        steps = np.diff(tile, axis=axis, prepend=tile.take([-1], axis))
        across_wrap, *within = np.square(steps).mean(axis=(1 - axis, 2))
        ratios.append(across_wrap / (np.percentile(within, 99) + _TINY))
    return float(max(ratios))


def blotch(tile: Array) -> float:
    """The RMS distance in CIELAB of the tile's 128 px blocks from their mean.

    Above about 1.5, a surface of one overall color looks patched.
    """
    if min(tile.shape[:2]) < _BLOTCH:
        return math.nan
    colors = _cielab(_block_means(tile, _BLOTCH).reshape(-1, 3))
    return math.sqrt(colors.var(axis=0).sum())


def _block_means(image: Array, side: int) -> Array:
    rows, columns = image.shape[0] // side, image.shape[1] // side
    bands = image[: rows * side, : columns * side].reshape(rows, side, -1).mean(axis=1)
    return bands.reshape(rows, columns, side, 3).mean(axis=2)


def _welch_spectrum(image: Array, side: int) -> Array:
    """(side, side): the mean periodogram of Hann windows that overlap by three quarters."""
    gray, taper = image.mean(axis=2), np.hanning(side)
    corners = list(product(*(range(0, length - side + 1, side // 4) for length in gray.shape)))
    taper, total = (taper[:, None] * taper).astype(gray.dtype), np.zeros((side, side))
    for top, left in corners:
        window = gray[top : top + side, left : left + side]
        total += abs(fft.fft2((window - window.mean()) * taper)) ** 2
    return total / len(corners)


def _band_levels(power: Array) -> Array:
    """The level in dB of each octave and sector, from two cycles a window up to Nyquist."""
    cycles = fft.fftfreq(len(power), 1 / len(power))
    waves = cycles + 1j * cycles[:, None]
    counted = (abs(waves) >= 2) & (abs(waves) < len(power) / 2)
    octaves = np.floor(np.log2(abs(waves[counted])))
    sectors = np.rint(np.angle(waves[counted]) * _SECTORS / np.pi) % _SECTORS
    _, bands = np.unique(octaves * _SECTORS + sectors, return_inverse=True)
    return 10 * np.log10(np.bincount(bands, power[counted]) + _TINY)


def _patches(image: Array) -> Array:
    """A (rows, columns, 3, side, side) view of every patch."""
    return sliding_window_view(image, (_PATCH, _PATCH, 3))[:, :, 0].transpose(0, 1, 4, 2, 3)


def _vectors(patches: Array) -> Array:
    """Each patch as a row, without its mean color."""
    channels = patches.reshape(len(patches), 3, -1)
    return (channels - channels.mean(axis=2, keepdims=True)).reshape(len(patches), -1)


def _nearest(queries: Array, library: Array, away_from: tuple[Array, Array] | None = None) -> Array:
    """Each query's distance to its nearest patch. `away_from` is where each lies in the library."""
    vectors, least = _vectors(queries), np.full(len(queries), np.inf)
    for row, patches in enumerate(library):  # All at once would take gigabytes.
        candidates = _vectors(patches)
        squares = np.square(candidates).sum(axis=1) - 2 * vectors @ candidates.T
        if away_from is not None:
            rows, columns = away_from
            for query in np.flatnonzero(abs(rows - row) < _PATCH):
                squares[query, max(columns[query] - _PATCH + 1, 0) : columns[query] + _PATCH] = (
                    np.inf
                )
        least = np.minimum(least, squares.min(axis=1))
    return np.sqrt((least + np.square(vectors).sum(axis=1)).clip(0))


def _cielab(colors: Array) -> Array:
    """(n, 3) L*, a* and b* of sRGB colors."""
    curved = ((colors.clip(0) + 0.055) / 1.055) ** 2.4
    xyz = _TO_XYZ @ np.where(colors > 0.04045, curved, colors / 12.92).T
    x, y, z = np.where(xyz > (6 / 29) ** 3, np.cbrt(xyz), xyz * 841 / 108 + 4 / 29)
    return np.column_stack([116 * y - 16, 500 * (x - y), 200 * (y - z)])
