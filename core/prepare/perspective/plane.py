"""The plane of a surface that was photographed at an angle, and the best rectangle on it.

A plane is given by `axes`, the (3, 3) homography from its coordinates to shares of the photo.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, shape_of
from ...imaging.summed_area import largest_sum_rectangle
from ...patterns.lattice import find_lattice
from ..cells import cell_positions
from ..geometry import covered_cells, warp, warp_nearest
from .alignment import aligned_point
from .camera import Camera, box_homography, project
from .joints import find_joints
from .lines import LineFamily, find_edges, find_families
from .spacing import tilt_from_spacing
from .texture_gradient import TextureGradient, find_texture_gradient

# The contrast of a family that is more than a direction of grain; more without a second one.
_SURE_LINES, _SURE_ALONE = 2.5, 3.3
# Departures from level that a surface may have of its own.
_COURSE_TOLERANCE = math.radians(0.6)  # In courses with joints.
_ROUGH_TOLERANCE = math.radians(3.0)  # Is added for rough ones, divided by their contrast.
_LINE_TOLERANCE = math.radians(2.7)  # In other lines.
_GRAIN_TOLERANCE = math.radians(6.0)  # In a mere direction of grain.
_MOST_ROLL = math.radians(13)  # More is taken for the pattern's own slant,
_MOST_TILTED_ROLL = math.radians(35)  # unless the photo is taken at an angle anyway.
# Families further from square are a diamond pattern, whose angle is kept. In the trial, 2 surfaces
# came out about 30° askew without this.
_MOST_SKEW = math.sin(math.radians(9))
_LEAST_WRAP = 0.5  # The correlation of opposite borders. In 100 tilted photos it is at most 0.2.
_WRAP_RUN = 6  # Pixels along a border that are averaged, against noise.
_LEAST_APART = 0.1  # Diagonals. Lines that are closer together hardly show how they converge.
# In the units of texture_gradient.py: the tilt that is undone, and that which earns advice.
_LEAST_TILT, _STRONG_TILT = 0.17, 0.35
_LEAST_EVIDENCE = 28  # The drop in chi squared. With less, a mottled surface may pass for tilted.
_LEAST_RESOLUTION = 0.42  # Over that of the photo's near part. It trades area against sharpness.
_MOST_OVERHANG = 0.6  # Of the photo's sides. Further out, the perspective grows extreme.
_GAP_COST = 0.5  # Of a gap's area in the surface's: a margin is kept if a third of it is surface.
_LEAST_GAIN = 1.25  # In the photo's area, for which it is worth the time to fill the gaps.
_GRID = 96  # Cells along each side of the plane, on which the rectangle is searched.


@dataclass(frozen=True)
class Plane:
    """The rectangle to straighten."""

    homography: Array | None = None  # None where the photo is to stay as it is.
    is_doubtful: bool = False  # It looks tilted, but how far is not clear.


@dataclass(frozen=True)
class WholeArea:
    """A rectangle on the plane that reaches beyond the photo, to hold nearly all of its surface."""

    homography: Array
    near: Array  # The photo's cells that are near enough to be sharp.


def find_plane(gray: Array, valid: Array, camera: Camera, is_part: bool) -> Plane:
    """Find the plane from two families of lines, or else from the texture gradient.

    `gray` is a small copy of the camera's photo, and `valid` a grid of cells over it. A photo that
    `is_part` of a scene is seldom level, so it is also searched for a lattice.
    """
    if _wraps(gray):
        return Plane()  # A finished texture, whose slant is its own.
    known = warp_nearest(valid, np.eye(3), shape_of(gray))
    families = _find_lines(gray, known, camera)
    axes, doubtful = None, False
    is_grid = len(families) == 2 and families[0].contrast >= _SURE_LINES
    if (tilt := _tilt_of_planks(gray, known, families)) is not None:
        if np.hypot(*tilt) > _LEAST_TILT or _need_straightening(families):
            axes = _from_tilt(tilt, families[0], camera)
    elif is_grid and _need_straightening(families):
        axes = _from_lines(
            _from_centered(camera.shape) @ np.column_stack([f.point for f in families]), camera
        )
    elif not _are_courses(families):
        axes, doubtful = _from_texture_gradient(gray, known, families[:1], camera)
        if axes is None and is_part:
            axes = _from_rough_courses(gray, camera)
    if axes is None:
        return Plane(None, doubtful)
    homography = _best_rectangle(axes, valid, camera)
    if homography is not None:
        homography = _best_rectangle(_refined(axes, homography, gray, valid, camera), valid, camera)
    return Plane(homography, homography is None)


def whole_area(rectangle: Array, valid: Array, camera: Camera) -> WholeArea | None:
    """The area around a plane's `rectangle`, or None if it would add little to that."""
    height, width = camera.frontal_shape(rectangle)
    axes = rectangle / (width, height, 1)
    homography = _best_rectangle(axes, valid, camera, may_overhang=True)
    if homography is None:
        return None
    near = _near_cells(axes, valid, camera)[0]
    before, after = (
        (covered_cells(each, shape_of(valid)) & near & valid).sum()
        for each in (rectangle, homography)
    )
    return WholeArea(homography, near) if after > _LEAST_GAIN * before else None


