"""Filters of short reach for float32 planes that wrap around. They work in bands of rows."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...base.progress import Progress
from ...base.threads import for_each, spans

_BAND = 2**16  # Pixels, so that a band's temporaries stay in the cache.


def bands_of(shape: Shape) -> list[slice]:
    """Each starts on an even row."""
    return spans(shape[0], max(_BAND // shape[1] // 2 * 2, 32))


def by_bands(shape: Shape, make: Callable[[slice], Array], progress: Progress = None) -> Array:
    out = np.empty(shape, np.float32)
    for_each(bands_of(shape), lambda rows: np.copyto(out[rows], make(rows)), progress)
    return out


def around(plane: Array, rows: slice, reach: int) -> Array:
    """Those rows, with `reach` more pixels on all four sides."""
    return _wrapped(_wrapped(plane, 0, rows.start - reach, rows.stop + reach), 1, -reach, None)


def smoothed(plane: Array) -> Array:
    """A binomial blur that reaches one pixel."""

    def make(rows: slice) -> Array:
        band = around(plane, rows, 1)
        band = band[1:] + band[:-1]
        band = band[1:] + band[:-1]
        band = band[:, 1:] + band[:, :-1]
        return (band[:, 1:] + band[:, :-1]) * np.float32(1 / 16)

    return by_bands(shape_of(plane), make)


def opened(plane: Array, radius: int) -> Array:
    """The plane without the ridges that a square of this radius does not fit into."""
    return _extremes(_extremes(plane, radius, np.minimum), radius, np.maximum)


def closed(plane: Array, radius: int) -> Array:
    """The plane with the valleys filled that a square of this radius does not fit into."""
    return _extremes(_extremes(plane, radius, np.maximum), radius, np.minimum)


def half_of(shape: Shape) -> Shape:
    return (shape[0] + 1) // 2, (shape[1] + 1) // 2


def in_pairs(image: Array, cells: slice) -> Array:
    """The pixels of some rows of two by two cells. An odd side is stretched by one pixel."""
    height, width = shape_of(image)
    rows = slice(2 * cells.start, 2 * cells.stop)
    band = _stretched(image, 0, height + 1, rows) if height % 2 else image[rows]
    return _stretched(band, 1, width + 1, slice(0, width + 1)) if width % 2 else band


def halved(plane: Array) -> Array:
    def make(cells: slice) -> Array:
        band = in_pairs(plane, cells)
        band = band[::2] + band[1::2]
        return (band[:, ::2] + band[:, 1::2]) * np.float32(0.25)

    return by_bands(half_of(shape_of(plane)), make)


def doubled(plane: Array, shape: Shape) -> Array:
    """Linear interpolation back to a shape that was halved, any number of times."""
    if shape_of(plane) == shape:
        return plane
    plane = doubled(plane, half_of(shape))
    return by_bands(shape, lambda rows: doubled_rows(plane, shape, rows))


def doubled_rows(plane: Array, shape: Shape, rows: slice) -> Array:
    """One of `bands_of` a shape that was halved once."""
    if shape[0] % 2:
        return _doubled_across(_stretched(plane, 0, shape[0], rows), shape[1])
    band = _wrapped(plane, 0, rows.start // 2 - 1, rows.stop // 2 + 1)
    band = _doubled_across(band, shape[1])
    out = np.empty((rows.stop - rows.start, shape[1]), np.float32)
    _interleave(band, out)
    return out


def blurred(plane: Array, octaves: int) -> Array:
    """A blur with a deviation of about 2**octaves pixels. It reaches under three times that."""
    if octaves == 0:
        return smoothed(plane)
    return doubled(blurred(halved(plane), octaves - 1), shape_of(plane))


def ramp(values: Any, low: float, high: float) -> Array:
    """0 up to `low`, 1 from `high` on, and smooth between."""
    share = np.clip((values - np.float32(low)) * np.float32(1 / (high - low)), 0, 1)
    return share * share * (3 - 2 * share)


def _doubled_across(band: Array, width: int) -> Array:
    if width % 2:
        return _stretched(band, 1, width, slice(0, width))
    out = np.empty((len(band), width), np.float32)
    _interleave(_wrapped(band, 1, -1, None).T, out.T)
    return out


def _interleave(lines: Array, out: Array) -> None:
    far, near = lines * np.float32(0.25), lines[1:-1] * np.float32(0.75)
    np.add(near, far[:-2], out=out[::2])
    np.add(near, far[2:], out=out[1::2])


def _stretched(plane: Array, axis: int, side: int, part: slice) -> Array:
    places = (np.arange(part.start, part.stop) + 0.5) * (plane.shape[axis] / side) - 0.5
    first = np.floor(places).astype(np.intp)
    share = (places - first).astype(np.float32).reshape(-1, *[1] * (plane.ndim - 1 - axis))
    before, after = (
        plane[(*[slice(None)] * axis, (first + step) % plane.shape[axis])] for step in (0, 1)
    )
    return before + (after - before) * share


def _wrapped(plane: Array, axis: int, start: int, stop: int | None) -> Array:
    """A slice that may pass the ends. Without `stop`, it passes both by as much."""
    side = plane.shape[axis]
    stop = side - start if stop is None else stop
    turns = range(start // side * side, stop, side)
    lines = plane.swapaxes(0, axis)
    parts = [lines[max(start - at, 0) : stop - at].swapaxes(0, axis) for at in turns]
    return parts[0] if len(parts) == 1 else np.concatenate(parts, axis)


def _extremes(plane: Array, radius: int, pick: np.ufunc) -> Array:
    def make(rows: slice) -> Array:
        band, covered = around(plane, rows, radius), 1
        while step := min(covered, 2 * radius + 1 - covered):
            band = pick(band[step:], band[:-step])
            band = pick(band[:, step:], band[:, :-step])
            covered += step
        return band

    return by_bands(shape_of(plane), make)


def mean_and_spread(plane: Array) -> tuple[float, float]:
    """From a sample of rows that falls in step with no pattern."""
    rows = np.unique(np.arange(256) * 0.6180339887 % 1 * len(plane) // 1).astype(np.intp)
    sample = plane if len(plane) <= 256 else plane[rows]
    return float(sample.mean(dtype=np.float64)), float(sample.std(dtype=np.float64))
