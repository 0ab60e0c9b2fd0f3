"""Where each corner of a mesh lies in the tile: the shaders' placement, worked out in numpy."""

import math

import numpy as np

from ..core.base.pixels import Array
from .looks import FACES, Look
from .meshes import Triangles, own_axes, unit
from .sampling import faces


def places_in_tile(triangles: Triangles, look: Look) -> Array:
    """(triangles, 3 corners, 2). Where the shader blends projections, the strongest."""
    fit = look.fit
    if not look.triplanar:
        uvs = np.zeros((len(triangles.local), 3, 2)) if triangles.uvs is None else triangles.uvs
        return (uvs * fit.uv_size - look.offset) @ look.to_tiles().T
    axes, matrix = own_axes(triangles.matrix), triangles.matrix
    if not look.width and np.linalg.det(matrix) < 0:
        axes[1] *= -1
    frame = np.array([fit.across, np.cross(fit.up, fit.across), fit.up]) @ axes
    points, normals = triangles.points @ frame.T, triangles.normals @ frame.T
    if fit.projection == FACES:
        flat = _by_face(points, normals, look, frame @ matrix)
    else:
        flat = _by_axis(points, normals, (0, 1, 0) if look.width else (1, 0, 0))
    if not look.width:
        flat *= look.tile[0] * look.density / (np.linalg.norm(matrix @ fit.longest) or 1)
    return (flat - look.offset) @ look.to_tiles().T


def _by_axis(points: Array, normals: Array, top: tuple[int, ...]) -> Array:
    axis = np.eye(3)[np.abs(normals).argmax(axis=1)]
    up = np.where(axis[:, 2:] > 0, top, (0, 0, 1))
    return _seen(points, np.cross(up, np.sign(axis * normals)), up)


def _by_face(points: Array, normals: Array, look: Look, from_object: Array) -> Array:
    x, y, z = normals.T
    pitch = _rounded(np.arcsin(z.clip(-1, 1)), faces.PITCH_STEP)
    heading = _rounded(np.arctan2(y, x), np.where(pitch == 0, faces.WALL_STEP, faces.ROOF_STEP))
    heading[np.abs(z) > faces.LEVEL] = -math.pi / 2
    cos, sin, lean = np.cos(heading), np.sin(heading), -np.sin(pitch)
    right, up = (-sin, cos, 0 * sin), (lean * cos, lean * sin, np.cos(pitch))
    flat = _seen(points, np.column_stack(right), np.column_stack(up))

    radius = np.linalg.norm(from_object @ look.fit.spoke) * look.closing
    rays = (points - from_object @ look.fit.center)[..., :2]
    middles = rays.mean(axis=1)
    facing = (unit(middles) * normals[:, :2]).sum(axis=1)
    is_round = (pitch == 0) & (np.abs(facing) > faces.RADIAL)
    is_round &= np.abs(np.linalg.norm(middles, axis=1) - radius) < faces.RADIUS_SPREAD * radius
    angles = np.arctan2(rays[..., 0], -rays[..., 1])
    middle = np.arctan2(middles[:, :1], -middles[:, 1:])
    angles -= math.tau * np.round((angles - middle) / math.tau)  # No triangle spans the seam.
    flat[is_round, :, 0] = (angles * radius * np.sign(facing)[:, None])[is_round]
    return flat


def _seen(points: Array, right: Array, up: Array) -> Array:
    return points @ np.stack([right, up], axis=2)


def _rounded(angles: Array, step: Array | float) -> Array:
    return np.floor(angles / step + faces.ROUNDING) * step
