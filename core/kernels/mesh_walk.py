"""Walking over a triangle mesh: orienting it, and unrolling charts.

Points and directions in a plane are complex numbers, so that a product turns them. A corner's
number is 3 * triangle + its place in the triangle. See `Geometry` for the arrays.
"""

import heapq

import numpy as np

from ..base.pixels import Array
from .jit import as_int64, kernel, subroutine

_DETOUR = 1.5  # A path along edges is at most this much longer than a straight one.


@kernel
def orient(first: Array, second: Array, disagree: Array, count: int) -> tuple[Array, Array]:
    """Union-find with parity over pairs of adjacent triangles, whose windings may `disagree`.

    Returns each triangle's connected part, and whether it is wound against that part's root.
    """
    parents, flips = np.arange(count), np.zeros(count, np.bool_)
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
            for vertex in triangles[order[done]]:
                if is_passed[vertex]:
                    continue
                is_passed[vertex] = True
                for corner in corners[starts[vertex] : starts[vertex + 1]]:
                    if not is_queued[corner // 3]:
                        order[end], is_queued[corner // 3] = corner // 3, True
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
) -> tuple[Array, Array, Array, Array]:
    """The discrete exponential map around a vertex (Schmidt et al. 2006), with upwind averaging.

    Returns the vertices that it reached, the turn from each one's frame to the chart's, the
    triangles, and their (triangles, 3) places in the chart. `slots` is -1 for each vertex, before
    and after.
    """
    vertices, distances, is_final = [center], [0.0], [False]
    places, frames, weights = [0j], [1 + 0j], [1.0]  # Weighted sums, until the vertex is final.
    slots[center] = 0
    front, found = [(0.0, 0)], [0][:0]
    while front:
        distance, at = heapq.heappop(front)
        if is_final[at]:
            continue
        place, frame = places[at] / weights[at], frames[at] / (abs(frames[at]) + 1e-300)
        places[at], frames[at], is_final[at] = place, frame, True
        is_inside = abs(place) < radius and distance < _DETOUR * radius
        for corner in corners[starts[vertices[at]] : starts[vertices[at] + 1]]:
            triangle, own = corner // 3, corner % 3
            to_chart, finals = frame * np.conj(turns[triangle, own]), 0
            for other in ((own + 1) % 3, (own + 2) % 3):
                vertex = triangles[triangle, other]
                slot = slots[vertex]
                if slot >= 0 and is_final[slot]:
                    finals += 1
                    continue
                if not is_inside:
                    continue
                if slot < 0:
                    slot = slots[vertex] = len(vertices)
                    vertices.append(as_int64(vertex))
                    distances.append(np.inf)
                    is_final.append(False)
                    places.append(0j)
                    frames.append(0j)
                    weights.append(0.0)
                step = to_chart * (flat[triangle, other] - flat[triangle, own])
                length = np.sqrt(step.real**2 + step.imag**2)
                is_nearer = distance + length < distances[slot]
                if is_nearer:
                    distances[slot] = distance + length
                    heapq.heappush(front, (distance + length, as_int64(slot)))
                # Where fronts meet behind a finger, their mean would lie on its near side.
                gap = places[slot] - (place + step) * weights[slot]
                if gap.real**2 + gap.imag**2 > (0.25 * radius * weights[slot]) ** 2:
                    if not is_nearer:
                        continue
                    places[slot], frames[slot], weights[slot] = 0j, 0j, 0.0
                weight = 1 / (length + 1e-6)
                places[slot] += weight * (place + step)
                frames[slot] += weight * to_chart * turns[triangle, other]
                weights[slot] += weight
            if finals == 2:
                found.append(as_int64(triangle))
    charted = np.empty((len(found), 3), np.complex64)
    for index, triangle in enumerate(found):
        for own in range(3):
            charted[index, own] = places[slots[triangles[triangle, own]]]
    for vertex in vertices:
        slots[vertex] = -1
    return np.array(vertices), np.array(frames), np.array(found), charted
