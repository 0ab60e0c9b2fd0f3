"""Recognizing a mesh's shape from its normals: flat faces or curves, walls, and a cylinder."""

import math
from dataclasses import replace

import numpy as np

from ...core.base.pixels import Array
from ..nodes.sampling.faces import LEVEL, PITCH_STEP, RADIAL, RADIUS_SPREAD
from .anchors import ZERO, Anchor, rounded, unit, unscaled_axes
from .meshes import Triangles

UP = np.array([0.0, 0.0, 1.0])

_WALL = math.sin(PITCH_STEP / 2)  # The most that a wall's normal rises.
_LEAST_PLANE = 0.06  # A slope with less of the sloping area is taken for part of a curve.
_MOST_CURVED = 0.08  # Bevels have less of the whole area.
_MOST_TRIANGLES = 100_000  # A sample of this many says enough.
_SQUARE_WALLS = 0.9  # The mean of exp(4i * heading), which is 1 for walls at right angles.
_LEAST_LEANING = 0.7  # The cosine of 45 degrees, beyond which a pillar lies down.
_ONE_SIDED = 0.6  # The length of the mean normal: 0.5 for a dome, and 1 for a plane.
_LEAST_ROUND = 0.6  # The share of the walls' area that a cylinder must have.


def sampled(triangles: Triangles) -> Triangles:
    """Those that have an area, or a random sample of them."""
    kept = np.flatnonzero(triangles.areas > 0)
    if len(kept) > _MOST_TRIANGLES:
        kept = np.random.default_rng(0).choice(kept, _MOST_TRIANGLES, replace=False)
    return triangles.subset(kept)


def new_anchor(triangles: Triangles, matrix_world: Array) -> Anchor:
    """The anchor that suits an object as it stands, from all its triangles in the world."""
    if not np.linalg.det(triangles.matrix):
        return Anchor()
    triangles, own = sampled(triangles), unscaled_axes(triangles.matrix)
    axes = _upright(own @ UP) @ own
    if len(triangles.local):
        axes = _fitted_axes(triangles, axes, own)
    return Anchor.with_axes(axes, matrix_world)


def _fitted_axes(triangles: Triangles, upright: Array, own: Array) -> Array:
    """Upright axes along a floor's UVs or the walls; else a leaning pillar's or a rough slope's."""
    areas = triangles.areas
    if (across := _floor_direction(triangles)) is not None:
        return np.array([across, np.cross(UP, across), UP])
    if is_faceted(triangles.normals @ upright.T, areas):
        return _along_walls(triangles, upright)
    as_modeled = triangles.transformed(own)
    is_pillar = is_faceted(as_modeled.normals, areas) and _cylinder(as_modeled) is not None
    if is_pillar and own[2, 2] > _LEAST_LEANING:
        return own
    mean = areas @ triangles.normals / areas.sum()
    if np.linalg.norm(mean) > _ONE_SIDED and abs(unit(mean)[2]) < math.cos(PITCH_STEP):
        across = unit(np.cross(UP, mean))  # A rough wall or roof is seen head on as a whole.
        return np.array([across, -unit(mean), np.cross(unit(mean), across)])
    return upright


def _floor_direction(triangles: Triangles) -> Array | None:
    """The direction of U on a floor whose UVs all run one way, since the artist may have set it."""
    if triangles.uvs is None or (triangles.normals[:, 2] < LEVEL).any():
        return None
    (_, first_v), (_, second_v) = steps = np.diff(triangles.uvs, axis=1).transpose(1, 2, 0)
    first, second = np.diff(triangles.points, axis=1).swapaxes(0, 1)
    handedness = np.sign(np.linalg.det(steps.transpose(2, 0, 1)))[:, None]
    along_u = unit((first * second_v[:, None] - second * first_v[:, None]) * handedness * (1, 1, 0))
    mean = triangles.areas @ along_u / triangles.areas.sum()
    return unit(mean) if np.linalg.norm(mean) > 0.99 else None


def _upright(up: Array) -> Array:
    """The axes, as rows, after the least turn that brings Z to `up`."""
    if up[2] < -0.99999:
        return np.diag([1.0, -1.0, -1.0])
    across = np.array([1, 0, 0]) - (up + UP) * up[0] / (1 + up[2])
    return np.array([across, np.cross(up, across), up])


