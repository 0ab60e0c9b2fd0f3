"""Drawn patterns whose periods are known, and irregular pictures that resemble them."""

import numpy as np
import pytest
from samples import grain
from scipy import ndimage


def assert_same_lattice(found, vectors):
    counts = np.array(vectors) @ found.waves.T
    assert counts.shape == (len(vectors), len(vectors))
    np.testing.assert_allclose(counts, counts.round(), atol=0.06)
    assert abs(np.linalg.det(counts.round())) == pytest.approx(1)


def turned(vectors, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array(vectors) @ [[cos, sin], [-sin, cos]]


def _places(shape, degrees):
    return np.moveaxis(turned(np.moveaxis(np.indices(shape), 0, -1) + 0.5, -degrees), -1, 0)


def wallpaper(shape, period, degrees=0, seed=0):
    """A print of curls that repeats by (rows, columns) `period`, on grainy paper."""
    field = ndimage.gaussian_filter(np.random.RandomState(seed).randn(*period), 5, mode="wrap")
    at = ndimage.map_coordinates(field, _places(shape, degrees), order=1, mode="grid-wrap")
    return 0.3 * grain(shape, seed=seed) + np.float32(0.5) * (at > 0.5 * field.std())[..., None]


def marked_wallpaper():
    """Barely more than one period of (164, 196) px, and the `period` setting that marks it."""
    return wallpaper((200, 240), (164, 196)), (0.05, 0.1, 0.88, 0.1, 0.05, 0.9)


def parquet(shape, width, length, degrees=0, seed=0):
    """A herringbone without joints or tones. Its boards are `length` widths long."""
    y, x = _places(shape, degrees)
    noise = np.random.RandomState(seed).randn(2, 400, 400)
    streaks = (
        ndimage.map_coordinates(
            ndimage.gaussian_filter(each, blur, mode="wrap"), (y, x), order=1, mode="grid-wrap"
        )
        for each, blur in zip(noise, [(0.7, 6), (6, 0.7)], strict=True)
    )
    is_level = (x // width - y // width) % (2 * length) < length
    return (0.5 + 0.4 * np.where(is_level, *streaks))[..., None].astype(np.float32)


def herringbone(shape, width, length):
    """The same with joints, and no grain."""
    y, x = np.indices(shape)
    place = (x // width - y // width) % (2 * length)
    above = (y % width < 2) & ((place < length) | (place == 2 * length - 1))
    beside = (x % width < 2) & ((place >= length) | (place == 0))
    return 0.2 * grain(shape) + np.float32(0.5) * (above | beside)[..., None]


def stones(shape, count, seed=0):
    """Cells of very different tones, with dark gaps."""
    rng = np.random.RandomState(seed)
    y, x = np.indices(shape, np.float32)[..., None]
    distances = np.hypot(y - rng.uniform(0, shape[0], count), x - rng.uniform(0, shape[1], count))
    gaps = np.diff(np.partition(distances, 1)[..., :2])
    tones = rng.uniform(0.3, 0.9, (count, 3))[distances.argmin(axis=2)]
    return (tones * (gaps / 9).clip(0, 1) + 0.05 * grain(shape, seed=seed)).astype(np.float32)


def gabion(shape, mesh, seed=0):
    """Faint wires in front of stones."""
    y, x = np.indices(shape)
    wires = ((y % mesh[0] < 1) | (x % mesh[1] < 1))[..., None]
    pixels = ndimage.gaussian_filter(stones(shape, 40, seed), (1.5, 1.5, 0))
    return pixels + np.float32(0.08) * wires


def chessboard(shape, side):
    y, x = np.indices(shape)
    return 0.3 * grain(shape) + np.float32(0.5) * ((y // side + x // side) % 2)[..., None]


def spots(shape, count, seed=0):
    pixels, (y, x) = 0.2 * grain(shape, seed=seed), np.indices(shape)
    for row, column in np.random.RandomState(seed).rand(count, 2) * shape:
        pixels[np.hypot(y - row, x - column) < 10] = 0.8
    return pixels
