"""Floors in two flat colors with their true `Units`, and how many units a tile keeps whole."""

from itertools import count, product

import numpy as np
from samples import grain
from scipy import ndimage

from texton.core.patterns.units.bonds import Bond, Units

FACE, JOINT = np.float32([0.72, 0.6, 0.48]), np.float32([0.2, 0.2, 0.24])
REGULAR = ("stack", "running", "flemish", "english", "herringbone", "basket")


def bond_of(name, width, ratio=2):
    length = width * ratio
    return Bond(name, length, width, length / 2, 0.5 * (name == "running"), ratio)


def boxes_of(bond, side):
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
        for row in range(reach):
            lengths, shift = {
                "stack": ([long], 0),
                "running": ([long], long / 2),
                "flemish": ([long, long / 2], long * 0.75),
                "english": ([long / 2 if row % 2 else long], long / 4),
            }[bond.name]
            x = -shift * (row % 2)
            for index in count():
                length = lengths[index % len(lengths)]
                yield row * short, x, (row + 1) * short, (x := x + length)
                if x > side:
                    break


def floor(bond, shape, joint=4, seed=0, joint_color=JOINT, tone=None, face=None):
    """A picture and its true `Units`. `tone` gives a box its color; `face` is what units show."""
    rng, shift = np.random.default_rng(seed), round(bond.width * 0.6)
    boxes = np.array(list(boxes_of(bond, max(shape) + shift))) - shift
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
    shares = []
    for size, skew in product(np.arange(-0.6, 0.5, 0.04), np.arange(-0.12, 0.13, 0.04)):
        fits = abs(errors - (size + skew, size - skew)).max(axis=2).min(axis=1) < 0.12
        shares.append(areas[fits & (fills > 0.85)].sum() / areas.sum())
    return max(shares)
