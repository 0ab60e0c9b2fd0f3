"""The plane of a surface that was photographed at an angle, and the best rectangle on it."""

import math
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.summed_area import largest_sum_rectangle
from ...patterns.lattice import find_lattice
from ..cells import places
from ..geometry import warp, warp_nearest
from .alignment import aligned_point
from .camera import Camera, box_homography, project
from .lines import Family, find_families
from .texture_gradient import Shrinkage, find_shrinkage

# The contrast of a family that is more than a direction of grain; more without a second one.
_SURE_LINES, _SURE_ALONE = 2.5, 3.3
# Departures from level that a surface may have of its own: in courses with joints, more where
# those are rough; in other lines; and in grain.
_COURSE_SLACK, _ROUGH_SLACK, _LINE_SLACK, _GRAIN_SLACK = np.radians([0.6, 3.0, 2.7, 6.0])
_MOST_ROLL = math.radians(13)  # More is taken for the pattern's own slant,
_MOST_TILTED_ROLL = math.radians(35)  # unless the photo is taken at an angle anyway.
_MOST_SKEW = math.sin(math.radians(9))  # Families further from square are a diamond pattern.
_LEAST_TILT, _BOLD_TILT = 0.17, 0.35
_EVIDENCE = 28
_COARSEST = 0.42  # The least sharpness that is kept, over that of the photo's near part.
_GRID = 96


@dataclass(frozen=True)
class Plane:
    homography: Array | None = None  # None where the photo is to stay as it is.
    is_doubtful: bool = False  # It looks tilted, but how far is not clear.


def find_plane(grey: Array, valid: Array, camera: Camera, is_part: bool) -> Plane:
    """From two families of lines; or from how the texture shrinks, and one family if any.

    `grey` is a view of the camera's photo, and `valid` a grid of cells over it. A
    photo that `is_part` of a scene is seldom level, so it is also searched for a lattice.
    """
    known = warp_nearest(valid, np.eye(3), shape_of(grey))
    families = find_families(grey, known)
    axes, doubtful = None, False
    if len(families) == 2 and families[0].contrast >= _SURE_LINES and _are_crooked(families):
        axes = _from_lines(
            _centred(camera.shape) @ np.column_stack([f.point for f in families]), camera
        )
    elif not _are_courses(families):
        axes, doubtful = _from_shrinkage(grey, known, families[:1], camera)
        if axes is None and is_part:
            axes = _from_rough_courses(grey, camera)
    if axes is None:
        return Plane(None, doubtful)
    homography = _best_rectangle(axes, valid, camera)
    if homography is not None:
        homography = _best_rectangle(
            _corrected(axes, homography, grey, valid, camera), valid, camera
        )
    return Plane(homography, homography is None)


def _centred(shape: Shape) -> Array:
    """From the coordinates of `lines` and `shrinkage` to shares of an image of that shape."""
    diagonal = math.hypot(*shape)
    return np.array([[diagonal / shape[1], 0, 0.5], [0, diagonal / shape[0], 0.5], [0, 0, 1]])


def _off_level(angle: float) -> float:
    return abs((angle + math.pi / 4) % (math.pi / 2) - math.pi / 4)


def _are_courses(families: list[Family]) -> bool:
    upright = all(_off_level(each.angle) < _MOST_TILTED_ROLL for each in families)
    return len(families) == 2 and upright and families[0].contrast >= _SURE_LINES


def _slack(family: Family, families: list[Family]) -> float:
    """How far these lines may leave the level by the surface's own nature."""
    if _are_courses(families):
        return _COURSE_SLACK + _ROUGH_SLACK / family.contrast
    return _LINE_SLACK if family.contrast >= _SURE_LINES else _GRAIN_SLACK


def _converge(families: list[Family]) -> bool:
    return any(each.fan > _slack(each, families) for each in families)


def _are_crooked(families: list[Family]) -> bool:
    if not families:
        return False
    first = families[0]
    return _converge(families) or _slack(first, families) < _off_level(first.angle) < _MOST_ROLL


def _from_lines(points: Array, camera: Camera, most_skew: float = _MOST_SKEW) -> Array:
    """The homography from the plane to the photo, by two vanishing points as columns."""
    matrix = camera.fitted_to(points)
    along, across = (each / np.linalg.norm(each) for each in np.linalg.solve(matrix, points).T)
    if abs(along @ across) > most_skew:
        across -= along * (along @ across)
    return _upright(matrix, along, across / np.linalg.norm(across), is_level=True)