def _find_lines(gray: Array, known: Array, camera: Camera) -> list[LineFamily]:
    """Up to two families: lines that are found all over the photo, or else a few square joints."""
    edges = find_edges(gray, known)
    found = find_families(edges)
    widespread = [each for each in found if each.is_widespread]
    if len(widespread) < 2 and found and found[0].contrast >= _SURE_LINES:
        return find_joints(edges, found[0], camera) or widespread
    return widespread


def _wraps(gray: Array) -> bool:
    """Whether each border's detail goes on at the opposite one.

    Unlike Make It Tile's test for a seam, this needs proof: any plain border is free of seams.
    """
    for rows in (gray, gray.T):
        borders = rows[[0, -1], : rows.shape[1] // _WRAP_RUN * _WRAP_RUN]
        # The second difference is blind to vignetting, which opposite borders share too.
        first, last = np.diff(borders.reshape(2, -1, _WRAP_RUN).mean(axis=2), 2)
        if first @ last <= _LEAST_WRAP * np.linalg.norm(first) * np.linalg.norm(last):
            return False
    return True


def _from_centered(shape: Shape) -> Array:
    """From the coordinates of lines.py to shares of an image of that shape."""
    diagonal = math.hypot(*shape)
    return np.array([[diagonal / shape[1], 0, 0.5], [0, diagonal / shape[0], 0.5], [0, 0, 1]])


def _off_level(angle: float) -> float:
    """The angle in radians to the nearer of the image's axes."""
    return abs((angle + math.pi / 4) % (math.pi / 2) - math.pi / 4)


def _are_courses(families: list[LineFamily]) -> bool:
    upright = all(_off_level(each.angle) < _MOST_TILTED_ROLL for each in families)
    return len(families) == 2 and upright and families[0].contrast >= _SURE_LINES


def _tolerance(family: LineFamily, families: list[LineFamily]) -> float:
    """How far these lines may leave the level by the surface's own nature."""
    if _are_courses(families):
        return _COURSE_TOLERANCE + _ROUGH_TOLERANCE / family.contrast
    return _LINE_TOLERANCE if family.contrast >= _SURE_LINES else _GRAIN_TOLERANCE


def _converge(families: list[LineFamily]) -> bool:
    return any(each.convergence > _tolerance(each, families) for each in families)


def _need_straightening(families: list[LineFamily]) -> bool:
    if not families:
        return False
    first = families[0]
    return _converge(families) or _tolerance(first, families) < _off_level(first.angle) < _MOST_ROLL


def _from_lines(points: Array, camera: Camera, most_skew: float = _MOST_SKEW) -> Array:
    """The plane's axes, from two vanishing points as columns."""
    matrix = camera.fitted_to(points)
    along, across = (each / np.linalg.norm(each) for each in np.linalg.solve(matrix, points).T)
    if abs(along @ across) > most_skew:
        across -= along * (along @ across)
    return _upright(matrix, along, across / np.linalg.norm(across), is_level=True)


def _from_horizon(horizon: Array, point: Array, camera: Camera, is_level: bool) -> Array:
    """The plane's axes, from its horizon and the vanishing point of its first axis."""
    matrix = camera.matrix()
    along = np.linalg.solve(matrix, point)
    across = np.cross(matrix.T @ horizon, along)
    return _upright(
        matrix, along / np.linalg.norm(along), across / np.linalg.norm(across), is_level
    )


def _from_texture_gradient(
    gray: Array, known: Array, families: list[LineFamily], camera: Camera
) -> tuple[Array | None, bool]:
    """The plane's axes or None, and whether the photo looks tilted although there are none."""
    sure = [each for each in families if each.contrast >= _SURE_ALONE]
    tilt, free = np.zeros(2), None
    if _converge(sure):  # The horizon passes through the vanishing point.
        tilt, free = sure[0].least_tilt, sure[0].normal
    found = find_texture_gradient(gray, known, tilt, free)
    if found is not None and _is_significant(found, tilt):
        tilt = found.tilt
    elif not _need_straightening(sure):
        return None, found is not None and _looks_tilted(found)
    courses = sure or [each for each in families if _off_level(each.angle) < _MOST_TILTED_ROLL]
    return _from_tilt(tilt, courses[0] if courses else None, camera), False


def _tilt_of_planks(gray: Array, known: Array, families: list[LineFamily]) -> Array | None:
    """The tilt from evenly spaced joints, where at most one line runs across them."""
    if not families or families[0].contrast < _SURE_ALONE:
        return None
    if len(families) == 2 and np.ptp(families[1].offsets(families[1].places)) > _LEAST_APART:
        return None
    # Any three lines are evenly spaced at some tilt, so they do not show that there is one.
    return tilt_from_spacing(gray, known, families[0], 3 if _converge(families) else 4)


def _from_tilt(tilt: Array, courses: LineFamily | None, camera: Camera) -> Array:
    """The plane's axes, from its tilt and any lines that are to be level."""
    x, y = courses.point[:2] if courses else (1, 0)
    from_centered = _from_centered(camera.shape)
    horizon, point = (
        np.linalg.solve(from_centered.T, [*tilt, 1]),
        from_centered @ [x, y, -tilt @ (x, y)],
    )
    return _from_horizon(horizon, point, camera, bool(courses))


def _from_rough_courses(gray: Array, camera: Camera) -> Array | None:
    """The plane's axes from the slope of a lattice, for joints that have no straight edges.

    In the trial, this leveled 2 of 10 rolled walls and pavings that nothing else did.
    """
    lattice = find_lattice(gray[..., None])
    if lattice is None:
        return None
    y, x = min(lattice.waves, key=lambda wave: _off_level(math.atan2(*wave)))
    if not _LINE_TOLERANCE < _off_level(math.atan2(y, x)) < _MOST_ROLL:
        return None
    return _from_horizon(np.eye(3)[2], _from_centered(camera.shape) @ [-y, x, 0], camera, True)


def _refined(axes: Array, homography: Array, gray: Array, valid: Array, camera: Camera) -> Array:
    """The axes after lines are measured again from the front, where short joints are clearer."""
    height, width = camera.frontal_shape(homography)
    zoom = len(gray) / camera.shape[0]
    shape = max(round(height * zoom), 16), max(round(width * zoom), 16)
    front = warp(gray[..., None], homography, shape)[..., 0]
    known, to_photo = warp_nearest(valid, homography, shape), homography @ _from_centered(shape)
    # Lines that still fan out widely are not the ones that the plane was found by.
    families = _find_lines(front, known, Camera.of(shape))
    families = [each for each in families if each.convergence < _GRAIN_TOLERANCE]
    points = [_exact_point(each, front, known) for each in families]
    if len(families) == 1 and _off_level(families[0].angle) < _GRAIN_TOLERANCE:
        # Joints across the lines may be too short to make a family. In the trial, finding them
        # removed an error of 1° to 4° from 3 surfaces.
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
        # Rows of studs, holes or worn stones show a shear that the texture gradient cannot. In the
        # trial, 10 of 53 tilted surfaces came out within 1.4° by this, and up to 17° off without.
        return _from_lines(to_photo @ np.transpose(rows), camera, 1.0)
    if families:  # Only a grain, or rubble laid in rough courses.
        return _from_horizon(horizon, to_photo @ (families[0].point * (1, 1, 0)), camera, True)
    return axes


def _exact_point(family: LineFamily, front: Array, known: Array) -> Array:
    """The family's vanishing point, refined along whole lines if they are nearly level.

    In the trial, 7 tilted surfaces came out within 0.6° by this that were 1.4° to 3° off without.
    """
    axis = int(abs(family.angle) > math.pi / 4)
    is_level = _off_level(family.angle) < _GRAIN_TOLERANCE
    exact = aligned_point(front, known, axis) if is_level and family.is_widespread else None
    return family.point if exact is None else exact


def _is_significant(found: TextureGradient, start: Array) -> bool:
    """Whether to undo a tilt. The larger the change, the more of the trend it must explain."""
    change = np.hypot(*(found.tilt - start))
    enough = min(0.36 + 0.4 * change, 0.6)
    return bool(
        change > _LEAST_TILT and found.evidence > _LEAST_EVIDENCE and found.explained > enough
    )


def _looks_tilted(found: TextureGradient) -> bool:
    return bool(np.hypot(*found.tilt) > _STRONG_TILT and found.evidence > _LEAST_EVIDENCE)


def _upright(matrix: Array, first: Array, second: Array, is_level: bool) -> Array:
    """The homography with these axes in space, ordered and signed to turn the photo least."""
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


def _near_cells(axes: Array, valid: Array, camera: Camera) -> tuple[Array, float]:
    """The photo's cells that resolve the plane well enough, and the least resolution that does."""
    y, x = ((each + 1) / 2 for each in cell_positions(valid.shape))
    resolution = _resolution(axes, x, y, camera)
    least = _LEAST_RESOLUTION * np.percentile(resolution[valid], 75)
    return resolution >= max(least, 1e-9), float(least)


def _best_rectangle(
    axes: Array, valid: Array, camera: Camera, may_overhang: bool = False
) -> Array | None:
    """The homography of the rectangle on the plane that holds most of the near, valid cells.

    Unless it `may_overhang`, it lies wholly in the near part of the photo.
    """
    y, x = ((each + 1) / 2 for each in cell_positions(valid.shape))
    near, least = _near_cells(axes, valid, camera)
    near &= valid
    if near.mean() < 0.1:
        return None
    points = project(np.linalg.inv(axes), x[near], y[near])
    low, extent = points.min(axis=1), np.ptp(points, axis=1)
    low, extent = low - 0.02 * extent, 1.04 * extent
    bounds = axes @ [[extent[0], 0, low[0]], [0, extent[1], low[1]], [0, 0, 1]]

    nodes = np.linspace(0, 1, _GRID + 1)
    depths = bounds[2, 0] * nodes + bounds[2, 1] * nodes[:, None] + bounds[2, 2]
    x, y = project(bounds, nodes, nodes[:, None]).clip(-1, 2)
    beyond = np.maximum(abs(x - 0.5), abs(y - 0.5)) - 0.5
    is_seen = (beyond <= 0) & (_resolution(axes, x, y, camera) >= least)
    fits = (depths > 0) & (beyond <= _MOST_OVERHANG if may_overhang else is_seen)
    fits = fits[1:, 1:] & fits[1:, :-1] & fits[:-1, 1:] & fits[:-1, :-1]
    rows, columns = (
        (at * n).clip(0, n - 1).astype(int) for at, n in zip((y, x), valid.shape, strict=True)
    )
    # Halfway between the plane's area and the photo's: the near part has few features.
    weights = np.where(valid[rows, columns], 1, -1.5)
    if may_overhang:
        weights = np.where(is_seen & valid[rows, columns], 1, -_GAP_COST)
    weights = (weights * np.maximum(depths, 1e-3) ** -1.5)[1:, 1:]
    box = largest_sum_rectangle(np.where(fits, weights, -1e4 * abs(weights[fits]).max(initial=1)))
    if min(part.stop - part.start for part in box) < _GRID // 8:
        return None
    homography = bounds @ box_homography(*box, (_GRID, _GRID))
    return np.round(homography / homography[2, 2], 7)


def _resolution(axes: Array, x: Array, y: Array, camera: Camera) -> Array:
    """The photo's pixels for a unit of the plane at these points, in the worst direction.

    That is the smaller singular value of the homography's Jacobian.
    """
    nearness = np.maximum(
        sum(a * b for a, b in zip(np.linalg.inv(axes)[2], (x, y, 1), strict=True)), 0
    )
    (a, b), (c, d) = (
        [(axes[row, n] - at * axes[2, n]) * nearness * camera.size[row] for n in (0, 1)]
        for row, at in enumerate((x, y))
    )
    return abs(np.hypot(a + d, b - c) - np.hypot(a - d, b + c)) / 2
