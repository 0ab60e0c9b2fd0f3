"""Images at other sizes and positions. Pixel (row, column) has its centre at those numbers."""

import math

import numpy as np

from .limits import Shape
from .pixels import Array, Pixels, new_pixels, shape_of
from .threads import for_each, spans

_LOBES = 3


def resize(image: Array, shape: Shape, *, wrap: bool = False) -> Pixels:
    """Lanczos resampling, without aliasing. A tile resized with `wrap` still wraps."""
    if shape_of(image) == tuple(shape):
        return image.astype(np.float32, copy=False)
    rows, columns = (_taps(old, new, wrap) for old, new in zip(shape_of(image), shape, strict=True))
    out = new_pixels(shape, image.shape[2])

    def fill(band: slice) -> None:
        lines = _filter(image, rows[0][band], rows[1][band])
        turned = np.ascontiguousarray(lines.swapaxes(0, 1))
        out[band] = _filter(turned, *columns).swapaxes(0, 1)

    for_each(spans(shape[0], 32), fill)
    return out


def sample(image: Array, rows: Array, columns: Array, *, wrap: bool = False) -> Pixels:
    """Bicubic (Catmull-Rom) values at any positions. Outside the image, its border repeats."""
    height, width, channels = image.shape
    flat = image.reshape(-1, channels)
    rows, columns = np.broadcast_arrays(rows, columns)
    out = np.zeros((*rows.shape, channels), np.float32)
    across = _cubic_taps(columns, width, wrap)
    for row, row_weight in _cubic_taps(rows, height, wrap):
        for column, weight in across:
            out += flat.take(row * width + column, axis=0) * (row_weight * weight)[..., None]
    return out


def _taps(old: int, new: int, wrap: bool) -> tuple[Array, Array]:
    """For each new pixel, the old ones that it draws on and their weights."""
    if old == new:
        return np.arange(old)[:, None], np.ones((old, 1), np.float32)
    stretch = max(old / new, 1.0)
    centers = (np.arange(new)[:, None] + 0.5) * (old / new) - 0.5
    reach = math.ceil(_LOBES * stretch)
    sources = np.floor(centers).astype(np.intp) + np.arange(1 - reach, reach + 1)
    distance = (sources - centers) / stretch
    weights = np.sinc(distance) * np.sinc(distance / _LOBES) * (np.abs(distance) < _LOBES)
    weights /= weights.sum(axis=1, keepdims=True)
    return _inside(sources, old, wrap), weights.astype(np.float32)


def _filter(image: Array, sources: Array, weights: Array) -> Array:
    total = np.zeros((len(sources), *image.shape[1:]), np.float32)
    for source, weight in zip(sources.T, weights.T, strict=True):
        total += image[source] * weight[:, None, None]
    return total


def _cubic_taps(places: Array, side: int, wrap: bool) -> list[tuple[Array, Array]]:
    floor = np.floor(places)
    t = (places - floor).astype(np.float32)
    u = 1 - t
    weights = (
        -t * u * u / 2,
        1 + t * t * (1.5 * t - 2.5),
        1 + u * u * (1.5 * u - 2.5),
        -u * t * t / 2,
    )
    first = floor.astype(np.intp) - 1
    return [(_inside(first + step, side, wrap), weight) for step, weight in enumerate(weights)]


def _inside(indices: Array, side: int, wrap: bool) -> Array:
    return indices % side if wrap else np.clip(indices, 0, side - 1)
