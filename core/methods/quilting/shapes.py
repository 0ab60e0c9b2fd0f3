"""A photo split into its stones, bricks or leaves, so that another surface can take them whole."""

import math

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...base.threads import for_each, spans
from ...imaging.filters import binomial_blur
from ...imaging.resample import block_means
from ...imaging.segmentation import Borders, roots

_SIDE = 512  # At which a square photo is split.
_ROUNDS = 12
_SNAPS = 3
_OUTLINE = 0.75  # A border is an outline where it is steeper than this share of all pixels.
_LARGEST = 1 / 12  # Of the photo.
_THIN = 0.15
_RIM = 0.05  # How much a pixel's own place in its shape counts beside the shape's rank.


def shapes_of(guide: Array, height: Array | None, feature_length: float) -> Pixels:
    """For each pixel: how long it holds out, evenly from 0 to 1, and the way to its shape's middle.

    The way is in pixels to the right and down, plus 0.5. High shapes hold out longest if there
    is a `height`; else it is by chance. Rims and joints always yield first.
    """
    shape = shape_of(guide)
    block = max(min(round(math.sqrt(math.prod(shape)) / _SIDE), min(shape) // 16), 1)
    length = feature_length / block
    colors = block_means(guide[..., :3], block, np.float64)
    smooth = binomial_blur(colors, 2 + min(round(length), 8))
    slopes = [np.rint(16 * abs(np.diff(smooth, axis=axis)).sum(axis=2)) for axis in (0, 1)]
    labels = _segments(slopes, min(max(2 * length, 5), 24) ** 2)
    labels = _snapped(labels, binomial_blur(colors, 2))

    areas = np.bincount(labels.ravel())

    def mean(values: Array) -> Array:
        return np.bincount(labels.ravel(), values.ravel()) / areas

    y, x = np.indices(labels.shape)
    down, right = mean(y)[labels] - y, mean(x)[labels] - x
    # 1 for a disc, 0.6 for a brick, and near 0 for a net of joints, which has no middle.
    bulk = np.clip(areas / (2 * np.pi * mean(down**2 + right**2) + 1) / _THIN - 1, 0, 1)
    if height is None:
        steepness = np.pad(slopes[0], ((0, 1), (0, 0)), "edge") + np.pad(
            slopes[1], ((0, 0), (0, 1)), "edge"
        )
        own, rim = _ranks(-binomial_blur(steepness, 8)), _RIM
        chance = np.arange(len(areas)) * 0.6180339887498949 % 1
        rank = bulk * (3 * chance + _ranks(mean(own), areas)) / 4
    else:
        own, rim = _ranks(block_means(height, block, np.float64)), 7 * _RIM
        rank = mean(own)
    strength = _ranks((1 - rim) * rank[labels] + rim * own)
    middles = (x + right * bulk[labels] + 0.5) * block, (y + down * bulk[labels] + 0.5) * block
    coarse = np.dstack([strength, *middles])
    out = _enlarged(coarse.astype(np.float32), smooth, guide, block)
    out[..., 1] -= np.arange(shape[1], dtype=np.float32)
    out[..., 2] -= np.arange(shape[0], dtype=np.float32)[:, None]
    return out


def _segments(slopes: list[Array], least_area: float) -> Array:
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
    for _ in range(_ROUNDS):
        strengths = (borders.total / borders.length).astype(np.int64)
        regions, weakest = np.arange(len(areas)), borders.weakest(strengths, len(areas))
        other = borders.first[weakest] + borders.second[weakest] - regions
        is_weak = (strengths[weakest] < outline) & (areas + areas[other] < _LARGEST * pixels.size)
        parents = np.where((areas < least_area) | is_weak, other, regions)
        parents = np.where(parents[parents] == regions, np.minimum(parents, regions), parents)
        joined = (np.cumsum(parents == regions) - 1)[roots(parents)]
        if not 0 < joined.max() < len(areas) - 1:
            break
        labels, areas, borders = joined[labels], np.bincount(joined, areas), borders.merged(joined)
    return labels.reshape(height, width)


def _snapped(labels: Array, colors: Array) -> Array:
    """Pixels on a border go to the side of their colour, or a shape would leave its rim behind."""
    areas, flat = np.bincount(labels.ravel()), colors.reshape(-1, 3)
    means = np.rint([np.bincount(labels.ravel(), each) / areas for each in flat.T]).T
    for _ in range(_SNAPS):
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


def _enlarged(coarse: Pixels, colors: Array, guide: Array, block: int) -> Pixels:
    """Each pixel takes after the most alike of the four cells around it, so outlines stay exact."""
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
