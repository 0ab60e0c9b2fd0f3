"""A mesh made ready to walk on: refined, welded, wound alike, and with frames.

Points and directions in a plane are complex numbers. Each vertex has a frame in its tangent plane,
and each triangle one whose X runs along U.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from ...base.errors import TextonError
from ...base.limits import check_memory
from ...base.pixels import Array
from ...base.progress import Progress, report
from ...base.threads import spans
from .mesh import Mesh

BATCH = 2**13  # Triangles whose arrays stay in the cache while numpy goes over them many times.
_BYTES_PER_TRIANGLE = 900  # At the peak of `Geometry.of`.
_WELD_BITS = 21  # Corners are joined on a grid of this many bits across the mesh.
_BLOCK_BITS = 4  # Vertices are numbered block by block, so that neighbors are near in memory.
_THINNEST = 1e-6  # A triangle's height over its length, below which float32 gives it no normal.
_CREASE = math.radians(40)  # Between two faces. A bevel of one segment has 45.
_UPRIGHT = math.radians(5)  # From the vertical. Level rows go on around such a crease.


@dataclass(frozen=True, eq=False)
class Geometry:
    """Lengths are in pixels of the tile. Arrays of shape (triangles, 3) are by corner."""

    triangles: Array  # Their vertices.
    flat: Array  # The corners in the triangle's frame, with the first at 0.
    turns: Array  # From the frame of each corner's vertex to the triangle's.
    starts: Array  # Vertex v has the corners `corners[starts[v] : starts[v + 1]]`.
    corners: Array
    uvs: Array  # U + 1j * V.
    blend: Array | None
    tangents: Array  # In the triangle's frame.
    is_flipped: Array  # Whether the mesh has the triangle wound against most of its part.
    points: Array  # (vertices, 3)
    axes: Array  # (vertices, 3): the world directions of each frame, as X + 1j * Y.
    # For each triangle, half the difference of its principal curvatures, at twice the angle of the
    # larger; and their mean, which is positive where it is convex.
    bends: Array
    curvatures: Array

    @classmethod
    def of(
        cls,
        mesh: Mesh,
        pixel_size: float,
        longest: float,
        progress: Progress = None,
        *,
        has_rows: bool = False,
    ) -> Self:
        """`pixel_size` is in the world. No edge of the result is more than `longest` pixels.

        For a pattern that `has_rows`, the mesh is split along the creases that rows cannot cross.
        """
        least = np.array([mesh.points[..., axis].min() for axis in range(3)])
        points = (mesh.points - least) / np.float32(pixel_size)
        blend = np.zeros(points.shape[:2]) if mesh.blend is None else mesh.blend
        tangents = points[..., :0] if mesh.tangents is None else mesh.tangents
        parts = [points, mesh.uvs, blend[..., None], tangents]
        soup = np.concatenate(parts, axis=2, dtype=np.float32)  # (triangles, 3 corners, 6 or 9)
        soup = _refined(soup, longest)
        report(progress, 0.2)
        soup, triangles = _welded(soup)
        report(progress, 0.4)
        is_flipped = _flipped(triangles, _double_areas(soup))
        for each in (soup, triangles):
            each[is_flipped] = each[is_flipped, ::-1]
        report(progress, 0.6)
        normals, own_axes, flat, angles = _batched(_triangle_frames, soup)
        if has_rows:
            triangles = _split_at_creases(triangles, soup, normals)
        points = np.empty((triangles.max() + 1, 3), np.float32)
        points[triangles] = soup[..., :3]
        # Weighted by the corners' angles, so that they do not depend on how faces are divided.
        sums = [np.bincount(triangles.ravel(), (angles * n[:, None]).ravel()) for n in normals.T]
        smooth = unit(np.column_stack(sums).astype(np.float32))
        across = unit(np.cross(smooth, np.eye(3, dtype=np.float32)[abs(smooth).argmin(axis=1)]))
        report(progress, 0.8)
        at_corners = partial(_corner_frames, smooth, across)
        turns, curvatures, bends = _batched(at_corners, triangles, normals, own_axes, flat)
        return cls(
            triangles,
            flat,
            turns,
            np.concatenate([[0], np.bincount(triangles.ravel()).cumsum()]),
            np.argsort(triangles.ravel(), kind="stable").astype(np.int32),
            soup[..., 3] + np.complex64(1j) * soup[..., 4],
            None if mesh.blend is None else soup[..., 5].copy(),
            np.ones_like(flat) if mesh.tangents is None else dot(soup[..., 6:], own_axes[:, None]),
            is_flipped,
            points * np.float32(pixel_size) + least,
            across + np.complex64(1j) * np.cross(smooth, across),
            bends,
            curvatures,
        )


def signed_areas(places: Array) -> Array:
    """Of (triangles, 3) complex corners. Positive where they run counterclockwise."""
    return ((places[:, 1] - places[:, 0]).conj() * (places[:, 2] - places[:, 0])).imag / 2


def affine_parts(flat: Array, places: Array) -> tuple[Array, Array]:
    """The a and b of the map z -> a * z + b * conj(z) from each flat triangle to its places.

    Its singular values are |a| + |b| and |a| - |b|.
    """
    one, two = places[:, 1] - places[:, 0], places[:, 2] - places[:, 0]
    scale = 0.25j / signed_areas(flat)
    return (
        scale * (one * flat[:, 2].conj() - two * flat[:, 1].conj()),
        scale * (two * flat[:, 1] - one * flat[:, 2]),
    )


def _refined(soup: Array, longest: float) -> Array:
    """Bisect each triangle's longest edge until all are short. Both sides of an edge end alike."""
    done: list[Array] = []
    while len(soup):
        check_memory(_BYTES_PER_TRIANGLE * (len(soup) + sum(map(len, done))))
        squares = _squared_edges(soup)
        is_long = np.maximum.reduce(list(squares.T)) > longest**2
        done.append(soup[~is_long])
        order = (squares[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = soup[np.flatnonzero(is_long)[:, None], order].swapaxes(0, 1)
        middle = (a + b) / 2
        soup = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
    return np.concatenate(done)


def _welded(soup: Array) -> tuple[Array, Array]:
    """The triangles that have an area, and their vertices as numbers from 0.

    Both are sorted by position, so that the order of the mesh's faces changes no picture.
    """
    scale = (2**_WELD_BITS - 2) / float(soup[..., :3].max())
    keys, is_kept = _batched(partial(_corner_keys, scale), soup)
    if not is_kept.any():
        raise TextonError("All faces of the mesh are too thin to grow a texture on.")
    vertices = np.unique(keys[is_kept].ravel(), return_inverse=True)[1].reshape(-1, 3)
    a, b, c = vertices.T
    order = np.argsort(np.minimum(np.minimum(a, b), c) << 32 | (a + b + c))
    return soup[np.flatnonzero(is_kept)[order]], vertices[order].astype(np.int32)


def _corner_keys(scale: float, soup: Array) -> tuple[Array, Array]:
    """A number for each corner's place on the grid, and whether each triangle has an area."""
    blocks, within = np.zeros((2, len(soup), 3), np.int64)
    low = _WELD_BITS - _BLOCK_BITS
    for axis in range(3):
        steps = np.rint(soup[..., axis] * scale).astype(np.int64)
        blocks, within = blocks << _BLOCK_BITS | steps >> low, within << low | steps & 2**low - 1
    a, b, c = (keys := blocks << 3 * low | within).T
    longest = np.maximum.reduce(list(_squared_edges(soup).T))
    is_kept = _double_areas(soup) > _THINNEST * longest
    return keys, is_kept & (a != b) & (b != c) & (c != a)


def _shared_edges(triangles: Array) -> tuple[Array, Array]:
    """For each edge of exactly two triangles, the number of its first corner in each."""
    tails, heads = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    order = np.argsort(keys)
    is_same = np.pad(np.diff(keys[order]) == 0, 1)
    pairs = np.flatnonzero(is_same[1:-1] & ~is_same[:-2] & ~is_same[2:])
    return order[pairs], order[pairs + 1]


def _flipped(triangles: Array, areas: Array) -> Array:
    """Which triangles are wound against the larger share of their connected part."""
    from ...kernels.mesh_walk import orient

    (first, second), tails = _shared_edges(triangles), triangles.ravel()
    parts, flips = orient(first // 3, second // 3, tails[first] == tails[second], len(triangles))
    return flips ^ (np.bincount(parts, np.where(flips, areas, -areas)) > 0)[parts]


def _split_at_creases(triangles: Array, soup: Array, normals: Array) -> Array:
    """The triangles with vertices of their own on each side of a crease that is not upright.

    A chart across a box's top edge would reach around its corners, and tilt the rows of its walls.
    """
    from ...kernels.mesh_walk import orient

    starts = np.array(_shared_edges(triangles))
    ends = starts - starts % 3 + (starts + 1) % 3
    is_cut = dot(*normals[starts // 3]) < math.cos(_CREASE)
    points = soup.reshape(triangles.size, -1)
    edges = points[ends[0, is_cut], :3] - points[starts[0, is_cut], :3]
    is_cut[is_cut] = abs(unit(edges)[:, 2]) < math.cos(_UPRIGHT)
    if not is_cut.any():
        return triangles
    # The two triangles run along their edge in opposite ways, unless the surface has only one side.
    is_joined = ~is_cut & (triangles.flat[starts[0]] == triangles.flat[ends[1]])
    ones, others = starts[:, is_joined].ravel(), ends[::-1, is_joined].ravel()
    roots, _ = orient(ones, others, np.zeros(len(ones), bool), triangles.size)
    return np.unique(roots, return_inverse=True)[1].reshape(-1, 3).astype(np.int32)


def _triangle_axes(soup: Array, normals: Array) -> Array:
    """X + 1j * Y in the world, with X along U. Without UVs, X is along an edge."""
    one, two = soup[:, 1] - soup[:, 0], soup[:, 2] - soup[:, 0]
    sign = np.sign(one[:, 3:4] * two[:, 4:5] - one[:, 4:5] * two[:, 3:4])
    along = np.where(sign, sign * (one[:, :3] * two[:, 4:5] - two[:, :3] * one[:, 4:5]), one[:, :3])
    along = unit(along)
    return along + np.complex64(1j) * np.cross(normals, along)


def _triangle_frames(soup: Array) -> tuple[Array, Array, Array, Array]:
    """The normals, the axes, the corners along those, and the corners' angles."""
    normals = unit(crossed(soup))
    axes = _triangle_axes(soup, normals)
    flat = dot(soup[..., :3] - soup[:, :1, :3], axes[:, None])
    angles = np.angle((np.roll(flat, 1, axis=1) - flat) * (np.roll(flat, -1, axis=1) - flat).conj())
    return normals, axes, flat, angles


def _corner_frames(
    smooth: Array, across: Array, triangles: Array, normals: Array, axes: Array, flat: Array
) -> tuple[Array, Array, Array]:
    """The `turns`, `curvatures` and `bends`, given each vertex's normal and X."""
    smooth, across = (each.take(triangles, axis=0) for each in (smooth, across))
    normals, axes = normals[:, None], axes[:, None]
    tilts = dot(smooth, axes)
    # The shortest rotation from the vertex's normal to the triangle's.
    turns = dot(across, axes) - tilts * dot(across, normals) / (1.0001 + dot(smooth, normals))
    curvatures, bends = affine_parts(flat, tilts)
    lengths = abs(turns)
    return np.where(lengths > 1e-6, turns / (lengths + 1e-30), 1), curvatures.real, bends


def _batched(function: Callable[..., tuple[Array, ...]], *arrays: Array) -> list[Any]:
    """What a function of triangles returns, computed a batch at a time."""
    parts = (function(*(each[part] for each in arrays)) for part in spans(len(arrays[0]), BATCH))
    return [np.concatenate(each) for each in zip(*parts, strict=True)]


def _squared_edges(soup: Array) -> Array:
    edges = np.roll(soup[..., :3], -1, axis=1) - soup[..., :3]
    return dot(edges, edges)


def _double_areas(soup: Array) -> Array:
    normals = crossed(soup)
    return np.sqrt(dot(normals, normals))


def crossed(soup: Array) -> Array:
    """The normals of (triangles, 3 corners, XYZ and more), as long as twice the areas."""
    return np.cross(soup[:, 1, :3] - soup[:, 0, :3], soup[:, 2, :3] - soup[:, 0, :3])


def dot(first: Array, second: Array) -> Array:
    """Along a last axis of 3, where it is several times as fast as a sum."""
    return sum((first[..., at] * second[..., at] for at in (1, 2)), first[..., 0] * second[..., 0])


def unit(vectors: Array) -> Array:
    return vectors / (np.sqrt(dot(vectors, vectors))[:, None] + np.float32(1e-30))
