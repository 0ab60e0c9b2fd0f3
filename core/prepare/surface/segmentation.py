"""Telling a photo's main surface from the other things in its frame.

A surface may have many colours, as moss on rock has, but each of them turns up all over it.
So a cell belongs to the surface if most regions of the photo's middle hold a likeness of it.
Sky has none there, and a shoe has none but itself.
"""

from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array
from ...base.threads import spans
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.gray import luma
from ...imaging.morphology import closing, connected_parts, dilate, erode, opening
from ..cells import CELLS, GRAINS, HUES, places, quadratic

# The least differences that tell things apart: brightness, two hues and three grains.
_NOTICED = np.array([0.1, 0.035, 0.035, 0.16, 0.16, 0.2])
_MIDDLE = 0.76  # Of the photo's sides.
_FEWEST_CELLS = 64
_STEP = 4.0  # Between two sides of a photo, in the deviations along the line that divides them.
_REGIONS = 4  # Along each side of the middle.
_DOUBTFUL, _STRANGE, _ALIEN = 2.0, 3.0, 7.0  # Distances in the surface's own deviations.
# Shares of the photo. Below them lie an odd brick, a knot, and a stone cut off by the border.
_LARGE, _SMALL, _SLIVER = 0.028, 0.012, 0.004
_SAME_GRAIN, _SAME_HUE = 0.35, 0.16


@dataclass(frozen=True)
class Parts:
    """Masks on a grid of cells."""

    foreign: Array
    shade: Array  # (rows, columns, 3): the log of the light in cast shadows, and 0 elsewhere.
    penumbra: Array  # The edges of those shadows.
    doubt: float  # The share of the other cells that are unlike the surface all the same.


def find_parts(cells: Array, valid: Array) -> Parts:
    """What is not the surface among the `valid` described cells, and what is it in shadow."""
    distances, rest = _strangeness(cells, valid)
    foreign, penumbra = np.zeros_like(valid), np.zeros_like(valid)
    shade = np.zeros((*valid.shape, 3))
    odd = valid & (distances > _DOUBTFUL)
    for part in connected_parts(valid & closing(distances > _STRANGE)):
        if part.mean() < _SLIVER or _is_thread(part):
            continue
        inside = erode(part) if erode(part).any() else part
        contrast = np.median(rest[inside], axis=0) - np.median(rest[valid & ~odd], axis=0)
        whole = _filled(part | (dilate(part, 3) & odd))
        if _is_shadow(part, contrast):
            shade[part] = _log_light(contrast)
            penumbra |= dilate(whole) & ~erode(part, 2)
        elif _is_foreign(part, distances, contrast):
            foreign |= dilate(whole)
    rest_of_photo = valid & ~foreign & ~penumbra & (shade == 0).all(axis=2)
    doubt = (odd & rest_of_photo).sum() / max(rest_of_photo.sum(), 1)
    return Parts(_filled(foreign), shade, penumbra, float(doubt))


def _filled(mask: Array) -> Array:
    """With the small islands that it surrounds."""
    islands = [each for each in connected_parts(~mask) if each.mean() < _LARGE]
    return np.any([mask, *islands], axis=0)


def _touches_border(part: Array) -> bool:
    return bool(part[[0, -1]].any() or part[:, [0, -1]].any())


def _is_thread(part: Array) -> bool:
    """A crack or a net of joints: it runs far through the middle, and is thin for its length."""
    rows, columns = (np.flatnonzero((part & _middle(part.shape)).any(axis=n)) for n in (1, 0))
    length = np.hypot(np.ptp(rows), np.ptp(columns)) if len(rows) else 0
    return bool(length > 0.5 * CELLS and opening(part, 3).sum() < 0.5 * part.sum())


def _is_shadow(part: Array, contrast: Array) -> bool:
    """The same grain and much the same hue, in other light."""
    alike = abs(contrast[GRAINS]).max() < _SAME_GRAIN and abs(contrast[HUES]).max() < _SAME_HUE
    large = part.mean() > 2 * _LARGE
    return bool(alike and large and abs(contrast[0]) > abs(contrast[HUES]).max() + 0.1)


def _is_foreign(part: Array, distances: Array, contrast: Array) -> bool:
    alien = (part & (distances > _ALIEN)).mean()
    if part.mean() > _LARGE and erode(np.pad(part, 1), 2).any():
        return True
    # What the border cuts off may be the tip of something large. In the trial, the lower limit
    # found 5 more of 16 objects there, and the background beside a tree trunk.
    is_tip = _touches_border(part) and abs(contrast[HUES]).max() > _SAME_HUE
    return bool(alien > (_SLIVER if is_tip else _SMALL))


