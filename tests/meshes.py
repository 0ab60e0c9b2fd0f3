"""Meshes as arrays, and what an image on their UVs shows at points of the surface."""

import numpy as np
from scipy import ndimage, spatial

from texton.core.methods.surface.mesh import Mesh


def sphere_at(u, v):
    """Of radius 1. Its UVs have a seam, and pinch at the poles."""
    turn, rise = 2 * np.pi * u, np.pi * (v - 0.5)
    return np.stack([np.cos(turn) * np.cos(rise), np.sin(turn) * np.cos(rise), np.sin(rise)], -1)


def tube_at(u, v):
    """Upright, of radius 0.3 and height 2."""
    return np.stack([0.3 * np.cos(2 * np.pi * u), 0.3 * np.sin(2 * np.pi * u), 2 * v], -1)


def sheet_at(u, v):
    """Upright and 2 wide, seen from -Y."""
    return np.stack([2 * u, 0 * u, 2 * v], -1)


def grid_mesh(at, columns=48, rows=24, **more):
    """The triangles of a function from UVs to points."""
    u, v = np.meshgrid(np.linspace(0, 1, columns + 1), np.linspace(0, 1, rows + 1))
    grid = np.dstack([u, v])
    a, b, c, d = grid[:-1, :-1], grid[:-1, 1:], grid[1:, 1:], grid[1:, :-1]
    uvs = np.concatenate([np.stack(each, 2).reshape(-1, 3, 2) for each in ((a, b, c), (a, c, d))])
    points = at(uvs[..., 0], uvs[..., 1]).round(6)
    return Mesh(points.astype("f4"), uvs.astype("f4"), **more)


def read_at(image, u, v):
    """Bilinear, and repeating, as a renderer reads it."""
    places = [(1 - v) * image.shape[0] - 0.5, u * image.shape[1] - 0.5]
    planes = np.moveaxis(image, 2, 0)
    return np.stack(
        [ndimage.map_coordinates(p, places, order=1, mode="grid-wrap") for p in planes], -1
    )


def wrapping_discs(side=320, radius=9, gap=5, seed=0):
    """White discs on black that do not touch, as a tile that wraps."""
    centers, places = np.empty((0, 2)), np.indices((side, side)).transpose(1, 2, 0)

    def distances(points, center):
        return np.linalg.norm((points - center + side / 2) % side - side / 2, axis=-1)

    for center in np.random.RandomState(seed).uniform(0, side, (side**2 // 150, 2)):
        if (distances(centers, center) > 2 * radius + gap).all():
            centers = np.vstack([centers, center])
    nearest = spatial.cKDTree(centers, boxsize=side).query(places)[0]
    return (0.1 + 0.8 * (radius + 0.5 - nearest).clip(0, 1))[..., None].repeat(3, 2).astype("f4")


def round_discs(is_disc, points, facing, radius):
    """For each spot that a view shows whole, whether it is round and of that radius within 25%.

    `points` are the pixels' places in the world, and `facing` the cosine of the surface's slant.
    """
    steps = [np.gradient(points, axis=axis) for axis in (0, 1)]
    areas = np.linalg.norm(np.cross(*steps), axis=2)
    is_clear = (facing > 0.4) & (areas < 4 * np.median(areas[facing > 0.4]))
    is_clear = ndimage.binary_erosion(is_clear)
    labels, found = ndimage.label(is_disc)[0], []
    for label, box in enumerate(ndimage.find_objects(labels), 1):
        own = labels[box] == label
        if is_clear[box][own].all() and (weights := areas[box][own]).sum() > 0.3 * radius**2:
            spread = np.cov(points[box][own].T, aweights=weights, bias=True)
            short, long = 2 * np.sqrt(np.linalg.eigvalsh(spread)[1:].clip(0)) / radius
            found.append(short > 0.75 and long < 1.25 and long < 1.25 * short)
    return found


def sphere_view(image, toward, side=400):
    """What the image shows on the sphere from a direction, with the points and their facing."""
    y, x = np.mgrid[1 : -1 : side * 1j, -1 : 1 : side * 1j]
    facing = np.sqrt(np.maximum(1 - x * x - y * y, 0))
    axes = np.linalg.svd([toward])[2]
    points = np.dstack([facing * np.sign(axes[0] @ toward), x, y]) @ axes
    u = np.arctan2(points[..., 1], points[..., 0]) / (2 * np.pi) % 1
    return read_at(image, u, np.arcsin(points[..., 2].clip(-1, 1)) / np.pi + 0.5), points, facing
