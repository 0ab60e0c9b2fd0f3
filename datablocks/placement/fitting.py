"""Measuring a mesh: whether its UVs give true size and direction, and else how to project."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.pixels import Array
from ..nodes.sampling.faces import LEVEL
from . import rest_pose, shapes
from .anchors import Anchor, Vector, rounded, unit
from .meshes import Triangles
from .placement import BOX, FACES, UV, MeshFit
from .shapes import UP, dot, weighted_median

# UVs are true if they are stretched and slanted by less than this, on nearly all of the area.
_STRETCH, _SLANT = 0.03, math.radians(1.5)
_NEARLY_ALL = 0.98
_SLACK = 0.005  # How far, in the mesh's own size, two faces' patterns may be out of step.
_LEAST_MAPPED = 0.5  # With UVs on less of the area, most of the surface would be one flat color.


def fit_of(
    obj: Any, triangles: Triangles, anchor: Anchor, projection: str, *, true_size: bool
) -> MeshFit:
    """Measure an object's triangles, given in the world, and choose UVs or a projection.

    `projection` is the setting. Without true size, Auto takes any UVs. UVs that cover no area
    are never taken.
    """
    sides = np.ptp(np.array(obj.bound_box), axis=0)
    scales = np.linalg.norm(triangles.matrix, axis=0)
    own = np.ptp(triangles.local, axis=(0, 1)) if len(triangles.local) else sides
    fit = MeshFit(
        size=float(sides.max()) or 1.0,
        reach=float((own * scales).max()) or 1.0,
        longest=rounded(np.eye(3)[(sides * scales).argmax()]),
        is_stretched=is_stretched(triangles.matrix),
        has_cylinder=any(anchor.radius),
    )
    triangles = shapes.sampled(triangles)
    if true_size:
        triangles = triangles.in_texture_space(anchor)
    mapped = _mapped(triangles)
    if len(mapped.local):
        fit = _with_uvs(fit, mapped, triangles.areas.sum())
    if not len(triangles.local):  # Nothing can be measured, as when nodes make only instances.
        has_uvs = projection == UV or bool(getattr(obj.data, "uv_layers", None))
        uses_uvs = has_uvs and (projection == UV or (projection == "auto" and not true_size))
    elif projection == UV:
        uses_uvs = len(mapped.local) > 0
    elif true_size:
        uses_uvs = projection == "auto" and fit.uvs_are_true
    else:
        is_mapped = mapped.areas.sum() > _LEAST_MAPPED * triangles.areas.sum()
        uses_uvs = projection == "auto" and obj.type == "MESH" and is_mapped
    if uses_uvs:
        return fit if true_size and projection == "auto" else replace(fit, uv_origin=None)
    is_faceted = true_size and shapes.is_faceted(triangles.normals, triangles.areas)
    return replace(
        fit,
        projection=FACES if is_faceted else BOX,
        uv_reach=(1.0, 1.0),
        uv_origin=None,
        is_deforming=rest_pose.is_deforming(obj),
    )


def is_stretched(matrix: Array) -> bool:
    """Whether a 3x3 matrix scales some directions visibly more than others."""
    scales = np.linalg.svd(matrix, compute_uv=False)
    return bool(np.ptp(scales) > _STRETCH * scales[0])


def is_planar(triangles: Triangles) -> bool:
    """Whether they all face one way, so that a projection can do whatever true UVs do."""
    areas = triangles.areas
    return bool(np.linalg.norm(areas @ triangles.normals) >= _NEARLY_ALL * areas.sum())


def _mapped(triangles: Triangles) -> Triangles:
    """Those whose UVs cover an area."""
    if triangles.uvs is None:
        return triangles.subset(np.empty(0, int))
    steps = np.diff(triangles.uvs.astype(np.float64), axis=1)
    return triangles.subset(np.abs(np.linalg.det(steps)) > 1e-14)


def _with_uvs(fit: MeshFit, mapped: Triangles, whole_area: float) -> MeshFit:
    """The fit, with the UVs' size and place in texture space, and whether they are true."""
    assert mapped.uvs is not None
    points, normals, areas, uvs = mapped.points, mapped.normals, mapped.areas, mapped.uvs
    steps = np.diff(uvs.astype(np.float64), axis=1)
    tangents = np.linalg.solve(steps, np.diff(points, axis=1))  # Along U, and along V.
    lengths, directions = np.linalg.norm(tangents, axis=2), unit(tangents)
    size = np.array([weighted_median(each, areas) for each in lengths.T])
    right, up = directions.swapaxes(0, 1)
    uphill = unit(UP - normals * normals[:, 2:])
    is_true = (np.abs(lengths / size - 1) < _STRETCH).all(axis=1)
    is_true &= dot(np.cross(right, up), normals) > math.cos(_SLANT)  # Not sheared or mirrored.
    is_true &= (np.abs(normals[:, 2]) > LEVEL) | (dot(up, uphill) > math.cos(_SLANT))

    # Where each triangle puts the UVs' origin, measured along its own U and V.
    origins = dot(directions, points.mean(axis=1)[:, None]) - uvs.mean(axis=1) * size
    slack = _SLACK * np.ptp(points, axis=(0, 1))
    is_wall = np.abs(normals[:, 2]) < _SLANT
    origin = _common_origin(origins, areas, slack.max())
    if is_wall.any():  # Their courses must meet.
        bases = (points[..., 2] - uvs[..., 1] * size[1]).mean(axis=1)
        base = weighted_median(bases[is_wall], areas[is_wall])
        is_true &= ~is_wall | (np.abs(bases - base) <= slack[2])
        origin = (origin[0], base)
    lifts = np.linalg.norm(unit(normals @ mapped.matrix) @ mapped.matrix.T, axis=1)
    return replace(
        fit,
        lift=float(lifts.mean()) if np.ptp(lifts) < 1e-3 * lifts.mean() else 0.0,
        uv_reach=tuple(np.ptp(uvs, axis=(0, 1)).tolist()),
        uv_size=tuple(size.tolist()),
        uv_origin=rounded(np.array(origin)),
        uvs_are_true=bool(areas[is_true].sum() >= _NEARLY_ALL * whole_area),
    )


def _common_origin(origins: Array, areas: Array, slack: float) -> Vector:
    """The origin of the first triangle's plane, if most agree with it. On a curved mesh, zero."""
    agree = (np.abs(origins - origins[0]) <= slack).all(axis=1)
    return tuple(origins[0]) if areas[agree].sum() > 0.25 * areas.sum() else (0.0, 0.0)
