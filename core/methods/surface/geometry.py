"""A mesh made ready to walk on: refined, welded, wound alike, and with frames.

Points and directions in a plane are complex numbers. Each vertex has a frame in its tangent plane,
and each triangle one whose X runs along U.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ...base.errors import TextonError
from ...base.limits import check_memory
from ...base.pixels import Array
from ...base.progress import Progress, report
from .mesh import Mesh

_BYTES_PER_TRIANGLE = 900  # At the peak of `Geometry.of`.
_WELD_BITS = 21  # Corners are joined on a grid of this many bits across the mesh.
_THINNEST = 1e-6  # A triangle's height over its length, below which float32 gives it no normal.


@dataclass(frozen=True, eq=False)
class Geometry:
    """Lengths are in pixels of the tile. Arrays of shape (triangles, 3) are by corner."""

    triangles: Array  # Their vertices.
    flat: Array  # The corners in the triangle's frame, with the first at 0.
    turns: Array  # From the frame of each corner's vertex to the triangle's.
    starts: Array  # Vertex v has the corners `corners[starts[v] : starts[v + 1]]`.
    corners: Array
    uvs: Array  # U + 1j * V.
    blend: Array
    tangents: Array  # In the triangle's frame.
    is_flipped: Array  # Whether the mesh has the triangle wound against most of its part.
    points: Array  # (vertices, 3)
    axes: Array  # (vertices, 3): the world directions of each frame, as X + 1j * Y.
    # For each triangle, half the difference of its principal curvatures, at twice the angle of the
    # larger; and their mean, which is positive where it is convex.
    bends: Array
    curvatures: Array

    @classmethod
    def of(cls, mesh: Mesh, pixel_size: float, longest: float, progress: Progress = None) -> Self:
        """`pixel_size` is in the world. No edge of the result is more than `longest` pixels."""
        points = (mesh.points - mesh.points.min(axis=(0, 1))) / np.float32(pixel_size)
        blend = np.zeros(points.shape[:2]) if mesh.blend is None else mesh.blend
        tangents = np.zeros_like(points) if mesh.tangents is None else mesh.tangents
        parts = [points, mesh.uvs, blend[..., None], tangents]
        soup = np.concatenate(parts, axis=2, dtype=np.float32)  # (triangles, 3 corners, 9)
        soup = _refined(soup, longest)
        report(progress, 0.2)
        soup, triangles = _welded(soup)
        report(progress, 0.4)
        is_flipped = _flipped(triangles, np.linalg.norm(_crossed(soup), axis=1))
        for each in (soup, triangles):
            each[is_flipped] = each[is_flipped, ::-1]
        report(progress, 0.6)
        uvs = soup[..., 3] + np.complex64(1j) * soup[..., 4]
        normals = _unit(_crossed(soup))
        own_axes = _triangle_axes(soup, normals)
        flat = _dot(soup[..., :3] - soup[:, :1, :3], own_axes[:, None])
        points = np.empty((triangles.max() + 1, 3), np.float32)
        points[triangles] = soup[..., :3]
        smooth = _vertex_normals(triangles, flat, normals)
        across = _unit(np.cross(smooth, np.eye(3, dtype=np.float32)[abs(smooth).argmin(axis=1)]))
        report(progress, 0.8)
        turns, tilts = np.empty_like(flat), np.empty_like(flat)
        for corner, vertices in enumerate(triangles.T):
            tilts[:, corner] = _dot(smooth[vertices], own_axes)
            # The shortest rotation from the vertex's normal to the triangle's.
            lift = _dot(across[vertices], normals) / (1.0001 + _dot(smooth[vertices], normals))
            turn = _dot(across[vertices], own_axes) - lift * tilts[:, corner]
            turns[:, corner] = np.where(abs(turn) > 1e-6, turn / (abs(turn) + 1e-30), 1)
        curvatures, bends = affine_parts(flat, tilts)
        return cls(
            triangles,
            flat,
            turns,
            np.concatenate([[0], np.bincount(triangles.ravel()).cumsum()]),
            np.argsort(triangles.ravel(), kind="stable").astype(np.int32),
            uvs,
            soup[..., 5].copy(),
            _dot(soup[..., 6:], own_axes[:, None]) + np.float32(1e-3),  # Along U, if none is given.
            is_flipped,
            points * np.float32(pixel_size) + mesh.points.min(axis=(0, 1)),
            across + np.complex64(1j) * np.cross(smooth, across),
            bends,
            curvatures.real,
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
        edges = np.roll(soup[..., :3], -1, axis=1) - soup[..., :3]
        squares = _dot(edges, edges)
        is_long = squares.max(axis=1) > longest**2
        done.append(soup[~is_long])
        order = (squares[is_long].argmax(axis=1)[:, None] + np.arange(3)) % 3
        a, b, c = soup[np.flatnonzero(is_long)[:, None], order].swapaxes(0, 1)
        middle = (a + b) / 2
        soup = np.concatenate([np.stack([a, middle, c], axis=1), np.stack([middle, b, c], axis=1)])
    return np.concatenate(done)


def _welded(soup: Array) -> tuple[Array, Array]:
    """The triangles that have an area, and their vertices as numbers from 0."""
    points = soup[..., :3]
    keys = np.zeros(points.shape[:2], np.int64)
    scale = (2**_WELD_BITS - 2) / float(points.max())
    for axis in range(3):
        keys = keys << _WELD_BITS | np.rint(points[..., axis] * scale).astype(np.int64)
    edges = points[:, 1:] - points[:, :1]
    is_kept = np.linalg.norm(_crossed(soup), axis=1) > _THINNEST * _dot(edges, edges).max(axis=1)
    is_kept &= (keys != np.roll(keys, 1, axis=1)).all(axis=1)
    if not is_kept.any():
        raise TextonError("All faces of the mesh are too thin to grow a texture on.")
    vertices = np.unique(keys[is_kept].ravel(), return_inverse=True)[1]
    return soup[is_kept], vertices.reshape(-1, 3).astype(np.int32)


def _flipped(triangles: Array, areas: Array) -> Array:
    """Which triangles are wound against the larger share of their connected part."""
    from ...kernels.mesh_walk import orient

    tails, heads = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = np.minimum(tails, heads).astype(np.int64) << 32 | np.maximum(tails, heads)
    order = np.argsort(keys)
    is_same = np.pad(np.diff(keys[order]) == 0, 1)
    pairs = np.flatnonzero(is_same[1:-1] & ~is_same[:-2] & ~is_same[2:])  # Not where three meet.
    first, second = order[pairs], order[pairs + 1]
    parts, flips = orient(first // 3, second // 3, tails[first] == tails[second], len(triangles))
    return flips ^ (np.bincount(parts, np.where(flips, areas, -areas)) > 0)[parts]


def _triangle_axes(soup: Array, normals: Array) -> Array:
    """X + 1j * Y in the world, with X along U. Without UVs, X is along an edge."""
    one, two = soup[:, 1] - soup[:, 0], soup[:, 2] - soup[:, 0]
    sign = np.sign(one[:, 3:4] * two[:, 4:5] - one[:, 4:5] * two[:, 3:4])
    along = np.where(sign, sign * (one[:, :3] * two[:, 4:5] - two[:, :3] * one[:, 4:5]), one[:, :3])
    along = _unit(along)
    return along + np.complex64(1j) * np.cross(normals, along)


def _vertex_normals(triangles: Array, flat: Array, normals: Array) -> Array:
    """Weighted by the corners' angles, so that they do not depend on how faces are divided."""
    angles = np.angle((np.roll(flat, 1, axis=1) - flat) * (np.roll(flat, -1, axis=1) - flat).conj())
    sums = [np.bincount(triangles.ravel(), (angles * each[:, None]).ravel()) for each in normals.T]
    return _unit(np.column_stack(sums).astype(np.float32))


def _crossed(soup: Array) -> Array:
    return np.cross(soup[:, 1, :3] - soup[:, 0, :3], soup[:, 2, :3] - soup[:, 0, :3])


def _dot(first: Array, second: Array) -> Array:
    return sum((first[..., at] * second[..., at] for at in (1, 2)), first[..., 0] * second[..., 0])


def _unit(vectors: Array) -> Array:
    return vectors / (np.sqrt(_dot(vectors, vectors))[:, None] + np.float32(1e-30))
