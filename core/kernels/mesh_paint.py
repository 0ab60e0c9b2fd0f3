"""Painting a mesh's patches into an image, be that its UV layout or a chart.

A place in an image is the complex number column + 1j * row, with pixel centers on whole numbers.
See `Patches` for the arrays.
"""

import math
from typing import Any

import numpy as np

from ..base.pixels import Array
from .jit import kernel, subroutine
from .mesh_walk import squared
from .simd import WIDTH, add_scaled, broadcast, load, store

FEATHER = 2.0  # Pixels inside an outline over which any patch fades in.
_SLACK = 2.0  # Pixels by which a triangle is painted beyond its edges, in a margin.
_LEAST_OPACITY = 1e-3  # Of a triangle's lowest layer, so that some weight always arrives.
_COLUMNS = 32  # Painted at a time, so that a turned patch's pixels are still in the cache.

Layers = tuple[Array, Array, Array, Array, Array]


@subroutine
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@subroutine
def _angle(place: complex) -> float:
    """The angle in whole turns, from -0.5 to 0.5. It is within 0.3 degrees, and has no step."""
    x, y = abs(place.real), abs(place.imag)
    slope = (y - x) / (y + x + 1e-30)
    angle = 0.125 + slope * (0.1549 - 0.0299 * slope * slope)
    return math.copysign(0.5 - angle if place.real < 0 else angle, place.imag)


@subroutine
def _to_segment(place: complex, start: complex, end: complex) -> float:
    """The squared distance."""
    edge, step = end - start, place - start
    along = (edge.real * step.real + edge.imag * step.imag) / squared(edge)
    return squared(step - edge * min(max(along, 0.0), 1.0))


@kernel
def rasterize(places: Array, margin: float, owners: Array, distances: Array) -> None:
    """Write the index of the nearest (triangles, 3) triangle within `margin` of each pixel.

    `distances` starts as the squared margin or more, and keeps the squared distance to the owner.
    """
    height, width = owners.shape
    for index in range(len(places)):
        a, b, c = places[index, 0] + 0j, places[index, 1] + 0j, places[index, 2] + 0j
        area = _cross(b - a, c - a)
        if abs(area) < 1e-9:
            continue
        top = max(math.ceil(min(a.imag, b.imag, c.imag) - margin), 0)
        bottom = min(math.floor(max(a.imag, b.imag, c.imag) + margin) + 1, height)
        left = max(math.ceil(min(a.real, b.real, c.real) - margin), 0)
        right = min(math.floor(max(a.real, b.real, c.real) + margin) + 1, width)
        for y in range(top, bottom):
            for x in range(left, right):
                if distances[y, x] == 0:
                    continue
                at = complex(x, y)
                sides = _cross(b - a, at - a), _cross(c - b, at - b), _cross(a - c, at - c)
                if min(sides[0] * area, sides[1] * area, sides[2] * area) >= 0:
                    owners[y, x], distances[y, x] = index, 0
                elif margin > 0:
                    gap = min(_to_segment(at, a, b), _to_segment(at, b, c), _to_segment(at, c, a))
                    if gap < distances[y, x]:
                        owners[y, x], distances[y, x] = index, gap


@kernel
def spread(owners: Array, margin: int) -> None:
    """Give each pixel within `margin` of an owned one the nearest owner, by chessboard distance."""
    height, width = owners.shape
    steps = np.empty((height, width), np.int32)
    for y in range(height):
        for x in range(width):
            steps[y, x] = 0 if owners[y, x] >= 0 else margin + 1
    for way in range(1, -2, -2):
        for y in range(height):
            row = y if way > 0 else height - 1 - y
            for x in range(width):
                column = x if way > 0 else width - 1 - x
                for neighbor in range(4 if steps[row, column] > 1 else 0):  # Those passed already.
                    r = row - way * (neighbor > 0)
                    c = column - way * (1, 0, 1, -1)[neighbor]
                    if 0 <= r < height and 0 <= c < width and steps[r, c] + 1 < steps[row, column]:
                        steps[row, column], owners[row, column] = steps[r, c] + 1, owners[r, c]


