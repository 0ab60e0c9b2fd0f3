"""Images at other sizes and positions. Pixel (row, column) has its center at those numbers.

Warps of whole photos are compiled: see `kernels/perspective.py` and `kernels/quilt_warp.py`.
"""

import math

import numpy as np
from numpy.typing import DTypeLike

from ..base.limits import Shape
from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.threads import for_each, spans

LOBES = 3  # Of the Lanczos filter, on each side.
_LONG_ROW = 256  # Values. From here on, a loop over rows beats `reduceat`, which goes by columns.


def resize(image: Array, shape: Shape, *, wrap: bool = False) -> Pixels:
    """Lanczos resampling, without aliasing. A tile resized with `wrap` still wraps."""
    if shape_of(image) == tuple(shape):
        return image.astype(np.float32, copy=False)
    rows, columns = (_taps(old, new, wrap) for old, new in zip(shape_of(image), shape, strict=True))
    out = new_pixels(shape, image.shape[2])

    def fill(band: slice) -> None:
        lines = _filter(image, rows[0][band], rows[1][band])
        if image.shape[1] == shape[1]:
            out[band] = lines
            return
        turned = np.ascontiguousarray(lines.swapaxes(0, 1))
        out[band] = _filter(turned, *columns).swapaxes(0, 1)

    for_each(spans(shape[0], 32), fill)
    return out


def resize_linear(image: Array, shape: Shape, rows: slice = slice(None)) -> Array:
    """Bilinear resampling to a shape, or to some of its rows. For smooth images: it aliases."""
    return resize_axis(resize_axis(image, 0, shape[0], rows), 1, shape[1])


def resize_axis(
    image: Array, axis: int, side: int, part: slice = slice(None), *, wrap: bool = False
) -> Array:
    """Linear resampling of one axis to `side` pixels, of which `part` is returned."""
    old, leading = image.shape[axis], (slice(None),) * axis
    if old == side:
        return image[(*leading, part)]
    places = (np.arange(side)[part] + 0.5) * (old / side) - 0.5
    first = np.floor(places).astype(np.intp)
    share = (places - first).astype(np.float32).reshape(-1, *[1] * (image.ndim - 1 - axis))
    before, after = (image.take(_inside(first + step, old, wrap), axis) for step in (0, 1))
    return before + (after - before) * share


def downscale(image: Array, side: int) -> Pixels:
    """The `block_means` whose two sides have a geometric mean of at most about `side`."""
    height, width = shape_of(image)
    block = max(min(round(math.sqrt(height * width) / side + 0.25), height // 16, width // 16), 1)
    return block_means(image, block)


def block_means(image: Array, block: int, precision: DTypeLike = np.float32) -> Array:
    """Means of whole squares of pixels. Less than one square is lost at the far sides."""
    if block == 1:
        return image.astype(precision, copy=False)
    height, width = (side // block for side in shape_of(image))
    out = np.empty((height, width, *image.shape[2:]), precision)

    def fill(rows: slice) -> None:
        band = image[rows.start * block : rows.stop * block, : width * block]
        lines = band.reshape(len(out[rows]), block, *band.shape[1:]).sum(axis=1, dtype=precision)
        total = sum((lines[:, start::block] for start in range(1, block)), lines[:, ::block])
        out[rows] = total / block**2

    for_each(spans(height, 2**19 // max(width * block**2, 1)), fill)
    return out


def cell_means(image: Array, shape: Shape) -> Array:
    """Float64 means over a grid of that shape. Unlike blocks, its cells cover the whole image."""
    for axis, count in enumerate(shape):
        edges = np.arange(count + 1) * image.shape[axis] // count
        sizes = np.maximum(np.diff(edges), 1).astype(np.float32)
        if axis == 0 and image[0].size > _LONG_ROW:
            runs = zip(edges, sizes.astype(int), strict=False)
            sums = np.array([image[at : at + size].sum(0, np.float32) for at, size in runs])
        else:
            sums = np.add.reduceat(image, edges[:-1], axis, np.float32)
        image = sums / sizes.reshape(-1, *[1] * (image.ndim - 1 - axis))
    return image.astype(np.float64)


def cell_centers(count: int) -> Array:
    """The centers of `count` equal cells between -1 and 1."""
    return (2 * np.arange(count) + 1) / count - 1


def any_in_blocks(mask: Array, block: int) -> Array:
    """Whether each square holds a marked pixel. The last ones may be smaller."""
    for _ in range(2):
        merged = mask[::block].copy()
        for start in range(1, block):
            part = mask[start::block]
            merged[: len(part)] |= part
        mask = merged.T
    return mask


def lanczos(distance: Array, stretch: float) -> Array:
    """Weights for taps at these distances, widened against aliasing. Each row sums to 1."""
    scaled = distance / stretch
    weights = np.sinc(scaled) * np.sinc(scaled / LOBES) * (np.abs(scaled) < LOBES)
    return (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32)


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


def sample_linear(planes: Array, rows: Array, columns: Array) -> Array:
    """Bilinear values of a plane at any positions. Outside it, its border repeats.

    A (count, height, width) stack takes (count, points) positions, one row for each plane.
    """
    height, width = planes.shape[-2:]
    rows = np.minimum(np.maximum(rows, 0), height - 1.001)
    columns = np.minimum(np.maximum(columns, 0), width - 1.001)
    top, left = np.floor(rows), np.floor(columns)
    first = (top * width + left).astype(np.intp)
    if planes.ndim == 3:
        first += np.arange(len(planes))[:, None] * (height * width)
    flat, across = planes.reshape(-1), columns - left
    a, b, c, d = (flat[offset:].take(first) for offset in (0, 1, width, width + 1))
    upper, lower = a + across * (b - a), c + across * (d - c)
    return upper + (rows - top) * (lower - upper)


def _taps(old: int, new: int, wrap: bool) -> tuple[Array, Array]:
    """For each new pixel, the old ones that it draws on and their weights."""
    if old == new:
        return np.arange(old)[:, None], np.ones((old, 1), np.float32)
    stretch = max(old / new, 1.0)
    centers = (np.arange(new)[:, None] + 0.5) * (old / new) - 0.5
    reach = math.ceil(LOBES * stretch)
    sources = np.floor(centers).astype(np.intp) + np.arange(1 - reach, reach + 1)
    return _inside(sources, old, wrap), lanczos(sources - centers, stretch)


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
