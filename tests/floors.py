"""Drawn floors and walls in every bond, whose units are known."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

BONDS = ("stack", "running", "flemish", "english", "herringbone", "basket", "planks", "courses")


class Floor(NamedTuple):
    pixels: np.ndarray
    boxes: np.ndarray  # Top, left, bottom and right of each unit, between the joints' centers.
    labels: np.ndarray  # Each pixel's unit, or -1 in a joint.


def floor(
    bond,
    width=60,
    ratio=2,
    *,
    shape=(360, 480),
    offset=0.5,
    joint=5,
    contrast=-0.3,
    tones=0.06,
    noise=0.03,
    grain=1,
    angle=0.0,
    seed=0,
):
    """Units of `width` by `ratio * width` pixels, whose joints are lighter by `contrast`.

    The faces' tones deviate by `tones`. Their `noise` is `grain` times as long along a unit as
    across it. The boxes hold once the picture is turned counterclockwise by `angle`. Herringbone
    and basket need a whole `ratio`.
    """
    rng = np.random.RandomState(seed)
    reach = np.hypot(*shape) / 2
    boxes = width * np.array(list(_units(bond, ratio, offset, int(reach / width) + 2, rng)))
    boxes = boxes + np.tile(np.array(shape) / 2 - width * rng.rand(2), 2)
    y, x = np.indices(shape) + 0.5 - np.array(shape)[:, None, None] / 2
    rows = shape[0] / 2 + np.cos(angle) * y - np.sin(angle) * x
    columns = shape[1] / 2 + np.sin(angle) * y + np.cos(angle) * x
    start = np.floor([rows.min(), columns.min()])
    extent = (np.ceil([rows.max(), columns.max()]) - start + 1).astype(int)
    plan = np.zeros(extent, int)
    for number, box in enumerate(np.rint(boxes - np.tile(start, 2)).clip(0).astype(int)):
        plan[box[0] : box[2], box[1] : box[3]] = number
    places = (rows - start[0]).astype(int), (columns - start[1]).astype(int)
    seen, labels = np.unique(plan[places], return_inverse=True)
    boxes, labels = boxes[seen], labels.reshape(shape)

    top, left, bottom, right = np.moveaxis(boxes[labels], 2, 0)
    depth = np.minimum.reduce([rows - top, bottom - rows, columns - left, right - columns])
    fibers = ndimage.gaussian_filter(rng.randn(512, 512), (1, grain), mode="wrap")
    along = np.where(bottom - top > right - left + 1, places[::-1], places)
    along += rng.randint(512, size=(2, len(boxes)))[:, labels]
    faces = tones * rng.randn(len(boxes))[labels] + noise * fibers[*along % 512] / fibers.std()
    mortar = np.clip(joint / 2 - depth + 0.5, 0, 1) * (joint > 0)
    gray = 0.55 + (1 - mortar) * faces + mortar * contrast + 0.008 * rng.randn(*shape)
    pixels = (gray[..., None] * (1.1, 0.95, 0.8)).clip(0, 1).astype(np.float32)
    return Floor(pixels, boxes, np.where(mortar > 0.5, -1, labels))


def _units(bond, ratio, offset, reach, rng):
    """Boxes of units that are one wide, at least `reach` to all sides."""
    span = range(-reach - int(ratio) - 1, reach + int(ratio) + 1)
    if bond == "herringbone":
        for row in span:
            for left in row + 2 * ratio * np.arange(-reach - 2, reach + 3):
                yield row, left, row + 1, left + ratio
                yield row + 1, left, row + 1 + ratio, left + 1
    elif bond == "basket":
        squares = range(-reach // ratio - 1, reach // ratio + 2)
        for i, j, k in ((i, j, k) for i in squares for j in squares for k in range(ratio)):
            top, left = i * ratio + k * ((i + j) % 2), j * ratio + k * ((i + j + 1) % 2)
            height = 1 if (i + j) % 2 else ratio
            yield top, left, top + height, left + ratio + 1 - height
    else:
        top = span[0] * 1.3
        for course in range(4 * len(span)):
            lengths, shift = _course(bond, course, ratio, offset, rng)
            height = rng.uniform(0.7, 1.3) if bond == "courses" else 1
            ends = shift + np.resize(lengths, 4 * len(span)).cumsum() - 2 * len(span)
            if abs(top) < reach + 2:
                yield from ((top, a, top + height, b) for a, b in pairwise(ends))
            top += height


def _course(bond, course, ratio, offset, rng):
    """The lengths that repeat along a course, and its shift."""
    if bond == "flemish":
        return [ratio, ratio / 2], -0.75 * ratio * (course % 2)
    if bond == "english":
        return ([ratio / 2], ratio / 4) if course % 2 else ([ratio], -ratio / 2)
    if bond in ("planks", "courses"):
        return ratio * rng.uniform(0.65, 1.35, 50), -ratio * rng.rand()
    return [ratio], ratio * (course * offset % 1 - 1) * (bond == "running")
