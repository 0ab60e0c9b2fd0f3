"""Stones and bricks whose joints are known: white, where nothing else has any blue."""

import numpy as np
from scipy.spatial import KDTree


def stones(side, joint=4, count=7, seed=0):
    """A tile that wraps, each pixel's stone, and about its distance from the nearest joint."""
    rng = np.random.RandomState(seed)
    cells = np.indices((count, count)).reshape(2, -1).T
    centers = (cells + 0.7 * rng.rand(*cells.shape)) * side / count
    places = np.indices((side, side)).transpose(1, 2, 0)
    distances, nearest = KDTree(centers, boxsize=side).query(places, 2)
    to_joint = (distances[..., 1] - distances[..., 0]) / 2
    return _painted(nearest[..., 0], to_joint < joint / 2, rng), nearest[..., 0], to_joint


def bricks(side, bond="running", course=16, seed=0):
    """In running bond, the same on a slant, or in courses of bricks of any length."""
    rng = np.random.RandomState(seed)
    rows, columns = np.indices((side, side))
    if bond == "slanted":
        rows, columns = (2 * rows + columns) / 5**0.5, (2 * columns - rows) / 5**0.5 + side
    courses = (rows // course).astype(int)
    if bond == "random":
        lengths = rng.randint(1.5 * course, 3.5 * course, (side, side // course))
        ends = lengths.cumsum(axis=1) - rng.randint(0, 2 * course, (side, 1))
        past = columns[..., None] - ends[courses]
        along, is_head = (past >= 0).sum(axis=2), ((past >= 0) & (past < 4)).any(axis=2)
    else:
        along, within = np.divmod(columns + course * (courses % 2), 2 * course)
        is_head = within < 4
    return _painted(courses * 100 + along.astype(int), is_head | (rows % course < 4), rng)


def _painted(numbers, is_joint, rng):
    colors = rng.uniform((0.3, 0.15, 0), (0.8, 0.45, 0), (numbers.max() + 1, 3))
    faces = colors[numbers] + rng.normal(0, 0.01, (*numbers.shape, 1)) * (1, 1, 0)
    return np.where(is_joint[..., None], 1, faces).astype(np.float32)