@kernel
def add_patch(
    patch: int,
    outline: Array,
    softness: float,
    chart: tuple[Array, Array, Array],
    layers: Layers,
    count: int,
    is_covered: Array,
) -> int:
    """Put a patch on top of the triangles that it reaches. Returns the new count of layers.

    `chart` has the triangles, their places and their turns. A triangle that the patch hides wholly
    loses its other layers, and is marked as covered.
    """
    triangles, charted, to_chart = chart
    top, below, patches, places, turns = layers
    rays = len(outline)
    for index in range(len(triangles)):
        triangle = triangles[index]
        a, b, c = charted[index, 0] + 0j, charted[index, 1] + 0j, charted[index, 2] + 0j
        to_b, to_c = _angle(b * a.conjugate()), _angle(c * a.conjugate())
        low, high = min(0.0, to_b, to_c), max(0.0, to_b, to_c)
        near = math.sqrt(min(squared(a), squared(b), squared(c))) * math.cos((high - low) * np.pi)
        far = math.sqrt(max(squared(a), squared(b), squared(c)))
        if near <= 0:  # It holds the center.
            low, high = -0.5, 0.5
        least, most, angle = np.inf, 0.0, _angle(a)
        for ray in range(math.floor((angle + low) * rays), math.ceil((angle + high) * rays) + 1):
            radius = outline[wrapped(ray, rays)]
            least, most = min(least, radius), max(most, radius)
        if near - _SLACK > most:
            continue
        hides = far + _SLACK + FEATHER < least * (1 - softness)
        layer = count
        if hides and top[triangle] >= 0:  # A hidden layer's room is used again.
            layer = top[triangle]
        below[layer], patches[layer] = -1 if hides else top[triangle], patch
        for corner in range(3):
            places[layer, corner] = charted[index, corner]
            turns[layer, corner] = to_chart[index, corner]
        top[triangle] = layer
        is_covered[triangle] |= hides
        count += layer == count
    return count


@kernel
def paint(
    out: Array,
    raster: tuple[Array, Array, Array],
    rows: tuple[int, int],
    tangents: Array,
    layers: Layers,
    outlines: Array,
    offsets: Array,
    softness: float,
    tile: Array,
    normals: Array,
    levels: Array,
) -> None:
    """Sum the layers in each pixel of some rows of a `Raster`.

    A layer's weight is its opacity times what the layers above let through. With a `softness`, the
    tile is a noise around 0, and the sum is divided by the root of the squared weights, which keeps
    its variance. Otherwise it is divided by their sum.

    `tile` wraps, and has one spare row at its end. The channels listed in `normals`, each with the
    next, are the X and Y of a vector, and come out along the corners' `tangents`. The rows of
    `levels` are the value of a pixel without an owner, and the least and the greatest value.
    """
    owners, triangles, in_image = raster
    top, below, patches, places, turns = layers
    width, channels = owners.shape[1], tile.shape[2]
    sample = np.empty(channels + WIDTH, np.float32)
    total = np.empty(channels + WIDTH, np.float32)
    slopes = np.empty(len(normals), np.complex128)
    for left in range(0, width, _COLUMNS):
        for y in range(rows[0], rows[1]):
            for x in range(left, min(left + _COLUMNS, width)):
                owner = owners[y, x]
                if owner < 0:
                    for channel in range(channels):
                        out[y, x, channel] = levels[0, channel]
                    continue
                triangle, (s, t) = triangles[owner], _barycentric(in_image, owner, x, y)
                # Far out in a margin, directions must not be extrapolated.
                near_s, near_t = min(max(s, -1.0), 2.0), min(max(t, -1.0), 2.0)
                tangent = _between(tangents, triangle, near_s, near_t)
                # A renderer leaves the tangent as short as interpolation makes it.
                lengthening = 1 / math.sqrt(max(squared(tangent), 0.25))
                for first in range(0, channels, WIDTH):
                    store(total, first, broadcast(np.float32(0), WIDTH))
                for index in range(len(normals)):
                    slopes[index] = 0j
                layer, rest, squares = top[triangle], 1.0, 0.0
                while rest > 0 and layer >= 0:
                    own, layer = layer, below[layer]
                    place = _between(places, own, s, t)
                    opacity = _opacity(outlines, patches[own], place, softness)
                    weight = rest * (max(opacity, _LEAST_OPACITY) if layer < 0 else opacity)
                    if weight == 0:
                        continue
                    rest, squares = rest - weight, squares + weight * weight
                    in_tile = offsets[patches[own]] + place.conjugate()
                    _add_cubic(tile, in_tile, weight, sample, total)
                    turn = (_between(turns, own, near_s, near_t) * tangent).conjugate()
                    turn *= weight * lengthening / math.sqrt(squared(turn) + 1e-30)
                    for index, first in enumerate(normals):
                        slopes[index] += complex(sample[first], sample[first + 1]) * turn
                for index, first in enumerate(normals):
                    total[first], total[first + 1] = slopes[index].real, slopes[index].imag
                scale = np.float32(1 / (math.sqrt(squares) if softness else 1 - rest))
                for channel in range(np.uint64(channels)):
                    value = max(total[channel] * scale, levels[1, channel])
                    out[y, x, channel] = min(value, levels[2, channel])


@kernel
def shown_places(
    raster: tuple[Array, Array, Array], layers: Layers, outlines: Array, shown: Array, out: Array
) -> None:
    """For each owned pixel of a `Raster`, write the cut patch that shows, and the place in it."""
    owners, triangles, in_image = raster
    top, below, patches, places, _ = layers
    for y in range(owners.shape[0]):
        for x in range(owners.shape[1]):
            if owners[y, x] < 0:
                continue
            s, t = _barycentric(in_image, owners[y, x], x, y)
            layer = top[triangles[owners[y, x]]]
            while layer >= 0:
                shown[y, x], out[y, x] = patches[layer], _between(places, layer, s, t)
                if _opacity(outlines, patches[layer], out[y, x] + 0j, 0.0) > 0.5:
                    break
                layer = below[layer]


