"""The tangents with which renderers read a normal map: MikkTSpace, on triangles.

Cycles and game engines compute them after triangulating. Blender's `calc_tangents` does so before,
and on sheared UVs its tangents are 10 degrees off theirs, which shows at seams.
"""

import numpy as np

from ...base.pixels import Array
from ...base.threads import spans
from .geometry import BATCH, crossed, dot, unit

_MIXER = np.uint64(0x9E3779B97F4A7C15)  # Odd, with evenly mixed bits.


def corner_tangents(points: Array, uvs: Array, normals: Array) -> Array:
    """Unit tangents as (triangles, 3 corners, 3), each turned into its triangle's plane.

    Corners share one if they have the same position, UVs, shading normal and handedness. It is
    the mean of their triangles' directions of U, weighted by the corners' angles.
    """
    points, uvs, normals = (np.asarray(each, np.float32) for each in (points, uvs, normals))
    shares, keys = np.empty((3, len(points), 3), np.float32), np.empty((len(points), 3), np.uint64)
    for part in spans(len(points), BATCH):
        own, keys[part] = _shares(points[part], uvs[part], normals[part])
        shares[:, part] = np.moveaxis(own, 2, 0)
    groups = np.unique(keys.ravel(), return_inverse=True)[1].reshape(-1, 3)
    sums = np.column_stack([np.bincount(groups.ravel(), each.ravel()) for each in shares])
    tangents = unit(sums.astype(np.float32)).take(groups, axis=0)
    for part in spans(len(points), BATCH):
        face = unit(crossed(points[part]))
        for corner in range(3):
            tangent, normal = tangents[part, corner], normals[part, corner]
            # The shortest rotation from the shading normal to the triangle's.
            lift = dot(tangent, face) / (1.0001 + dot(normal, face))
            tangent -= (normal + face) * lift[:, None]
    return tangents


def _shares(points: Array, uvs: Array, normals: Array) -> tuple[Array, Array]:
    """What each corner adds to its tangent, and a 64-bit hash of all that it shares that by."""
    one, two = points[:, 1] - points[:, 0], points[:, 2] - points[:, 0]
    (u1, v1), (u2, v2) = (uvs[:, 1] - uvs[:, 0]).T, (uvs[:, 2] - uvs[:, 0]).T
    sign = np.sign(u1 * v2 - u2 * v1)[:, None]
    along, shares = sign * (one * v2[:, None] - two * v1[:, None]), np.empty_like(points)
    for corner, normal in enumerate(normals.swapaxes(0, 1)):
        edges = (points[:, corner - step] - points[:, corner] for step in (1, 2))
        angles = np.arccos(dot(*(_in_plane(each, normal) for each in edges)).clip(-1, 1))
        shares[:, corner] = _in_plane(along, normal) * angles[:, None]
    keys = np.zeros((len(points), 3), np.uint64)
    for values in (sign.T, *points.T, *uvs.T, *normals.T):
        keys ^= keys >> np.uint64(29)
        keys += (values.T + np.float32(0)).view(np.uint32)  # Adding makes -0 into 0.
        keys *= _MIXER
    return shares, keys


def _in_plane(vectors: Array, normals: Array) -> Array:
    return unit(vectors - normals * dot(vectors, normals)[:, None])
