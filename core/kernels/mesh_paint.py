"""Painting a mesh's patches into an image, be that its UV layout or a chart.

A place in an image is the complex number column + 1j * row, with pixel centers on whole numbers.
See `Patches` for the arrays.
"""

import math
from typing import Any

import numpy as np

from ..base.pixels import Array
from .jit import kernel, subroutine

FEATHER = 2.0  # Pixels inside an outline over which any patch fades in.
_SLACK = 2.0  # Pixels by which a triangle is painted beyond its edges, in a margin.


@subroutine
def _cross(a: complex, b: complex) -> float:
    return a.real * b.imag - a.imag * b.real


@subroutine
def _norm(a: complex) -> float:
    return a.real * a.real + a.imag * a.imag


@subroutine
def _to_segment(place: complex, start: complex, end: complex) -> float:
    """The squared distance."""
    edge, step = end - start, place - start
    along = (edge.real * step.real + edge.imag * step.imag) / _norm(edge)
    return _norm(step - edge * min(max(along, 0.0), 1.0))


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
def fill_from_nearest(image: Array, owners: Array) -> None:
    """Copy a nearby painted pixel into each that has no owner, by a city-block distance map."""
    height, width, channels = image.shape
    steps = np.empty((height, width), np.int32)
    for y in range(height):
        for x in range(width):
            steps[y, x] = 0 if owners[y, x] >= 0 else height + width
    for way in (1, -1):
        for y in range(height):
            row = y if way > 0 else height - 1 - y
            for x in range(width):
                column = x if way > 0 else width - 1 - x
                for r, c in ((row - way, column), (row, column - way)):
                    if 0 <= r < height and 0 <= c < width and steps[r, c] + 1 < steps[row, column]:
                        steps[row, column] = steps[r, c] + 1
                        for channel in range(channels):
                            image[row, column, channel] = image[r, c, channel]


@kernel
def add_patch(
    patch: int,
    outline: Array,
    softness: float,
    triangles: Array,
    charted: Array,
    layers: tuple[Array, Array, Array, Array],
    count: int,
    is_covered: Array,
) -> int:
    """Put a patch on top of the triangles that it reaches. Returns the new count of layers.

    A triangle that it hides wholly loses its other layers, and is marked as covered.
    """
    top, below, patches, places = layers
    per_radian = len(outline) / (2 * np.pi)
    for index, triangle in enumerate(triangles):
        a, b, c = charted[index, 0], charted[index, 1], charted[index, 2]
        to_b, to_c = np.angle(b * np.conj(a)), np.angle(c * np.conj(a))
        low, high = min(0, to_b, to_c), max(0, to_b, to_c)
        near = math.sqrt(min(_norm(a), _norm(b), _norm(c))) * math.cos((high - low) / 2)
        far = math.sqrt(max(_norm(a), _norm(b), _norm(c)))
        if near <= 0:  # It holds the center.
            low, high = -np.pi, np.pi
        least, most, angle = np.inf, 0.0, np.angle(a)
        for ray in range(
            math.floor((angle + low) * per_radian), math.ceil((angle + high) * per_radian) + 1
        ):
            least, most = (
                min(least, outline[ray % len(outline)]),
                max(most, outline[ray % len(outline)]),
            )
        if near - _SLACK > most:
            continue
        hides = far + _SLACK + FEATHER < least * (1 - softness)
        below[count], patches[count] = -1 if hides else top[triangle], patch
        places[count, 0], places[count, 1], places[count, 2] = a, b, c
        top[triangle] = count
        is_covered[triangle] |= hides
        count += 1
    return count


