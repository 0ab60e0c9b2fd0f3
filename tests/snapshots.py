"""Drawn surfaces, and a camera to take snapshots of them."""

import numpy as np
from scipy import ndimage
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from texton.core.maps.map import Map, MapFormat, Role
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source

PLANE = (576, 576)  # Every pattern here wraps at this size.


def frozen(pixels):
    pixels = np.asarray(pixels, np.float32)
    pixels.flags.writeable = False
    return pixels


def fractions(shape):
    """Each pixel's y and x, from 0 to 1."""
    return np.meshgrid(*((np.arange(n) + 0.5) / n for n in shape[:2]), indexing="ij")


def smooth_noise(shape, sigma, seed=0):
    noise = ndimage.gaussian_filter(np.random.RandomState(seed).randn(*shape), sigma, mode="wrap")
    return (noise / noise.std())[..., None]


def _masonry(shape, height, width, stagger, color, mortar):
    y, x = np.indices(shape)
    x = (x + y // height % 2 * stagger) % PLANE[1]
    tones = np.random.RandomState(1).uniform(0.88, 1.12, (99, 99, 1))[y // height, x // width]
    joints = ((y % height < 4) | (x % width < 4))[..., None]
    wall = np.where(joints, mortar, tones * color) * (1 + 0.06 * smooth_noise(shape, 0.8))
    return wall.astype(np.float32)


def bricks(shape=PLANE):
    return _masonry(shape, 24, 72, 36, (0.6, 0.3, 0.22), (0.72, 0.7, 0.65))


def tiles(shape=PLANE):
    return _masonry(shape, 48, 48, 0, (0.7, 0.62, 0.5), (0.3, 0.28, 0.26))


def planks(shape=PLANE):
    streaks = 1 + 0.08 * smooth_noise(shape, (25, 0.8))
    gaps = np.where(np.arange(shape[1]) % 48 < 3, 0.4, 1)[:, None]
    return (streaks * gaps * (0.7, 0.5, 0.3)).astype(np.float32)


def _unit_numbers(bond, row, column):
    """For the cells of a square grid, a number for the unit that covers each."""
    if bond == "herringbone":
        phase = (column - row) % 4
        row, column = row - (phase == 3), column - (phase == 1)
    elif bond == "basket":
        is_upright = (row // 2 + column // 2) % 2
        row, column = row - is_upright * (row % 2), column - (1 - is_upright) * (column % 2)
    elif bond != "stack":
        length = {"running": 2, "planks": 4}[bond]
        column = column - (column + row % 2 * length // 2) % length
    return row % 4 * 4 + column % 4


def laid(bond, joint=3):
    """Units 144 px wide, so that a photo shows only a few joints."""
    units = _unit_numbers(bond, *np.indices(PLANE) // 144)
    is_joint = ndimage.minimum_filter(units, joint + 1, mode="wrap") != ndimage.maximum_filter(
        units, joint + 1, mode="wrap"
    )
    tones = np.random.RandomState(3).uniform(0.92, 1.08, (16, 1))[units] * (0.7, 0.6, 0.5)
    return np.where(is_joint[..., None], 0.3, tones) * (1 + 0.04 * smooth_noise(PLANE, 1.2))


def gravel(shape=PLANE):
    """Stones about 12 px across, each of its own tone, with dark gaps."""
    random = np.random.RandomState(2)
    stones = cKDTree(random.rand(shape[0] * shape[1] // 140, 2) * shape, boxsize=shape)
    distances, which = stones.query(np.stack(np.indices(shape), axis=2), 2)
    gaps = np.minimum(0.4 + np.diff(distances) / 5, 1)
    tones = random.uniform(0.45, 0.75, stones.n)[which[..., :1]]
    return (gaps * tones * (1 + 0.04 * smooth_noise(shape, 0.7)) * (1, 0.95, 0.85)).astype("f4")


def with_object(photo, color, middle=(0.6, 0.4)):
    """With a disc on 4% of it."""
    y, x = np.indices(photo.shape[:2])
    squares = (x - middle[0] * x.shape[1]) ** 2 + (y - middle[1] * len(y)) ** 2
    return np.where(np.pi * squares[..., None] < 0.04 * x.size, color, photo).astype(np.float32)


def photographed(surface, yaw, pitch, roll, shape=(420, 560), lens=26):
    """A photo of the endlessly repeated surface, and the homography from it to the photo."""
    focal = lens / 43.27 * np.hypot(*shape)
    axes = Rotation.from_euler("yxz", [yaw, pitch, roll], degrees=True).as_matrix()
    camera = np.array([[focal, 0, shape[1] / 2], [0, focal, shape[0] / 2], [0, 0, 1]])
    homography = camera @ np.column_stack([*axes.T[:2], (0, 0, focal)])
    y, x = (np.indices((2 * shape[0], 2 * shape[1])) + 0.5) / 2
    u, v, w = np.einsum("ij,j...->i...", np.linalg.inv(homography), [x, y, np.ones_like(x)])
    rows, columns = (
        np.floor(at / w).astype(int) % n for at, n in zip((v, u), surface.shape[:2], strict=True)
    )
    dense = surface[rows, columns]
    return sum(dense[i::2, j::2] for i in (0, 1) for j in (0, 1)) / 4, homography


def prepared(photo, mask=None, lens=0, **settings):
    """The exemplar, and the report of what was done."""
    image = Map(MapFormat("photo", Role.COLOR, photo.shape[2]), frozen(photo), lens)
    analysis, report = Source((image,), mask).prepared(Settings(**settings))
    return analysis.exemplar, report