def _log_light(contrast: Array) -> Array:
    """Red, green and blue from brightness and the two hues."""
    brightness, red_green, yellow_blue = contrast[:3]
    channels = np.array([red_green / 2, -red_green / 2, -yellow_blue])
    return channels + brightness - luma(channels[None, None])[0, 0]


def _middle(shape: tuple[int, ...]) -> Array:
    y, x = places(shape)
    return np.maximum(abs(x), abs(y)) < _MIDDLE


def _strangeness(cells: Array, valid: Array) -> tuple[Array, Array]:
    """Each cell's distance from its likenesses, and the cells without their slow changes."""
    cells, y, x = gaussian_blur(cells, 0.7), *places(valid.shape)
    side = _lesser_side(cells, valid, np.exp(-(x * x + y * y)))
    trusted = main = valid & ~dilate(side)
    middle, rest = main & _middle(valid.shape), cells
    distances: Array = np.zeros(valid.shape)
    for turn in range(3):
        if (trusted & middle).sum() < _FEWEST_CELLS:
            break
        rest = cells - quadratic(cells, trusted)
        known = rest[trusted & middle]
        # A thing in the middle must not pass for the surface's own variety.
        spread = np.cov(known.T) if turn else np.diag(_deviations(known) ** 2)
        whitened = rest @ np.linalg.inv(np.linalg.cholesky(spread + np.diag(_NOTICED**2))).T
        distances = np.round(_distances(whitened, middle, x, y), 2)
        before, trusted = trusted, main & ~dilate(distances > _STRANGE)
        if turn and np.array_equal(before, trusted):
            break
    return np.where(side, np.maximum(distances, _ALIEN), distances), rest


def _lesser_side(cells: Array, valid: Array, weights: Array) -> Array:
    """Where one sharp line divides the photo in two, the cells on its less central side."""
    nothing = np.zeros_like(valid)
    if valid.sum() < 4 * _FEWEST_CELLS:
        return nothing
    smooth = local_mean(cells / _NOTICED, valid, 1.5)
    values = smooth @ np.linalg.eigh(np.cov(smooth[valid].T))[1][:, -1]
    level = values[valid].mean()
    for _ in range(8):
        side = valid & (values > level)
        if not 0.05 < side[valid].mean() < 0.95:
            return nothing
        level = (np.median(values[side]) + np.median(values[valid & ~side])) / 2
    if weights[side].sum() > weights[valid & ~side].sum():
        side = valid & ~side
    largest = max(connected_parts(side), key=np.sum)
    if largest.sum() < 0.85 * side.sum():  # Patches of it lie all over.
        return nothing
    side = _filled(largest)
    edge = dilate(side) & ~side & valid
    inner, outer = valid & erode(side, 2), valid & ~dilate(side, 2)
    near = inner & ~erode(side, 5), outer & dilate(side, 5)
    if side.mean() < 0.12 or edge.sum() > 2.5 * CELLS or min(map(np.sum, near)) < 16:
        return nothing
    step = abs(np.median(values[near[0]]) - np.median(values[near[1]]))
    whole = abs(np.median(values[inner]) - np.median(values[outer]))
    spread = max(_deviations(values[each]) for each in near)
    return side if step > max(0.75 * whole, _STEP * spread, 2.0) else nothing


def _deviations(values: Array) -> Array:
    return 1.48 * np.median(abs(values - np.median(values, axis=0)), axis=0)


def _distances(cells: Array, middle: Array, x: Array, y: Array) -> Array:
    """The distance within which most regions of the middle have a cell like each one."""
    values = cells.reshape(middle.size, -1).astype(np.float32)
    row, column = (np.floor((each / _MIDDLE + 1) * _REGIONS / 2) for each in (y, x))
    regions, norms = (row * _REGIONS + column).ravel(), (values * values).sum(axis=1)
    nearest, terms = [], np.vstack([values.T, np.ones_like(norms)])
    for region in np.unique(regions[middle.ravel()]):
        own = middle.ravel() & (regions == region)
        others = np.column_stack([-2 * values[own], norms[own]])
        # In pieces that fit the cache, and do not wake the BLAS thread pool.
        pieces = spans(middle.size, 2**18 // others.size)
        nearest.append(np.concatenate([(others @ terms[:, at]).min(axis=0) for at in pieces]))
    squares = np.sort(nearest, axis=0)[len(nearest) // 2] + norms
    return np.sqrt(squares.clip(0)).reshape(middle.shape)