def _from_horizon(horizon: Array, point: Array, camera: Camera, is_level: bool) -> Array:
    """The same by the plane's horizon, bent through the vanishing point of its first axis."""
    matrix = camera.matrix()
    along = np.linalg.solve(matrix, point)
    across = np.cross(matrix.T @ horizon, along)
    return _upright(
        matrix, along / np.linalg.norm(along), across / np.linalg.norm(across), is_level
    )


def _from_shrinkage(
    grey: Array, known: Array, families: list[Family], camera: Camera
) -> tuple[Array | None, bool]:
    """That homography if there is cause for one; and if not, whether there is a suspicion."""
    sure = [each for each in families if each.contrast >= _SURE_ALONE]
    tilt, free = np.zeros(2), None
    if _converge(sure):  # The horizon passes through the vanishing point.
        x, y, w = sure[0].point
        tilt, free = -w * np.array([x, y]), np.array([-y, x])
    found = find_shrinkage(grey, known, tilt, free)
    if found is not None and _is_convincing(found, tilt):
        tilt = found.tilt
    elif not _are_crooked(sure):
        return None, found is not None and _is_suggestive(found)
    courses = sure or [each for each in families if _off_level(each.angle) < _MOST_TILTED_ROLL]
    x, y = courses[0].point[:2] if courses else (1, 0)
    centred = _centred(camera.shape)
    horizon, point = np.linalg.solve(centred.T, [*tilt, 1]), centred @ [x, y, -tilt @ (x, y)]
    return _from_horizon(horizon, point, camera, bool(courses)), False


def _from_rough_courses(grey: Array, camera: Camera) -> Array | None:
    """Joints too worn to have straight edges still repeat, which gives their slope."""
    lattice = find_lattice(grey[..., None])
    if lattice is None:
        return None
    y, x = min(lattice.waves, key=lambda wave: _off_level(math.atan2(*wave)))
    if not _LINE_SLACK < _off_level(math.atan2(y, x)) < _MOST_ROLL:
        return None
    return _from_horizon(np.eye(3)[2], _centred(camera.shape) @ [-y, x, 0], camera, True)


def _corrected(axes: Array, homography: Array, grey: Array, valid: Array, camera: Camera) -> Array:
    """Lines are measured again from the front, where short joints are clearer."""
    height, width = camera.frontal_shape(homography)
    zoom = len(grey) / camera.shape[0]
    shape = max(round(height * zoom), 16), max(round(width * zoom), 16)
    front = warp(grey[..., None], homography, shape)[..., 0]
    known, to_photo = warp_nearest(valid, homography, shape), homography @ _centred(shape)
    # Lines that still fan out widely are not the ones that the plane was found by.
    families = [each for each in find_families(front, known) if each.fan < _GRAIN_SLACK]
    points = [_exact_point(each, front, known) for each in families]
    if len(families) == 1 and _off_level(families[0].angle) < _GRAIN_SLACK:
        joints = aligned_point(front, known, int(abs(families[0].angle) < math.pi / 4))
        points += [] if joints is None else [joints]
    points = [to_photo @ each for each in points]
    horizon, is_sure = np.linalg.inv(axes)[2], any(f.contrast >= _SURE_LINES for f in families)
    if len(points) == 2 and is_sure:
        return _from_lines(np.column_stack(points), camera)
    if is_sure:
        return _from_horizon(horizon, points[0], camera, is_level=True)
    lattice = find_lattice(front[..., None])
    rows = [] if lattice is None else [(x, y, 0) for y, x in lattice.vectors]
    if len(rows) == 2 and all(_off_level(math.atan2(y, x)) < _MOST_ROLL for x, y, _ in rows):
        # Rows of studs or holes. An off-centre crop shears them, which shrinkage cannot see.
        return _from_lines(to_photo @ np.transpose(rows), camera, 1.0)
    if families:  # Only a grain, or rubble laid in rough courses.
        return _from_horizon(horizon, to_photo @ (families[0].point * (1, 1, 0)), camera, True)
    return axes


def _exact_point(family: Family, front: Array, known: Array) -> Array:
    axis = int(abs(family.angle) > math.pi / 4)
    exact = aligned_point(front, known, axis) if _off_level(family.angle) < _GRAIN_SLACK else None
    return family.point if exact is None else exact