@kernel
def to_scores(image: Array, channel: int, quantiles: Array) -> None:
    """Replace a channel's values by their places among rising knots, from the middle one."""
    middle = (len(quantiles) - 1) / 2
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            value, low = image[y, x, channel], 0
            for knot in range(1, len(quantiles) - 1):  # Counting has no branch to mispredict.
                low += quantiles[np.uint64(knot)] <= value
            share = (value - quantiles[low]) / (quantiles[low + 1] - quantiles[low])
            image[y, x, channel] = low + min(max(share, 0.0), 1.0) - middle


@kernel
def from_scores(image: Array, channel: int, quantiles: Array) -> None:
    """The inverse of `to_scores`."""
    last = len(quantiles) - 1
    for y in range(image.shape[0]):
        for x in range(image.shape[1]):
            place = min(max(image[y, x, channel] + last / 2, 0.0), last - 1e-6)
            low, high = quantiles[np.uint64(place)], quantiles[np.uint64(place + 1)]
            image[y, x, channel] = low + (high - low) * (place - int(place))


@subroutine
def _barycentric(in_image: Array, owner: int, x: int, y: int) -> tuple[float, float]:
    """The weights of a triangle's second and third corner in a pixel."""
    origin = in_image[owner, 0] + 0j
    one, two, at = in_image[owner, 1] - origin, in_image[owner, 2] - origin, complex(x, y) - origin
    scale = 1 / _cross(one, two)
    return _cross(at, two) * scale, _cross(one, at) * scale


@subroutine
def _between(corners: Array, row: int, s: float, t: float) -> complex:
    """Interpolate a row of (triangles, 3) complex values."""
    a, b, c = corners[row, 0], corners[row, 1], corners[row, 2]
    return complex(
        a.real + s * (b.real - a.real) + t * (c.real - a.real),
        a.imag + s * (b.imag - a.imag) + t * (c.imag - a.imag),
    )


@subroutine
def wrapped(index: int, length: int) -> int:
    """As `%`, which is slow, and seldom needed."""
    if 0 <= index < length:
        return index
    index += length if index < 0 else -length
    return index if 0 <= index < length else index % length


@subroutine
def _opacity(outlines: Array, patch: int, place: complex, softness: float) -> float:
    rays = outlines.shape[1]
    at = _angle(place) * rays
    ray = math.floor(at)
    first, second = outlines[patch, wrapped(ray, rays)], outlines[patch, wrapped(ray + 1, rays)]
    radius = first + (second - first) * (at - ray)
    depth = (radius - math.sqrt(squared(place))) / (FEATHER + softness * radius)
    depth = min(max(depth, 0.0), 1.0)
    return float(depth * depth * (3 - 2 * depth))


@subroutine
def _catmull_rom(t: float) -> tuple[Any, Any, Any, Any]:
    return (
        np.float32(t * (-0.5 + t * (1 - 0.5 * t))),
        np.float32(1 + t * t * (1.5 * t - 2.5)),
        np.float32(t * (0.5 + t * (2 - 1.5 * t))),
        np.float32(0.5 * t * t * (t - 1)),
    )


@subroutine
def _add_cubic(tile: Array, place: complex, weight: float, sample: Array, total: Array) -> None:
    """Read the tile into `sample`, and add that to `total` with a weight.

    Bilinear interpolation would take a tenth of a fine grain's contrast.
    """
    height, width, channels = tile.shape[0] - 1, tile.shape[1], tile.shape[2]
    top, left = math.floor(place.imag), math.floor(place.real)
    down, across = _catmull_rom(place.imag - top), _catmull_rom(place.real - left)
    rows, columns = _taps(top, height, width * channels), _taps(left, width, channels)
    zero = broadcast(np.float32(0), WIDTH)
    for first in range(0, channels, WIDTH):
        value = zero
        for i in range(4):
            line = zero
            for j in range(4):
                pixel = load(tile, rows[i] + columns[j] + first, WIDTH)
                line = add_scaled(line, across[j], pixel)
            value = add_scaled(value, down[i], line)
        store(sample, first, value)
        before = load(total, first, WIDTH)
        store(total, first, add_scaled(before, np.float32(weight), value))


@subroutine
def _taps(at: int, length: int, stride: int) -> tuple[int, int, int, int]:
    """The four indices around a place, which wrap, times a stride."""
    first = wrapped(at - 1, length)
    return (
        first * stride,
        wrapped(first + 1, length) * stride,
        wrapped(first + 2, length) * stride,
        wrapped(first + 3, length) * stride,
    )
