"""Drawn walls whose joints are known."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

RED, BUFF, SLATE = (0.55, 0.27, 0.2), (0.75, 0.66, 0.45), (0.2, 0.21, 0.24)
WHITE, GREY, BLACK = (0.85, 0.83, 0.78), (0.42, 0.41, 0.38), (0.1, 0.09, 0.08)


class Masonry(NamedTuple):
    pixels: np.ndarray
    depth: np.ndarray  # How far inside a brick a pixel lies. 0 in a joint.
    is_dark: np.ndarray  # The bricks that were burnt.


def masonry(brick=RED, mortar=WHITE, *, course=32, joint=5, side=384, burnt=0.15, seed=0):
    """A running bond that wraps, if three courses divide its side."""
    rng = np.random.RandomState(seed)
    y, x = np.indices((side, side))
    x = (x + y // course % 2 * (3 * course // 2)) % side
    is_brick = (y % course >= joint) & (x % (3 * course) >= joint)
    cells, count = (y // course, x // (3 * course)), (side // course + 1,) * 2
    is_dark = (rng.rand(*count) < burnt)[cells] & is_brick
    tone = np.where(is_dark, 0.4, rng.uniform(0.85, 1.15, count)[cells])
    pixels = np.where(is_brick[..., None], tone[..., None] * brick, mortar)
    pixels = ndimage.gaussian_filter(pixels, (0.7, 0.7, 0), mode="wrap")
    pixels *= 1 + 0.05 * rng.randn(side, side, 1) + 0.01 * rng.randn(side, side, 3)
    depth = ndimage.distance_transform_edt(is_brick)
    return Masonry(pixels.clip(0, 1).astype(np.float32), depth, is_dark)