def _is_convincing(found: Shrinkage, start: Array) -> bool:
    """The bolder the change, the more of the trend it must explain."""
    change = np.hypot(*(found.tilt - start))
    enough = min(0.36 + 0.4 * change, 0.6)
    return bool(change > _LEAST_TILT and found.evidence > _EVIDENCE and found.explained > enough)


def _is_suggestive(found: Shrinkage) -> bool:
    return bool(np.hypot(*found.tilt) > _BOLD_TILT and found.evidence > _EVIDENCE)


def _upright(matrix: Array, first: Array, second: Array, is_level: bool) -> Array:
    """The homography with these axes in space, in the order and sense that keep up up."""
    middle = np.linalg.solve(matrix, [0.5, 0.5, 1])
    seen = np.array([axis[:2] - axis[2] * middle[:2] for axis in (first, second)])
    axes = np.array([first, second])
    if abs(seen[0, 0] * seen[1, 1]) < abs(seen[0, 1] * seen[1, 0]):
        axes, seen = axes[::-1], seen[::-1]
    axes, seen = (each * np.sign(seen.diagonal())[:, None] for each in (axes, seen))
    slants = [_off_level(math.atan2(y, x)) for x, y in seen]
    if not is_level or min(slants) > _MOST_TILTED_ROLL:  # Herringbone stays diagonal.
        angle = math.atan2(-seen[0, 1], seen[1, 1])
        if is_level:
            angle = math.copysign(math.pi / 4, angle)
        cos, sin = math.cos(angle), math.sin(angle)
        axes = np.array([[cos, sin], [-sin, cos]]) @ axes
    return matrix @ np.column_stack([*axes, middle])


def _best_rectangle(axes: Array, valid: Array, camera: Camera) -> Array | None:
    """The frame on the plane that holds most of the photo's near, valid part."""
    y, x = ((each + 1) / 2 for each in places(valid.shape))
    sharpness = _sharpness(axes, x, y, camera)
    least = _COARSEST * np.percentile(sharpness[valid], 75)
    near = valid & (sharpness >= max(least, 1e-9))
    if near.mean() < 0.1:
        return None
    points = project(np.linalg.inv(axes), x[near], y[near])
    low, extent = points.min(axis=1), np.ptp(points, axis=1)
    low, extent = low - 0.02 * extent, 1.04 * extent
    bounds = axes @ [[extent[0], 0, low[0]], [0, extent[1], low[1]], [0, 0, 1]]

    nodes = np.linspace(0, 1, _GRID + 1)
    depths = bounds[2, 0] * nodes + bounds[2, 1] * nodes[:, None] + bounds[2, 2]
    x, y = project(bounds, nodes, nodes[:, None]).clip(-1, 2)
    fits = (depths > 0) & (np.maximum(abs(x - 0.5), abs(y - 0.5)) <= 0.5)
    fits &= _sharpness(axes, x, y, camera) >= least
    fits = fits[1:, 1:] & fits[1:, :-1] & fits[:-1, 1:] & fits[:-1, :-1]
    rows, columns = (
        (at * n).clip(0, n - 1).astype(int) for at, n in zip((y, x), valid.shape, strict=True)
    )
    # Halfway between the plane's area and the photo's: the near part has few features.
    worth = (np.where(valid[rows, columns], 1, -1.5) * np.maximum(depths, 1e-3) ** -1.5)[1:, 1:]
    box = largest_sum_rectangle(np.where(fits, worth, -1e4 * abs(worth[fits]).max(initial=1)))
    if min(part.stop - part.start for part in box) < _GRID // 8:
        return None
    homography = bounds @ box_homography(*box, (_GRID, _GRID))
    return np.round(homography / homography[2, 2], 7)


def _sharpness(axes: Array, x: Array, y: Array, camera: Camera) -> Array:
    """The photo's pixels for a unit of the plane at these points, in the worst direction."""
    nearness = np.maximum(
        sum(a * b for a, b in zip(np.linalg.inv(axes)[2], (x, y, 1), strict=True)), 0
    )
    (a, b), (c, d) = (
        [(axes[row, n] - at * axes[2, n]) * nearness * camera.size[row] for n in (0, 1)]
        for row, at in enumerate((x, y))
    )
    return abs(np.hypot(a + d, b - c) - np.hypot(a - d, b + c)) / 2
