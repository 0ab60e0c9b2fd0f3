"""Telling a photo's main surface from the other things in it, by outlier detection on cells.

A surface may have many colors, as moss on rock has, but each of them turns up all over it. So a
cell belongs to the surface if most regions of the photo's middle hold a similar one. Sky is like
none of them, and a shoe only like its own region.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array
from ...base.threads import results_of, spans
from ...imaging.filters import gaussian_blur, local_mean
from ...imaging.gray import luma
from ...imaging.morphology import closing, connected_parts, dilate, erode, opening, touches_border
from ..cells import CELLS, DETAILS, HUES, cell_positions, fit_quadratic

# The least differences in the logarithms of `describe_cells` that tell two things apart.
_LEAST_DEVIATIONS = np.array([0.1, 0.035, 0.035, 0.16, 0.16, 0.2])
_MIDDLE = 0.76  # Of the photo's sides. Other things mostly lie outside it.
_FEWEST_CELLS = 64  # From which a covariance of six planes is estimated.
_LEAST_STEP = 4.0  # Between two sides of a photo, in the deviations along their dividing line.
_MOST_RAGGED = 3.0  # Cells: the root mean square distance of that line from a straight one.
_REGIONS = 4  # Along each side of the middle.
_WEAK_OUTLIER, _OUTLIER, _STRONG_OUTLIER = 2.0, 3.0, 7.0  # Mahalanobis distances.
# Shares of the photo. Below them lie an odd brick, a knot, and a stone cut off by the border.
_LARGE, _SMALL, _TINY = 0.028, 0.012, 0.004
_SAME_DETAIL, _SAME_HUE = 0.35, 0.16  # Differences of logarithms that a shadow may cause.


@dataclass(frozen=True)
class Segmentation:
    """Masks on a grid of cells."""

    foreign: Array  # What is not the surface.
    shade: Array  # (rows, columns, 3): the log of the light in cast shadows, and 0 elsewhere.
    penumbra: Array  # The edges of those shadows.
    unexplained: float  # The share of the other cells that are unlike the surface all the same.


def segment(cells: Array, valid: Array) -> Segmentation:
    """Find other things and cast shadows among the `valid` ones of (rows, columns, 6) cells."""
    distances, residuals = _outlier_distances(cells, valid)
    foreign, penumbra = np.zeros_like(valid), np.zeros_like(valid)
    shade = np.zeros((*valid.shape, 3))
    unusual = valid & (distances > _WEAK_OUTLIER)
    for part in connected_parts(valid & closing(distances > _OUTLIER)):
        if part.mean() < _TINY or _is_crack(part):
            continue
        inside = erode(part) if erode(part).any() else part
        typical = np.median(residuals[valid & ~unusual], axis=0)
        contrast = np.median(residuals[inside], axis=0) - typical
        whole = _with_islands(part | (dilate(part, 3) & unusual))
        if _is_shadow(part, contrast):
            shade[part] = _log_light(contrast)
            penumbra |= dilate(whole) & ~erode(part, 2)
        elif _is_foreign(part, distances, contrast):
            foreign |= dilate(whole)
    rest_of_photo = valid & ~foreign & ~penumbra & (shade == 0).all(axis=2)
    unexplained = (unusual & rest_of_photo).sum() / max(rest_of_photo.sum(), 1)
    return Segmentation(_with_islands(foreign), shade, penumbra, float(unexplained))


def _with_islands(mask: Array) -> Array:
    """The mask with the small islands that it surrounds."""
    islands = [each for each in connected_parts(~mask) if each.mean() < _LARGE]
    return np.any([mask, *islands], axis=0)


def _is_crack(part: Array) -> bool:
    """Whether a part runs far through the middle and is thin, like a crack or a net of joints.

    In the trial, this kept the grass between flagstones and a drawn crack.
    """
    rows, columns = (np.flatnonzero((part & _middle(part.shape)).any(axis=n)) for n in (1, 0))
    length = np.hypot(np.ptp(rows), np.ptp(columns)) if len(rows) else 0
    return bool(length > 0.5 * CELLS and opening(part, 3).sum() < 0.5 * part.sum())


def _is_alike(contrast: Array) -> bool:
    """Whether a difference between descriptors is small in all but brightness."""
    return bool(
        abs(contrast[DETAILS]).max() < _SAME_DETAIL and abs(contrast[HUES]).max() < _SAME_HUE
    )


def _is_shadow(part: Array, contrast: Array) -> bool:
    """Whether a large part has the surface's detail and hue, at another brightness."""
    large = part.mean() > 2 * _LARGE
    return bool(
        _is_alike(contrast) and large and abs(contrast[0]) > abs(contrast[HUES]).max() + 0.1
    )


