"""The plane of a laid surface, from a few straight joints that are parallel or square.

This is the Manhattan-world fit (Coughlan and Yuille 1999) for one plane: the camera's rotation
and focal length under which most edges aim at one of two perpendicular directions. Being square
to the others, even one short joint counts. Coordinates are those of lines.py.
"""

import math

import numpy as np

from ...base.pixels import Array
from .camera import Camera
from .lines import LEAST_SEPARATION, Edges, LineFamily, measure_family

_MOST_EDGES = 1500  # That are fitted, for speed.
_STEEPEST = math.radians(48)  # At a greater tilt, a few lines are more likely the edges of a scene.
_TOLERANCES = np.radians([4, 4, 3, 3, 2, 2, 2, 2])  # Of an edge's direction, in each round.
_USUAL_TILT = 0.5  # The standard deviation of a tilt's sine. It decides where the joints do not.
# In the trial, cracks, knots and grain that run across lines reach a contrast of 2.0.
_LEAST_CONTRAST = 2.2
# Of 16. Two joints from side to side cross more, and an object's outline fewer.
_FEWEST_REGIONS, _FEWEST_REGIONS_ACROSS = 6, 3


def find_joints(edges: Edges, strongest: LineFamily, camera: Camera) -> list[LineFamily]:
    """The `strongest` family and the one square to it, fitted together. Empty if there is none."""
    if len(strongest.places) < _FEWEST_REGIONS:
        return []
    matrix, point = _intrinsics(camera, 1.0), strongest.point
    first = _unit(np.linalg.solve(matrix, point))
    is_across = abs(edges.errors(point)) > LEAST_SEPARATION
    along, across = (_strongest(edges[each]) for each in (~is_across, is_across))
    level = _unit(np.cross(first, (0, 0, 1)))
    tilts = np.linspace(-_STEEPEST, _STEEPEST, 29)[:, None]
    seconds = np.cos(tilts) * level + np.sin(tilts) * np.cross(first, level)
    scores = _support(_sines(across, seconds @ matrix.T), _TOLERANCES[0]) @ across.weights
    second = seconds[np.argmax(np.round(scores * np.cos(tilts[:, 0]) ** 0.2, 9))]
    axes, matrix = _refined((along, across), np.array([first, second]), camera)
    if abs(np.cross(*axes)[2]) < math.cos(_STEEPEST):
        return []
    points = axes @ matrix.T
    families = [measure_family(edges, each / np.hypot(*each[:2])) for each in points]
    is_clear = min(each.contrast for each in families) >= _LEAST_CONTRAST
    return families if is_clear and len(families[1].places) >= _FEWEST_REGIONS_ACROSS else []


def _strongest(edges: Edges) -> Edges:
    return edges[np.argsort(-edges.weights, kind="stable")[:_MOST_EDGES]]


def _intrinsics(camera: Camera, factor: float) -> Array:
    """The matrix from rays to the coordinates of lines.py, with the focal length times `factor`."""
    diagonal = math.hypot(*camera.shape)
    x, y = (camera.axis - camera.size / 2) / diagonal
    focal = factor * camera.focal / diagonal
    return np.array([[focal, 0, x], [0, focal, y], [0, 0, 1]])


def _unit(vectors: Array) -> Array:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def _sines(edges: Edges, points: Array) -> Array:
    """(points, edges) sines of the angles by which edges miss (points, 3) vanishing points."""
    x, y = (points[:, n, None] - points[:, 2:] * edges.points[:, n] for n in (0, 1))
    return (x * np.sin(edges.angles) - y * np.cos(edges.angles)) / np.sqrt(x * x + y * y + 1e-12)


def _support(sines: Array, tolerance: float) -> Array:
    return np.exp(-0.5 * (sines / tolerance) ** 2)


def _refined(families: tuple[Edges, Edges], axes: Array, camera: Camera) -> tuple[Array, Array]:
    """The (2, 3) axes in space and the intrinsics that fit two families' edges best.

    Reweighted Gauss-Newton steps turn the axes and change the log of the focal length.
    """
    zoom, nudges = 0.0, np.vstack([np.zeros(4), 1e-6 * np.eye(4)])
    for tolerance in _TOLERANCES:
        turned, zooms = axes + np.cross(nudges[:, None, :3], axes), zoom + nudges[:, 3]
        points = np.array([turned[n] @ _intrinsics(camera, np.exp(zooms[n])).T for n in range(5)])
        sines = np.hstack([_sines(edges, points[:, n]) for n, edges in enumerate(families)])
        weights = np.hstack([edges.weights for edges in families]) * _support(sines[0], tolerance)
        priors = np.column_stack([turned[..., 2] / _USUAL_TILT, zooms / camera.lens_error])
        residuals = np.hstack([sines * np.sqrt(weights) / (2 * tolerance), priors])
        slopes = (residuals[1:] - residuals[0]) / 1e-6
        step = np.linalg.solve(slopes @ slopes.T + 1e-3 * np.eye(4), -slopes @ residuals[0])
        step = (1.3 * step).clip(-0.3, 0.3)  # Reweighting alone creeps.
        first, second = _unit(axes + np.cross(step[:3], axes))
        axes, zoom = np.array([first, _unit(second - first * (first @ second))]), zoom + step[3]
    return axes, _intrinsics(camera, math.exp(zoom))
