"""Segmenting a photo into its stones, bricks or leaves, so that a mix can replace them whole."""

import math

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...base.threads import for_each, spans
from ...imaging.filters import binomial_blur
from ...imaging.resample import block_means
from ...imaging.segmentation import Borders, roots

_SIDE = 512  # Pixels, about, to which a square photo is reduced for this.
_MERGE_ROUNDS = 12  # At most. Each round can halve the number of regions.
_REFINE_ROUNDS = 3  # Each moves a border by up to one pixel.
_OUTLINE = 0.75  # A border is an outline where it is steeper than this share of all pixels.
_MAX_AREA = 1 / 12  # Of the photo. Regions do not merge beyond it, however weak their border.
_MIN_COMPACTNESS = 0.15  # Below it a region is a net of joints; from twice this, a solid shape.
_PIXEL_WEIGHT = 0.05  # How much a pixel's own rank counts beside its region's.


def rank_regions(guide: Array, height: Array | None, feature_length: float) -> Pixels:
    """Rank the photo's regions for mixing. Returns (height, width, 3).

    Channel 0 is the mix amount at which the other surface covers the pixel, uniform from 0 to 1.
    Channels 1 and 2 are the x and y offset to its region's center, in pixels plus 0.5. With a
    `height` map, high regions are covered last; without, the order is random. Edges and joints are
    covered first.
    """
    shape = shape_of(guide)
    block = max(min(round(math.sqrt(math.prod(shape)) / _SIDE), min(shape) // 16), 1)
    length = feature_length / block
    colors = block_means(guide[..., :3], block, np.float64)
    smooth = binomial_blur(colors, 2 + min(round(length), 8))
    slopes = [np.rint(16 * abs(np.diff(smooth, axis=axis)).sum(axis=2)) for axis in (0, 1)]
    labels = _segment(slopes, min(max(2 * length, 5), 24) ** 2)
    labels = _refine_borders(labels, binomial_blur(colors, 2))

    areas = np.bincount(labels.ravel())

    def mean(values: Array) -> Array:
        return np.bincount(labels.ravel(), values.ravel()) / areas

    y, x = np.indices(labels.shape)
    down, right = mean(y)[labels] - y, mean(x)[labels] - x
    # 1 for a disc, 0.6 for a brick, and near 0 for a net of joints, which has no middle.
    compactness = np.clip(
        areas / (2 * np.pi * mean(down**2 + right**2) + 1) / _MIN_COMPACTNESS - 1, 0, 1
    )
    if height is None:
        steepness = np.pad(slopes[0], ((0, 1), (0, 0)), "edge") + np.pad(
            slopes[1], ((0, 0), (0, 1)), "edge"
        )
        pixel_rank, pixel_weight = _ranks(-binomial_blur(steepness, 8)), _PIXEL_WEIGHT
        chance = np.arange(len(areas)) * 0.6180339887498949 % 1
        rank = compactness * (3 * chance + _ranks(mean(pixel_rank), areas)) / 4
    else:
        pixel_rank, pixel_weight = _ranks(block_means(height, block, np.float64)), 7 * _PIXEL_WEIGHT
        rank = mean(pixel_rank)
    thresholds = _ranks((1 - pixel_weight) * rank[labels] + pixel_weight * pixel_rank)
    centers = (
        (x + right * compactness[labels] + 0.5) * block,
        (y + down * compactness[labels] + 0.5) * block,
    )
    coarse = np.dstack([thresholds, *centers])
    out = _guided_upsample(coarse.astype(np.float32), smooth, guide, block)
    out[..., 1] -= np.arange(shape[1], dtype=np.float32)
    out[..., 2] -= np.arange(shape[0], dtype=np.float32)[:, None]
    return out


def _segment(slopes: list[Array], min_area: float) -> Array:
    """Segment by Borůvka merging, given the steps down and across. Returns labels from 0.

    Each region joins the neighbor across its weakest border, until all borders are outlines.
    """
    height, width = slopes[1].shape[0], slopes[0].shape[1]
    pixels = np.arange(height * width).reshape(height, width)
    first = np.concatenate([pixels[:-1].ravel(), pixels[:, :-1].ravel()])
    second = np.concatenate([pixels[1:].ravel(), pixels[:, 1:].ravel()])
    steps = np.concatenate([each.ravel() for each in slopes])
    borders = Borders(first, second, steps, np.ones(len(steps)))
    outline, labels = np.quantile(steps[::7], _OUTLINE), pixels.ravel()
    areas: Array = np.ones(pixels.size)
    for _ in range(_MERGE_ROUNDS):
        strengths = (borders.total / borders.length).astype(np.int64)
        regions, weakest = np.arange(len(areas)), borders.weakest(strengths, len(areas))
        other = borders.first[weakest] + borders.second[weakest] - regions
        is_weak = (strengths[weakest] < outline) & (areas + areas[other] < _MAX_AREA * pixels.size)
        parents = np.where((areas < min_area) | is_weak, other, regions)
        parents = np.where(parents[parents] == regions, np.minimum(parents, regions), parents)
        joined = (np.cumsum(parents == regions) - 1)[roots(parents)]
        if not 0 < joined.max() < len(areas) - 1:
            break
        labels, areas, borders = joined[labels], np.bincount(joined, areas), borders.merged(joined)
    return labels.reshape(height, width)


def _refine_borders(labels: Array, colors: Array) -> Array:
    """Move border pixels to the region nearest in color, or a stone would leave its rim behind."""
    areas, flat = np.bincount(labels.ravel()), colors.reshape(-1, 3)
    means = np.rint([np.bincount(labels.ravel(), each) / areas for each in flat.T]).T
    for _ in range(_REFINE_ROUNDS):
        padded = np.pad(labels, 1, "edge")
        sides = labels, padded[2:, 1:-1], padded[:-2, 1:-1], padded[1:-1, 2:], padded[1:-1, :-2]
        border = np.flatnonzero(np.any([side != labels for side in sides[1:]], axis=0))
        options = np.array([side.ravel()[border] for side in sides])
        gaps = abs(means[options] - flat[border]).sum(axis=2)
        gaps[0] /= 2  # Only a clear case moves.
        labels = labels.copy()
        labels.flat[border] = options[gaps.argmin(axis=0), np.arange(len(border))]
    return (np.cumsum(np.bincount(labels.ravel()) > 0) - 1)[labels]


def _ranks(values: Array, weights: Array | None = None) -> Array:
    """The share of all values that lies below each, and half of those equal to it."""
    steps = ((values - values.min()) * (4095 / (np.ptp(values) + 1e-30))).astype(np.intp)
    counts = np.bincount(steps.ravel(), weights)
    return ((np.cumsum(counts) - counts / 2) / counts.sum())[steps]


def _guided_upsample(coarse: Pixels, colors: Array, guide: Array, block: int) -> Pixels:
    """Each pixel copies the closest in color of the four blocks around it: outlines stay sharp."""
    if block == 1:
        return coarse
    out, colors = np.empty((*shape_of(guide), 3), np.float32), np.rint(colors).astype(np.int16)
    rows, columns = (
        [np.clip((np.arange(side) - block // 2) // block + step, 0, cells - 1) for step in (0, 1)]
        for side, cells in zip(shape_of(guide), shape_of(coarse), strict=True)
    )

    def fill(band: slice) -> None:
        cells = np.array([y[band, None] * coarse.shape[1] + x for y in rows for x in columns])
        gaps = abs(colors.reshape(-1, 3)[cells] - guide[band, :, :3]).sum(axis=3)
        out[band] = coarse.reshape(-1, 3)[
            np.take_along_axis(cells, gaps.argmin(axis=0)[None], 0)[0]
        ]

    for_each(spans(len(out), 16), fill)
    return out