def _along_walls(triangles: Triangles, axes: Array) -> Array:
    """Upright axes, turned by at most 45 degrees to follow walls that stand at right angles."""
    x, y, z = (triangles.normals @ axes.T).T
    weights = triangles.areas * (np.abs(z) < LEVEL)
    mean = weights @ np.exp(4j * np.arctan2(y, x)) / (weights.sum() or 1)
    if abs(mean) < _SQUARE_WALLS:
        return axes
    cos, sin = math.cos(np.angle(mean) / 4), math.sin(np.angle(mean) / 4)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]]) @ axes


def is_faceted(normals: Array, areas: Array) -> bool:
    """Whether a mesh is made of walls, floors and a few slopes, rather than curved."""
    rise = np.abs(normals[:, 2])
    slopes = (rise > _WALL) & (rise < LEVEL)
    if not slopes.any():
        return True
    # Normals are binned to 0.01, off the round values at which a plane would split in two.
    keys = np.floor(normals[slopes] * 100 + 0.37) @ (1, 256, 256**2)
    planes = np.bincount(np.unique(keys, return_inverse=True)[1], areas[slopes])
    curved = planes[planes < _LEAST_PLANE * planes.sum()].sum()
    # Level faces do not count, or the few hills on a wide plain would pass for bevels.
    return bool(curved <= _MOST_CURVED * areas[rise < LEVEL].sum())


def has_slopes(triangles: Triangles) -> bool:
    rise = np.abs(triangles.normals[:, 2])
    return bool(((rise > _WALL) & (rise < LEVEL)).any())


def has_curved_walls(triangles: Triangles) -> bool:
    """Whether much of its walls faces in directions that have little area each."""
    x, y, z = triangles.normals.T
    is_wall = np.abs(z) < _WALL
    degrees = np.floor(np.degrees(np.arctan2(y, x)[is_wall]) + 180.37).astype(int)
    headings = np.bincount(degrees, triangles.areas[is_wall])
    curved = headings[headings < _LEAST_PLANE * headings.sum()].sum()
    return bool(curved > 0.5 * headings.sum())


def with_cylinder(anchor: Anchor, triangles: Triangles) -> Anchor:
    """The anchor with the cylinder, if any, that these triangles in the world lie on."""
    triangles = sampled(triangles).in_texture_space(replace(anchor, origin=ZERO))
    if not np.linalg.det(triangles.matrix) or (found := _cylinder(triangles)) is None:
        return replace(anchor, center=ZERO, radius=ZERO)
    (x, y), radius = found
    to_object = np.linalg.inv(triangles.matrix)
    center, to_wall = rounded(to_object @ (x, y, 0)), rounded(to_object @ (radius, 0, 0))
    return replace(anchor, center=center, radius=to_wall)


def _cylinder(triangles: Triangles) -> tuple[Array, float] | None:
    """The (x, y) center and the radius of the upright cylinder that most walls lie on."""
    walls = np.abs(triangles.normals[:, 2]) < _WALL
    if not walls.any():
        return None
    points, areas = triangles.points[walls][..., :2], triangles.areas[walls]
    normals = unit(triangles.normals[walls, :2])
    tangents = normals[:, ::-1] * (-1, 1)
    weighted = tangents.T * areas / areas.sum()
    if np.linalg.eigvalsh(weighted @ tangents)[0] < 0.02:  # They all face one way.
        return None
    # The point nearest to all the normals' lines, by least squares.
    center = np.linalg.solve(weighted @ tangents, weighted @ dot(tangents, points.mean(axis=1)))
    distances = np.linalg.norm(points - center, axis=2)
    radius = weighted_median(distances.mean(axis=1), areas)
    is_round = np.abs(dot(unit(points - center), normals[:, None])) > RADIAL
    is_round &= np.abs(distances - radius) < RADIUS_SPREAD * radius
    if areas[is_round.all(axis=1)].sum() < _LEAST_ROUND * areas.sum():
        return None
    return center, radius


def weighted_median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])


def dot(a: Array, b: Array) -> Array:
    return (a * b).sum(axis=-1)
