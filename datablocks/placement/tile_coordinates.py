"""Where each corner of a mesh lies in the tile: the shaders' placement, worked out in numpy."""

import math

import numpy as np

from ...core.base.pixels import Array
from ..nodes.sampling import faces
from .anchors import Anchor, unit, unscaled_axes
from .meshes import Triangles
from .placement import FACES, Placement


def places_in_tile(
    triangles: Triangles, placement: Placement, anchor: Anchor | None, mapping: Array
) -> Array:
    """The image coordinates of the triangles' corners, as (triangles, 3 corners, 2).

    `mapping` is the 3x4 matrix of the material's Mapping node. Where the shader blends
    projections, each face takes its strongest. The triangles of a face always agree.
    """
    if not placement.is_projected:
        uvs = np.zeros((len(triangles.local), 3, 2)) if triangles.uvs is None else triangles.uvs
        return uvs @ mapping[:2, :2].T + mapping[:2, 3]
    space = in_projection_space(triangles, placement, anchor)
    points, normals = space.points @ mapping[:, :3].T + mapping[:, 3], face_normals(space)
    if placement.fit.projection == FACES:
        flat = _by_face(points, normals)
        if anchor and any(anchor.radius):
            density = float(np.linalg.norm(mapping[:, 0]))
            _unroll(flat, space, normals, anchor, density)
    else:
        flat = _by_axis(points, normals, (0, 1, 0) if placement.width else (1, 0, 0))
    return (flat * placement.tile[0] - placement.offset) @ placement.to_tiles().T


def in_projection_space(
    triangles: Triangles, placement: Placement, anchor: Anchor | None
) -> Triangles:
    """The triangles in the space of the projection, as `sampling.space` computes it."""
    if placement.width:
        return triangles.in_texture_space(anchor or Anchor())
    axes, matrix = unscaled_axes(triangles.matrix), triangles.matrix
    if np.linalg.det(matrix) < 0:
        axes[1] *= -1
    return triangles.transformed(axes / (np.linalg.norm(matrix @ placement.fit.longest) or 1))


def face_normals(triangles: Triangles) -> Array:
    """For each triangle, the normal of the face that it is part of."""
    return unit(_face_means(triangles, triangles.normals))


def closed(tiles: float) -> float:
    """A cylinder's circumference in tiles, stretched to a whole number where that is near."""
    is_near = tiles and abs(round(tiles) / tiles - 1) <= faces.MOST_STRETCH
    return round(tiles) if is_near else tiles


def _face_means(triangles: Triangles, values: Array) -> Array:
    weights, owners = triangles.areas + 1e-30, triangles.faces
    sums = np.column_stack([np.bincount(owners, weights * each) for each in values.T])
    return sums[owners] / np.bincount(owners, weights)[owners, None]


def _by_axis(points: Array, normals: Array, top: tuple[int, ...]) -> Array:
    axis = np.eye(3)[np.abs(normals).argmax(axis=1)]
    up = np.where(axis[:, 2:] > 0, top, (0, 0, 1))
    return _seen(points, np.cross(up, np.sign(axis * normals)), up)


def _by_face(points: Array, normals: Array) -> Array:
    x, y, z = normals.T
    pitch = _pitch(normals)
    heading = _rounded(np.arctan2(y, x), np.where(pitch == 0, faces.WALL_STEP, faces.ROOF_STEP))
    heading[np.abs(z) > faces.LEVEL] = -math.pi / 2
    cos, sin, lean = np.cos(heading), np.sin(heading), -np.sin(pitch)
    right, up = (-sin, cos, 0 * sin), (lean * cos, lean * sin, np.cos(pitch))
    return _seen(points, np.column_stack(right), np.column_stack(up))


def _unroll(flat: Array, space: Triangles, normals: Array, anchor: Anchor, density: float) -> None:
    """Replace X in `flat` by the arc length, for the faces on the anchor's cylinder."""
    radius = np.linalg.norm(space.matrix @ anchor.radius)
    rays = ((space.local - anchor.center) @ space.matrix.T)[..., :2]
    middles = _face_means(space, rays.mean(axis=1))
    facing = (unit(middles) * normals[:, :2]).sum(axis=1)
    is_round = (_pitch(normals) == 0) & (np.abs(facing) > faces.RADIAL)
    is_round &= np.abs(np.linalg.norm(middles, axis=1) - radius) < faces.RADIUS_SPREAD * radius
    turns = np.arctan2(rays[..., 0], -rays[..., 1]) / math.tau
    middle = np.arctan2(middles[:, :1], -middles[:, 1:]) / math.tau
    turns -= np.round(turns - middle)  # No face spans the seam.
    girth = closed(math.tau * float(radius) * density)
    flat[is_round, :, 0] = (turns * girth * np.sign(facing)[:, None])[is_round]


def _pitch(normals: Array) -> Array:
    return _rounded(np.arcsin(normals[:, 2].clip(-1, 1)), faces.PITCH_STEP)


def _seen(points: Array, right: Array, up: Array) -> Array:
    return points @ np.stack([right, up], axis=2)


def _rounded(angles: Array, step: Array | float) -> Array:
    return np.floor(angles / step + faces.ROUNDING) * step