def _is_foreign(part: Array, distances: Array, contrast: Array) -> bool:
    strong_share = (part & (distances > _STRONG_OUTLIER)).mean()
    if part.mean() > _LARGE and erode(np.pad(part, 1), 2).any():
        return True
    # What the border cuts off may be the tip of something large. In the trial, the lower limit
    # found 5 more of 16 objects there, and the background beside a tree trunk.
    is_tip = touches_border(part) and abs(contrast[HUES]).max() > _SAME_HUE
    return bool(strong_share > (_TINY if is_tip else _SMALL))


def _log_light(contrast: Array) -> Array:
    """Red, green and blue from brightness and the two hues."""
    brightness, red_green, yellow_blue = contrast[:3]
    channels = np.array([red_green / 2, -red_green / 2, -yellow_blue])
    return channels + brightness - luma(channels[None, None])[0, 0]


def _middle(shape: tuple[int, ...]) -> Array:
    y, x = cell_positions(shape)
    return np.maximum(abs(x), abs(y)) < _MIDDLE


def _outlier_distances(cells: Array, valid: Array) -> tuple[Array, Array]:
    """Each cell's distance from the surface, and the cells without their quadratic trend.

    The trend and the covariance are estimated up to three times, without the outliers so far.
    """
    cells, y, x = gaussian_blur(cells, 0.7), *cell_positions(valid.shape)
    side = _outer_side(cells, valid)
    inliers = main = valid & ~dilate(side)
    middle, residuals = main & _middle(valid.shape), cells
    distances: Array = np.zeros(valid.shape)
    for iteration in range(3):
        if (inliers & middle).sum() < _FEWEST_CELLS:
            break
        residuals = cells - fit_quadratic(cells, inliers)
        known = residuals[inliers & middle]
        # A thing in the middle must not pass for the surface's own variety.
        spread = np.cov(known.T) if iteration else np.diag(_robust_deviations(known) ** 2)
        whitened = (
            residuals @ np.linalg.inv(np.linalg.cholesky(spread + np.diag(_LEAST_DEVIATIONS**2))).T
        )
        distances = np.round(_neighbor_distances(whitened, middle, x, y), 2)
        before, inliers = inliers, main & ~dilate(distances > _OUTLIER)
        if iteration and np.array_equal(before, inliers):
            break
    return np.where(side, np.maximum(distances, _STRONG_OUTLIER), distances), residuals


def _outer_side(cells: Array, valid: Array) -> Array:
    """Where one or two sharp lines divide the photo, the cells beyond its central surface.

    In the trial, 8 of 8 second surfaces over a third of the photo were left out with this, and 1
    without.
    """
    if valid.sum() >= 4 * _FEWEST_CELLS:
        smooth = local_mean(cells / _LEAST_DEVIATIONS, valid, 1.5)
        for direction in _dividing_directions(smooth, valid):
            if (side := _side_by(smooth @ direction, cells, valid)).any():
                return side
    return np.zeros_like(valid)