@kernel
def paint(
    out: Array,
    owners: Array,
    rows: tuple[int, int],
    triangles: Array,
    in_image: Array,
    frames: tuple[Array, Array],
    layers: tuple[Array, Array, Array, Array],
    outlines: Array,
    offsets: Array,
    softness: float,
    tile: Array,
    normals: Array,
    quantiles: Array,
) -> None:
    """Blend the layers of each pixel's owner, which indexes `triangles` and `in_image`.

    The channels listed in `normals`, each with the next, are the X and Y of a normal less 0.5. They
    come out along the tangent, which `frames` holds after the flat triangles.

    With (channels, knots) `quantiles` at evenly spaced standard scores, the blend keeps each
    channel's histogram. With no knots it is linear.
    """
    top, below, patches, places = layers
    flat, tangents = frames
    channels, knots = quantiles.shape
    sample, total = np.empty(channels, np.float32), np.empty(channels, np.float32)
    for y in range(rows[0], rows[1]):
        for x in range(owners.shape[1]):
            owner = owners[y, x]
            if owner < 0:
                continue
            origin, triangle = in_image[owner, 0] + 0j, triangles[owner]
            one, two = in_image[owner, 1] - origin, in_image[owner, 2] - origin
            area, at = _cross(one, two), complex(x, y) - origin
            s, t = _cross(at, two) / area, _cross(one, at) / area
            tangent = tangents[triangle, 0] * (1 - s - t) + tangents[triangle, 1] * s
            tangent += tangents[triangle, 2] * t
            layer, rest, squares = top[triangle], 1.0, 0.0
            while rest > 0:
                patch, start = patches[layer], places[layer, 0] + 0j
                one, two = places[layer, 1] - start, places[layer, 2] - start
                place, layer = start + s * one + t * two, below[layer]
                weight = rest * (1.0 if layer < 0 else _opacity(outlines, patch, place, softness))
                if weight == 0:
                    continue
                _sample_cubic(tile, offsets[patch] + np.conj(place), sample)
                if len(normals):
                    # The rotation that is nearest to the affine map from the chart to the triangle.
                    turn = np.conj(two) * flat[triangle, 1] - np.conj(one) * flat[triangle, 2]
                    _turn_normals(sample, normals, 1j * turn * np.conj(tangent))
                rest -= weight
                is_mixed = weight < 1
                for channel in range(channels):
                    value = sample[channel]
                    if is_mixed and knots:
                        value = _score(quantiles, channel, value)
                    total[channel] = weight * value + (total[channel] if squares else 0)
                squares += weight * weight
            for channel in range(channels):
                value = total[channel]
                if is_mixed and knots:
                    value = _quantile(quantiles, channel, value / math.sqrt(squares))
                out[y, x, channel] = value


@subroutine
def _opacity(outlines: Array, patch: int, place: complex, softness: float) -> float:
    rays = outlines.shape[1]
    ray = math.atan2(place.imag, place.real) * rays / (2 * np.pi) + rays
    first, second = outlines[patch, int(ray) % rays], outlines[patch, (int(ray) + 1) % rays]
    radius = first + (second - first) * (ray - int(ray))
    depth = min(max((radius - math.sqrt(_norm(place))) / (FEATHER + softness * radius), 0.0), 1.0)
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
def _sample_cubic(tile: Array, place: complex, sample: Array) -> None:
    """Bilinear interpolation would take a tenth of a fine grain's contrast."""
    height, width, channels = tile.shape
    top, left = math.floor(place.imag), math.floor(place.real)
    down, across = _catmull_rom(place.imag - top), _catmull_rom(place.real - left)
    rows, columns = _taps(top, height), _taps(left, width)
    for channel in range(np.uint64(channels)):
        total = np.float32(0)
        for i in range(4):
            line = np.float32(0)
            for j in range(4):
                line += across[j] * tile[rows[i], columns[j], channel]
            total += down[i] * line
        sample[channel] = total


@subroutine
def _taps(at: int, length: int) -> tuple[Any, Any, Any, Any]:
    """The four indices around a place, which wrap."""
    if 1 <= at < length - 2:
        return np.uint64(at - 1), np.uint64(at), np.uint64(at + 1), np.uint64(at + 2)
    return (
        np.uint64((at - 1) % length),
        np.uint64(at % length),
        np.uint64((at + 1) % length),
        np.uint64((at + 2) % length),
    )


@subroutine
def _turn_normals(sample: Array, normals: Array, turn: complex) -> None:
    turn *= 1 / math.sqrt(_norm(turn) + 1e-30)
    for first in normals:
        slope = complex(sample[first], sample[first + 1]) * turn
        sample[first], sample[first + 1] = slope.real, slope.imag


@subroutine
def _score(quantiles: Array, channel: int, value: float) -> float:
    """The place of a value among the knots, counted from the middle one."""
    low = 0
    for knot in range(1, quantiles.shape[1] - 1):  # Counting has no branch to mispredict.
        low += quantiles[channel, np.uint64(knot)] <= value
    high = low + 1
    share = (value - quantiles[channel, low]) / (quantiles[channel, high] - quantiles[channel, low])
    return float(low + min(max(share, 0.0), 1.0) - (quantiles.shape[1] - 1) / 2)


@subroutine
def _quantile(quantiles: Array, channel: int, score: float) -> float:
    last = quantiles.shape[1] - 1
    place = min(max(score + last / 2, 0.0), last - 1e-6)
    low, high = quantiles[channel, int(place)], quantiles[channel, int(place) + 1]
    return float(low + (high - low) * (place - int(place)))
