"""Families of straight lines in a photo, and the points at which they vanish.

Points are homogeneous (x, y, w) from the middle of the image, with y down and the image's
diagonal as the unit.
"""

import math
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array, shape_of
from ...imaging.filters import gaussian_blur
from ...imaging.resample import block_means, cell_means

_CELL = 5  # Pixels a side that give one edge element.
_MOST_EDGES = 2000  # That vote in the search.
_CONVERGENCES = np.linspace(-3, 3, 41)  # Radians of turn for each diagonal across the lines.
_BINS = 120  # Directions in half a turn.
_TOLERANCE = math.radians(3)  # The standard deviation of an edge's direction about its line.
LEAST_SEPARATION = math.radians(20)  # Between the directions of two families.
_REGIONS = 4  # Along each side. Real lines are found in most of them, and agree.
_LEAST_CONTRAST = 1.7  # See `LineFamily.contrast`. Edges at random give about 1.
_LEAST_COVERAGE = 0.6  # The share of the regions in which a widespread family is found.


@dataclass(frozen=True)
class Edges:
    """Short edge elements, one a row."""

    points: Array  # (n, 2)
    angles: Array  # Of the direction along each edge.
    weights: Array  # From the structure tensor's coherence and strength.
    regions: Array  # The index of the region that each lies in.

    def __getitem__(self, chosen: Array | slice) -> "Edges":
        return Edges(*(each[chosen] for each in vars(self).values()))

    def errors(self, point: Array) -> Array:
        """By what angle each edge misses a vanishing point."""
        return _wrap_angles(self.angles - _directions_to(point, self.points))


@dataclass(frozen=True)
class LineFamily:
    """Lines that are parallel on the surface."""

    point: Array  # Their vanishing point.
    contrast: float  # The weight of the edges that follow it, over those that narrowly miss it.
    places: Array  # (n, 2): the middles of its edges in each region that has some.
    is_widespread: bool  # Whether most regions have some.

    @property
    def angle(self) -> float:
        """Its direction in the middle of the image."""
        return float(_wrap_angles(np.arctan2(self.point[1], self.point[0])))

    @property
    def convergence(self) -> float:
        """The root mean square angle by which its lines depart from parallel."""
        return float(np.std(_wrap_angles(_directions_to(self.point, self.places) - self.angle)))

    @property
    def normal(self) -> Array:
        """The unit vector across its lines in the middle of the image."""
        return np.array([-self.point[1], self.point[0]])

    @property
    def least_tilt(self) -> Array:
        """The least tilt, as in texture_gradient.py, of a plane on which its lines are parallel."""
        return -self.point[2] * self.point[:2]

    def offsets(self, points: Array) -> Array:
        """Where its lines through (n, 2) points cross the normal through the image's middle."""
        return points @ self.normal / np.maximum(1 + points @ self.least_tilt, 0.1)


def _directions_to(point: Array, places: Array) -> Array:
    x, y = (point[:2] - point[2] * places).T
    return np.arctan2(y, x)


def find_families(edges: Edges) -> list[LineFamily]:
    """Up to two families, the stronger first. Only the last may fail to be widespread."""
    rest, families = edges, []
    for _ in range(2):
        if len(rest.weights) < 30:
            break
        family = measure_family(edges, _refine(rest, _hough_point(rest)))
        if family.contrast < _LEAST_CONTRAST:
            break
        families.append(family)
        if not family.is_widespread:
            break
        rest = rest[abs(rest.errors(family.point)) > LEAST_SEPARATION]
    return families


def _wrap_angles(angles: Array) -> Array:
    """Directions of lines, brought between -pi/2 and pi/2."""
    return (angles + np.pi / 2) % np.pi - np.pi / 2


def find_edges(gray: Array, valid: Array) -> Edges:
    """The edges in `valid` pixels, at two scales: rough joints are straight only from afar."""
    size, found = np.array(shape_of(gray)[::-1]), []
    for block in (1, 2):
        yy, xx, xy = _structure_tensor(block_means(gray, block))
        strength = np.hypot(xx - yy, 2 * xy)
        coherence = strength / (xx + yy + 1e-12)
        known = cell_means(valid, shape_of(xx)) > 0.99
        known[[0, -1]] = known[:, [0, -1]] = False
        weights = (
            coherence**4
            * strength
            / (strength + strength[known].sum() / (known.sum() + 1) + 1e-7)
            * known
        )
        rows, columns = np.nonzero(weights > 0.05)
        places = (np.stack([columns, rows], axis=1) + 0.5) * (_CELL * block)
        regions = (places / size * _REGIONS).astype(np.intp) @ (1, _REGIONS)
        angles = 0.5 * np.arctan2(2 * xy, xx - yy)[rows, columns] + np.pi / 2
        points = (places - size / 2) / np.hypot(*size)
        found.append((points, angles, weights[rows, columns] * block, regions))
    return Edges(*map(np.concatenate, zip(*found, strict=True)))


