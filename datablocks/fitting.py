"""Judging a mesh: whether its UVs give true size and direction, and else how to project."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.base.pixels import Array
from .looks import BOX, FACES, UV, Fit, Vector
from .meshes import Triangles, own_axes, unit
from .sampling.faces import LEVEL, PITCH_STEP, RADIAL, RADIUS_SPREAD

_Z = np.array([0.0, 0.0, 1.0])
_WALL = math.sin(PITCH_STEP / 2)
_STRETCH, _SLANT = 0.03, math.radians(1.5)  # What true UVs may have,
_NEARLY_ALL = 0.98  # on this share of the area.
_LEAST_PLANE = 0.06  # A slope with less of the sloping area is taken for part of a curve.
_MOST_CURVED = 0.08  # Bevels have less of the whole area.
_MOST_TRIANGLES = 100_000  # A sample of this many says enough.


def fit_of(target: Any, triangles: Triangles, projection: str, *, true_size: bool) -> Fit:
    """`projection` is the setting. Without true size, any UVs will do."""
    sides = np.ptp(np.array(target.bound_box), axis=0)
    scales = np.linalg.norm(triangles.matrix, axis=0)
    own = np.ptp(triangles.local, axis=(0, 1)) if len(triangles.local) else sides
    fit = Fit(
        size=float(sides.max()) or 1.0,
        reach=float((own * scales).max()) or 1.0,
        longest=_rounded(np.eye(3)[(sides * scales).argmax()]),
    )
    triangles = _sample(triangles)
    fit = with_uvs(fit, triangles)
    will_do = fit.uvs_are_true if true_size else bool(getattr(target.data, "uv_layers", None))
    if projection == UV or (projection == "auto" and will_do):
        return fit
    fit = replace(fit, projection=BOX, uv_reach=(1.0, 1.0))
    return _projected(fit, triangles) if true_size else fit


def _sample(triangles: Triangles) -> Triangles:
    """Of those that have an area."""
    kept = np.flatnonzero(triangles.areas > 0)
    if len(kept) > _MOST_TRIANGLES:
        kept = np.random.default_rng(0).choice(kept, _MOST_TRIANGLES, replace=False)
    uvs = None if triangles.uvs is None else triangles.uvs[kept]
    return Triangles(triangles.matrix, triangles.local[kept], uvs, triangles.corners[kept])


def with_uvs(fit: Fit, triangles: Triangles) -> Fit:
    """The fit, with what the UVs say."""
    fit = replace(fit, uvs_are_true=False)
    if triangles.uvs is None:
        return fit
    steps = np.diff(triangles.uvs.astype(np.float64), axis=1)
    mapped = (np.abs(np.linalg.det(steps)) > 1e-14) & (triangles.areas > 0)
    if not mapped.any():
        return fit
    points, normals = triangles.points[mapped], triangles.normals[mapped]
    areas, uvs = triangles.areas[mapped], triangles.uvs[mapped]
    tangents = np.linalg.solve(steps[mapped], np.diff(points, axis=1))  # Along U, and along V.
    lengths = np.linalg.norm(tangents, axis=2)
    size = np.array([_median(each, areas) for each in lengths.T])
    right, up = unit(tangents).swapaxes(0, 1)
    uphill = unit(_Z - normals * normals[:, 2:])
    is_true = (np.abs(lengths / size - 1) < _STRETCH).all(axis=1)
    is_true &= _dot(np.cross(right, up), normals) > math.cos(_SLANT)  # Not sheared or mirrored.
    is_true &= (np.abs(normals[:, 2]) > LEVEL) | (_dot(up, uphill) > math.cos(_SLANT))
    if (is_wall := np.abs(normals[:, 2]) < _SLANT).any():  # Their courses must meet.
        base = (points[..., 2] - uvs[..., 1] * size[1]).mean(axis=1)
        slack = 0.005 * np.ptp(points[..., 2])
        is_true &= ~is_wall | (np.abs(base - _median(base[is_wall], areas[is_wall])) <= slack)
    lifts = np.linalg.norm(unit(normals @ triangles.matrix) @ triangles.matrix.T, axis=1)
    return replace(
        fit,
        lift=float(lifts.mean()) if np.ptp(lifts) < 1e-3 * lifts.mean() else 0.0,
        uv_reach=tuple(np.ptp(uvs, axis=(0, 1)).tolist()),
        uv_size=tuple(size.tolist()),
        uvs_are_true=bool(areas[is_true].sum() >= _NEARLY_ALL * triangles.areas.sum()),
    )


def _projected(fit: Fit, triangles: Triangles) -> Fit:
    if not len(triangles.local) or not np.linalg.det(triangles.matrix):
        return fit
    axes, areas = own_axes(triangles.matrix), triangles.areas
    normals = triangles.normals @ axes.T
    frame = _upright(axes @ _Z)
    if _is_built(normals @ frame.T, areas):
        return _with_cylinder(_in_frame(fit, FACES, frame), triangles, frame @ axes)
    if frame[2, 2] > 0.7:  # A pillar may lean.
        leaning = _with_cylinder(replace(fit, projection=FACES), triangles, axes)
        if leaning.girth and _is_built(normals, areas):
            return leaning
    # A rough wall or roof is seen head on as a whole.
    mean = areas @ normals / areas.sum()
    if np.linalg.norm(mean) > 0.6 and abs(unit(mean) @ frame[2]) < math.cos(PITCH_STEP):
        across = unit(np.cross(frame[2], mean))
        frame = np.array([across, -unit(mean), np.cross(unit(mean), across)])
    return _in_frame(fit, BOX, frame)


def _upright(up: Array) -> Array:
    """The axes, as rows, after the least turn that brings Z to `up`."""
    if up[2] < -0.99999:
        return np.diag([1.0, -1.0, -1.0])
    across = np.array([1, 0, 0]) - (up + _Z) * up[0] / (1 + up[2])
    return np.array([across, np.cross(up, across), up])


def _in_frame(fit: Fit, projection: str, frame: Array) -> Fit:
    return replace(fit, projection=projection, across=_rounded(frame[0]), up=_rounded(frame[2]))


def _is_built(normals: Array, areas: Array) -> bool:
    """Whether it is made of walls, floors and a few slopes, rather than curved."""
    rise = np.abs(normals[:, 2])
    slopes = (rise > _WALL) & (rise < LEVEL)
    if not slopes.any():
        return True
    keys = np.floor(normals[slopes] * 100 + 0.37) @ (1, 256, 256**2)
    planes = np.bincount(np.unique(keys, return_inverse=True)[1], areas[slopes])
    curved = planes[planes < _LEAST_PLANE * planes.sum()].sum()
    # Level faces do not count, or the few hills on a wide plain would pass for bevels.
    return bool(curved <= _MOST_CURVED * areas[rise < LEVEL].sum())


def _with_cylinder(fit: Fit, triangles: Triangles, frame: Array) -> Fit:
    """The fit, with the upright cylinder that most walls lie on, if there is one."""
    normals = triangles.normals @ frame.T
    walls = np.abs(normals[:, 2]) < _WALL
    if not walls.any():
        return fit
    points, areas = (triangles.points[walls] @ frame.T)[..., :2], triangles.areas[walls]
    normals = unit(normals[walls, :2])
    tangents = normals[:, ::-1] * (-1, 1)
    weighted = tangents.T * areas / areas.sum()
    if np.linalg.eigvalsh(weighted @ tangents)[0] < 0.02:  # They all face one way.
        return fit
    # The point nearest to all the normals' lines.
    center = np.linalg.solve(weighted @ tangents, weighted @ _dot(tangents, points.mean(axis=1)))
    distances = np.linalg.norm(points - center, axis=2)
    radius = _median(distances.mean(axis=1), areas)
    is_round = np.abs(_dot(unit(points - center), normals[:, None])) > RADIAL
    is_round &= np.abs(distances - radius) < RADIUS_SPREAD * radius
    if areas[is_round.all(axis=1)].sum() < 0.6 * areas.sum():
        return fit
    to_object = np.linalg.inv(triangles.matrix) @ frame.T
    return replace(
        fit,
        center=_rounded(to_object @ (*center, 0)),
        spoke=_rounded(to_object @ (radius, 0, 0)),
        girth=math.tau * radius,
    )


def _median(values: Array, weights: Array) -> float:
    order = np.argsort(values)
    return float(values[order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]])


def _dot(a: Array, b: Array) -> Array:
    return (a * b).sum(axis=-1)


def _rounded(vector: Array) -> Vector:
    return tuple(np.round(vector, 6).tolist())
