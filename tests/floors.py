"""Drawn floors and walls in every bond, whose units are known, and how many a tile keeps whole."""

from dataclasses import replace
from itertools import cycle, product
from typing import NamedTuple

import numpy as np
from samples import grain
from scipy import ndimage

from texton.core.patterns.units.bonds import Bond, Units

FACE, JOINT = np.float32([0.72, 0.6, 0.48]), np.float32([0.2, 0.2, 0.24])
REGULAR = ("stack", "running", "flemish", "english", "herringbone", "basket")
RANDOM = ("planks", "courses")
BONDS = REGULAR + RANDOM


def bond_of(name, width, ratio=2):
    length = width * ratio
    return Bond(name, length, width, length / 2, 0.5 * (name == "running"), ratio)


def boxes_of(bond, side, rng):
    """Top, left, bottom and right of the units that cover a square, and more."""
    long, short = bond.length, bond.width
    reach = int(side / short) + 2
    if bond.name == "herringbone":
        for i, j in product(range(-reach, reach), repeat=2):
            y, x = i * short, i * short + 2 * j * long
            yield from ((y, x, y + short, x + long), (y + short, x, y + short + long, x + short))
    elif bond.name == "basket":
        for i, j, k in product(range(reach), range(reach), range(bond.slats)):
            y, x = i * long + k * short, j * long
            box = y, x, y + short, x + long
            yield (
                box
                if (i + j) % 2 == 0
                else (i * long, x + k * short, (i + 1) * long, x + (k + 1) * short)
            )
    else:
        top, row = 0, 0
        while top < side + short:
            height = short * rng.uniform(0.7, 1.3) if bond.name == "courses" else short
            lengths, left = _course(bond, row, rng)
            for length in cycle(lengths):
                yield top, left, top + height, (left := left + length)
                if left > side:
                    break
            top, row = top + height, row + 1


def _course(bond, row, rng):
    """The lengths that repeat along a course, and where it starts."""
    long, is_odd = bond.length, row % 2
    if bond.name in RANDOM:
        return long * rng.uniform(0.65, 1.35, 50), -long * rng.uniform()
    if bond.name == "flemish":
        return [long, long / 2], -0.75 * long * is_odd
    if bond.name == "english":
        return ([long / 2], -long / 4) if is_odd else ([long], 0)
    return [long], -long * (-row * bond.offset % 1)


def floor(bond, shape, joint=4, seed=0, joint_color=JOINT, tone=None, face=None):
    """A picture and its true `Units`. `tone` gives a box its color; `face` is what units show."""
    rng, shift = np.random.default_rng(seed), round(bond.width * 0.6)
    boxes = np.array(list(boxes_of(bond, max(shape) + shift, rng))) - shift
    boxes = boxes[((boxes[:, :2] < np.subtract(shape, joint)) & (boxes[:, 2:] > joint)).all(axis=1)]
    seen = boxes.clip(0, np.tile(shape, 2))
    pixels = joint_color + rng.normal(0, 0.008, (*shape, 1)).astype(np.float32)
    face = grain((256, 256), 1, blur=1.2) if face is None else face
    face = 0.025 * (face - face.mean()) / face.std()
    for box in boxes:
        top, left, bottom, right = np.rint(box + joint / 2 * np.array([1, 1, -1, -1])).astype(int)
        part = pixels[max(top, 0) : max(bottom, 0), max(left, 0) : max(right, 0)]
        own = face.swapaxes(0, 1) if bottom - top > right - left + 2 else face
        rows, columns = ((np.arange(n) + rng.integers(256)) % 256 for n in part.shape[:2])
        color = FACE * rng.uniform(0.93, 1.07) if tone is None else tone(box + shift)
        part[:] = color + own[rows[:, None], columns]
    return pixels.clip(0, 1), Units(0.0, seen.astype(float), seen == boxes, joint, bond, 1.0)


class Floor(NamedTuple):
    pixels: np.ndarray
    boxes: np.ndarray  # Top, left, bottom and right of each unit, between the joints' centers.
    labels: np.ndarray  # Each pixel's unit, or -1 in a joint.


def labeled_floor(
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
    laid = replace(bond_of(bond, width, ratio), offset=offset * (bond == "running"))
    boxes = np.array(list(boxes_of(laid, 2 * (reach + width), rng)))
    boxes = boxes + np.tile(np.array(shape) / 2 - reach - width * rng.rand(2), 2)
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


def faces_in(tile, threshold=0.45):
    """For each face of a tile that wraps: its (height, width), fill of that box, and area shown."""
    is_face = ndimage.uniform_filter(tile[..., 0], 2, mode="wrap") > threshold
    labels, _ = ndimage.label(np.tile(is_face, (3, 3)))
    height, width = is_face.shape
    shown = np.bincount(labels[height:-height, width:-width].ravel(), minlength=labels.max() + 1)
    sizes = np.array(
        [[cut.stop - cut.start for cut in box] for box in ndimage.find_objects(labels)]
    )
    fills = np.bincount(labels.ravel())[1:] / sizes.prod(axis=1)
    return tuple(each[shown[1:] > 0] for each in (sizes, fills, shown[1:]))


def whole_share(tile, bond, joint, threshold=0.45):
    """The share of the faces' area in rectangles of the bond's sizes, at any one small stretch."""
    sizes, fills, areas = faces_in(tile, threshold)
    true = [(bond.width, bond.length)]
    if bond.name in ("flemish", "english"):
        true.append((bond.width, bond.header))
    if bond.name in ("herringbone", "basket"):
        true.append((bond.length, bond.width))
    errors = np.log((sizes[:, None] + joint) / np.array(true))
    # Random sizes are drawn 35% apart, and a tile's may be a little farther.
    allowed = {"planks": (0.12, 0.7), "courses": (0.45, 0.7)}.get(bond.name, 0.12)
    shares = []
    for size, skew in product(np.arange(-0.6, 0.5, 0.04), np.arange(-0.12, 0.13, 0.04)):
        fits = (abs(errors - (size + skew, size - skew)) < allowed).all(axis=2).any(axis=1)
        shares.append(areas[fits & (fills > 0.85)].sum() / areas.sum())
    return max(shares)