def _structure_tensor(gray: Array) -> list[Array]:
    """Scharr's derivatives, which favor no direction, multiplied and averaged in cells."""
    padded = np.pad(gaussian_blur(gray, 0.9), 1, "edge")
    down, across = padded[2:] - padded[:-2], padded[:, 2:] - padded[:, :-2]
    y = 3 * (down[:, 2:] + down[:, :-2]) + 10 * down[:, 1:-1]
    x = 3 * (across[2:] + across[:-2]) + 10 * across[1:-1]
    return [
        gaussian_blur(a * b, 1.0, _CELL).astype(np.float64) / 1024
        for a, b in ((y, y), (x, x), (x, y))
    ]


def _hough_point(edges: Edges) -> Array:
    """The vanishing point that most edges aim at, by a Hough transform."""
    edges = edges[:: len(edges.weights) // _MOST_EDGES + 1]
    x, y = edges.points.T
    offsets = x * np.sin(edges.angles) - y * np.cos(edges.angles)
    # An edge aims at (cos a, sin a, w) if sin(its angle - a) = w * its offset.
    sines = _CONVERGENCES[:, None] * offsets
    bins = np.floor((edges.angles - np.arcsin(sines.clip(-1, 1))) * (_BINS / np.pi)).astype(int)
    index = bins % (2 * _BINS) + 2 * _BINS * np.arange(len(sines))[:, None]
    weights = edges.weights * (abs(sines) < 0.9)
    votes = np.bincount(index.ravel(), weights.ravel(), 2 * _BINS * len(sines))
    votes = votes.reshape(len(sines), 2, _BINS)
    votes = votes[:, 0] + votes[::-1, 1]
    around = np.concatenate([votes[::-1, -1:], votes, votes[::-1, :1]], axis=1)
    row, column = np.unravel_index(np.argmax(votes + around[:, 2:] + around[:, :-2]), votes.shape)
    angle = (column + 0.5) * np.pi / _BINS
    return np.array([np.cos(angle), np.sin(angle), _CONVERGENCES[row]])


def _refine(edges: Edges, point: Array) -> Array:
    """Reweighted least squares on the angles by which the nearby edges miss."""
    edges = edges[abs(edges.errors(point)) < LEAST_SEPARATION]
    sin, cos = np.sin(edges.angles), np.cos(edges.angles)
    lines = np.stack([sin, -cos, edges.points[:, 1] * cos - edges.points[:, 0] * sin], axis=1)
    for tolerance in _TOLERANCE * np.array([1.5, 1.5, 1.5, 1, 1, 1, 1, 1, 1, 1]):
        distances = np.hypot(*(point[:2] - point[2] * edges.points).T) + 0.05
        errors = lines @ point / distances
        weights = edges.weights * np.exp(-0.5 * (errors / tolerance) ** 2) / distances**2
        steps = np.array([[-point[1], point[0], 0], [0, 0, 1]])
        slopes = lines @ steps.T
        weighted = slopes.T * weights
        change = np.linalg.solve(weighted @ slopes + 1e-6 * np.eye(2), weighted @ (lines @ point))
        point = point - 1.5 * change @ steps  # Reweighting alone creeps.
        point = point / np.hypot(*point[:2])
    return point


def measure_family(edges: Edges, point: Array) -> LineFamily:
    """The family through a vanishing point, with how clearly and where the edges support it."""
    errors = edges.errors(point)
    near = edges.weights * (abs(errors) < 1.5 * _TOLERANCE)
    beside = edges.weights * (abs(abs(errors) - 4 * _TOLERANCE) < 1.5 * _TOLERANCE) / 2
    weights = edges.weights * np.exp(-0.5 * (errors / (2 * _TOLERANCE)) ** 2)

    def by_region(values: Array) -> Array:
        return np.bincount(edges.regions, values, _REGIONS**2)

    mass = by_region(weights)
    present = (by_region(near) > 1.3 * by_region(beside) + 1) & (mass > 0.01 * mass.sum())
    x, y = (by_region(weights * each)[present] / mass[present] for each in edges.points.T)
    return LineFamily(
        point,
        float(near.sum() / (beside.sum() + math.sqrt(near.sum()) + 1)),
        np.stack([x, y], axis=1),
        len(x) >= _LEAST_COVERAGE * len(np.unique(edges.regions)),
    )
