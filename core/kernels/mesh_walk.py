"""Walking over a triangle mesh: orienting it, and unrolling charts.

Points and directions in a plane are complex numbers, so that a product turns them. A corner's
number is 3 * triangle + its place in the triangle. See `Geometry` for the arrays.
"""

import math

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel, subroutine

_DETOUR = 1.5  # A path along edges is at most this much longer than a straight one.


@kernel
def orient(first: Array, second: Array, disagree: Array, count: int) -> tuple[Array, Array]:
    """Union-find with parity over pairs of adjacent triangles, whose windings may `disagree`.

    Returns each triangle's connected part, and whether it is wound against that part's root.
    """
    parents, flips = np.empty(count, np.int64), np.zeros(count, np.bool_)
    for triangle in range(count):
        parents[triangle] = triangle
    for pair in range(len(first)):
        one, flip_one = _root(parents, flips, first[pair])
        other, flip_other = _root(parents, flips, second[pair])
        if one != other:
            parents[max(one, other)] = min(one, other)
            flips[max(one, other)] = flip_one ^ flip_other ^ disagree[pair]
    for triangle in range(count):  # A parent has a lower number, so it is final already.
        flips[triangle] ^= flips[parents[triangle]]
        parents[triangle] = parents[parents[triangle]]
    return parents, flips


@subroutine
def _root(parents: Array, flips: Array, at: int) -> tuple[int, bool]:
    flip = False
    while parents[at] != at:
        flips[at] ^= flips[parents[at]]
        parents[at] = parents[parents[at]]
        flip ^= flips[at]
        at = parents[at]
    return at, flip


@kernel
def breadth_first(triangles: Array, starts: Array, corners: Array, first: int) -> Array:
    """All triangles, each part's in the order in which a front from one of them reaches them."""
    count = len(triangles)
    order, is_queued = np.empty(count, np.int32), np.zeros(count, np.bool_)
    is_passed = np.zeros(len(starts) - 1, np.bool_)
    done = end = 0
    for step in range(count):
        seed = (first + step) % count
        if not is_queued[seed]:
            order[end], is_queued[seed] = seed, True
            end += 1
        while done < end:
            for own in range(3):
                vertex = triangles[order[done], own]
                if is_passed[vertex]:
                    continue
                is_passed[vertex] = True
                for index in range(starts[vertex], starts[vertex + 1]):
                    triangle = corners[index] // 3
                    if not is_queued[triangle]:
                        order[end], is_queued[triangle] = triangle, True
                        end += 1
            done += 1
    return order


@kernel
def unroll(
    triangles: Array,
    flat: Array,
    turns: Array,
    starts: Array,
    corners: Array,
    center: int,
    radius: float,
    slots: Array,
) -> tuple[Array, Array, Array, Array, Array]:
    """The discrete exponential map around a vertex (Schmidt et al. 2006), with upwind averaging.

    Returns the vertices that it reached, and the turn from each one's frame to the chart's. Then
    the triangles, their (triangles, 3) places in the chart, and at each of those corners the turn
    from the triangle's frame to the chart's. `slots` is -1 for each vertex, before and after.
    """
    most = len(slots)
    vertices, is_final = np.empty(most, np.int64), np.empty(most, np.bool_)
    distances, weights = np.empty(most, np.float64), np.empty(most, np.float64)
    # Weighted sums, until the vertex is final.
    places, frames = np.empty(most, np.complex128), np.empty(most, np.complex128)
    heap, ranks = np.empty(most, np.int64), np.empty(most, np.int64)
    found = np.empty(len(triangles), np.int64)
    vertices[0], is_final[0], distances[0], weights[0] = center, False, 0.0, 1.0
    places[0], frames[0], heap[0], slots[center] = 0j, 1 + 0j, 0, 0
    reached, waiting, count = as_int64(1), as_int64(1), 0
    while waiting:
        at, waiting = _pop(heap, ranks, distances, waiting), waiting - 1
        distance, place = distances[at], places[at] * (1 / weights[at])
        frame = frames[at] * (1 / math.sqrt(squared(frames[at]) + 1e-300))
        places[at], frames[at], is_final[at] = place, frame, True
        is_inside = squared(place) < radius * radius and distance < _DETOUR * radius
        for index in range(starts[vertices[at]], starts[vertices[at] + 1]):
            triangle, own = corners[index] // 3, corners[index] % 3
            to_chart, finals = frame * turns[triangle, own].conjugate(), 0
            for ahead in range(1, 3):
                other = (own + ahead) % 3
                vertex = triangles[triangle, other]
                slot = slots[vertex]
                if slot >= 0 and is_final[slot]:
                    finals += 1
                    continue
                if not is_inside:
                    continue
                if slot < 0:
                    slot = slots[vertex] = reached
                    vertices[slot], is_final[slot], distances[slot] = vertex, False, np.inf
                    places[slot], frames[slot], weights[slot], ranks[slot] = 0j, 0j, 0.0, waiting
                    reached, waiting = reached + 1, waiting + 1
                step = to_chart * (flat[triangle, other] - flat[triangle, own])
                length = math.sqrt(squared(step))
                is_nearer = distance + length < distances[slot]
                if is_nearer:
                    distances[slot] = distance + length
                    _raise(heap, ranks, distances, slot)
                # Where fronts meet behind a finger, their mean would lie on its near side.
                gap = places[slot] - (place + step) * weights[slot]
                limit = 0.25 * radius * weights[slot]
                if squared(gap) > limit * limit:
                    if not is_nearer:
                        continue
                    places[slot], frames[slot], weights[slot] = 0j, 0j, 0.0
                weight = 1 / (length + 1e-6)
                places[slot] += weight * (place + step)
                frames[slot] += weight * to_chart * turns[triangle, other]
                weights[slot] += weight
            if finals == 2:
                found[count] = triangle
                count += 1
    charted, to_charts = np.empty((count, 3), np.complex64), np.empty((count, 3), np.complex64)
    for index in range(count):
        for own in range(3):
            slot = slots[triangles[found[index], own]]
            charted[index, own] = places[slot]
            to_charts[index, own] = frames[slot] * turns[found[index], own].conjugate()
    for slot in range(reached):
        slots[vertices[slot]] = -1
    return vertices[:reached], frames[:reached], found[:count], charted, to_charts


@subroutine
def squared(value: complex) -> float:
    """The squared length."""
    return value.real * value.real + value.imag * value.imag


@subroutine
def _raise(heap: Array, ranks: Array, keys: Array, item: int) -> None:
    """Move an item up a binary heap after its key has fallen. `ranks` are the items' places."""
    at = ranks[item]
    while at and keys[heap[(at - 1) >> 1]] > keys[item]:
        heap[at] = heap[(at - 1) >> 1]
        ranks[heap[at]], at = at, (at - 1) >> 1
    heap[at], ranks[item] = item, at


@subroutine
def _pop(heap: Array, ranks: Array, keys: Array, length: int) -> int:
    """Remove the item with the least key from a binary heap, and return it."""
    least, last, at = heap[0], heap[length - 1], as_int64(0)
    while 2 * at + 2 < length:
        child = 2 * at + 1
        child += keys[heap[child + 1]] < keys[heap[child]]
        if keys[last] <= keys[heap[child]]:
            break
        heap[at] = heap[child]
        ranks[heap[at]], at = at, child
    heap[at], ranks[last] = last, at
    return as_int64(least)