def _dividing_directions(cells: Array, valid: Array) -> Iterator[Array]:
    """Unit vectors among the descriptors that may tell two surfaces apart.

    One is the first principal component. A mixed background dominates that, so the others are
    Fisher's discriminants between a central band, level or upright, and the margins beside it.
    """
    yield np.linalg.eigh(np.cov(cells[valid].T))[1][:, -1]
    for places in cell_positions(valid.shape):
        band, margins = cells[valid & (abs(places) < 0.3)], cells[valid & (abs(places) > 0.75)]
        if min(len(band), len(margins)) < _FEWEST_CELLS:
            continue
        difference = band.mean(axis=0) - margins.mean(axis=0)
        spread = (np.cov(band.T) + np.cov(margins.T)) / 2 + 0.1 * np.eye(len(difference))
        direction = np.linalg.solve(spread, difference)
        if direction @ difference > _OUTLIER**2:
            yield direction / np.linalg.norm(direction)


def _side_by(values: Array, cells: Array, valid: Array) -> Array:
    """The less central of two-median clusters of a value, if it is a surface of its own."""
    nothing, (y, x) = np.zeros_like(valid), cell_positions(valid.shape)
    weights = np.exp(-3 * (x * x + y * y))
    level = values[valid].mean()
    for _ in range(8):
        side = valid & (values > level)
        if not 0.05 < side[valid].mean() < 0.95:
            return nothing
        level = (np.median(values[side]) + np.median(values[valid & ~side])) / 2
    if weights[side].sum() > weights[valid & ~side].sum():
        side = valid & ~side
    parts = sorted(connected_parts(side), key=np.sum)[-2:]
    parts = [_with_islands(each) for each in parts if each.sum() > 0.15 * side.sum()]
    if sum(map(np.sum, parts)) < 0.85 * side.sum():  # Patches of it lie all over.
        return nothing
    if not all(_is_straight(dilate(each) & ~each & valid) for each in parts):
        return nothing
    side = np.any(parts, axis=0)
    inner, outer = valid & erode(side, 2), valid & ~dilate(side, 2)
    near = inner & ~erode(side, 5), outer & dilate(side, 5)
    if side.mean() < 0.12 or min(map(np.sum, near)) < 16:
        return nothing
    contrast = np.median(cells[inner], axis=0) - np.median(cells[outer], axis=0)
    if len(parts) == 2 and _is_alike(contrast):  # One darker plank or tile among three.
        return nothing
    step = abs(np.median(values[near[0]]) - np.median(values[near[1]]))
    whole = abs(np.median(values[inner]) - np.median(values[outer]))
    spread = max(_robust_deviations(values[each]) for each in near)
    return side if step > max(0.75 * whole, _LEAST_STEP * spread, 2.0) else nothing


def _is_straight(edge: Array) -> bool:
    """Whether a mask's cells lie along one line. A patch of rust or moss has a ragged edge."""
    if edge.sum() < 3:
        return False
    return bool(np.linalg.eigvalsh(np.cov(np.nonzero(edge)))[0] < _MOST_RAGGED**2)


def _robust_deviations(values: Array) -> Array:
    """Standard deviations, estimated from the median absolute deviation."""
    return 1.48 * np.median(abs(values - np.median(values, axis=0)), axis=0)


def _neighbor_distances(cells: Array, middle: Array, x: Array, y: Array) -> Array:
    """For each cell, the median over the middle's regions of its nearest neighbor's distance."""
    values = cells.reshape(middle.size, -1).astype(np.float32)
    row, column = (np.floor((each / _MIDDLE + 1) * _REGIONS / 2) for each in (y, x))
    regions, norms = (row * _REGIONS + column).ravel(), (values * values).sum(axis=1)
    terms = np.vstack([values.T, np.ones_like(norms)])

    def nearest_in(region: float) -> Array:
        own = middle.ravel() & (regions == region)
        others = np.column_stack([-2 * values[own], norms[own]])
        # In pieces that fit the cache, and do not wake the BLAS thread pool.
        pieces = spans(middle.size, 2**18 // others.size)
        return np.concatenate([(others @ terms[:, at]).min(axis=0) for at in pieces])

    nearest = results_of(nearest_in, np.unique(regions[middle.ravel()]))
    squares = np.sort(nearest, axis=0)[len(nearest) // 2] + norms
    return np.sqrt(squares.clip(0)).reshape(middle.shape)
