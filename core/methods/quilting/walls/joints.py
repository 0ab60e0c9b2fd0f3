"""Tracing the bed joints and head joints of horizontal courses.

A missed head joint only makes two bricks move as one, but a false one leaves a stub. So head joints
must be clear. All sums are of whole numbers, since a stored model must find the same joints
everywhere. That is why this shares nothing with the search for joints of any shape in
`finish/relief/`.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from ....base.pixels import Array
from ....base.threads import results_of
from ....imaging.filters import box_blur
from ....imaging.resample import block_means

_ANALYSIS_HEIGHT = 32  # Pixels. A higher course is reduced to one to two times this.
_MIN_COURSE = 8  # Pixels. A lower course has no room for a joint and a face.
_MAX_WIDTH = 0.4  # Of a course, for a joint.
_REACH = 0.14  # Of a course: how far a joint may wander from its line.
_CERTAIN = 255  # A probability of 1 that a pixel is mortar, in whole numbers.
_MIN_CONTRAST = 0.2 * _CERTAIN  # In that probability, between bed joints and the bricks' faces.
_MIN_HEAD_SCORE = 0.45  # On a scale from 0 for faces to 1 for bed joints.
_MIN_HEAD_PROMINENCE = 0.3  # By how much that score must exceed those on both sides.
_MIN_BRICK = 0.6  # The least distance between head joints, in course heights.
_STUB = 0.7  # Of the median brick's length. A shorter brick is a stub.
_MISSING = 0.13  # Of a course at the photo's border, that may be taken from the next.
_MAX_CORRELATION = 0.25  # Across bed joints. With more, one surface continues beneath them.


@dataclass(frozen=True, eq=False)
class CourseJoints:
    """A wall's joints, in pixels of the photo. A pixel's edges are whole numbers."""

    width: float
    levels: Array  # The row of each bed joint, if it were straight.
    beds: Array  # (beds, columns): where each really runs.
    heads: list[Array]  # For each course (heads, rows): where each runs, from the bed above down.
    strengths: list[Array]  # For each course, how clear each head joint is.

    def without_stubs(self) -> Self:
        """A very short brick may be a stain, so its fainter head is passed over."""
        lengths = np.concatenate([np.diff(paths.sum(axis=1)) for paths in self.heads])
        shortest = _STUB * np.median(lengths) if len(lengths) else 0
        heads, kept = [], []
        for paths, strengths in zip(self.heads, self.strengths, strict=True):
            while len(stubs := np.flatnonzero(np.diff(paths.sum(axis=1)) < shortest)):
                ends = np.concatenate([stubs, stubs + 1])
                weakest = ends[strengths[ends].argmin()]
                paths, strengths = np.delete(paths, weakest, 0), np.delete(strengths, weakest)
            heads.append(paths)
            kept.append(strengths)
        return replace(self, heads=heads, strengths=kept)


def find_joints(guide: Array, course: float, valid: Array | None) -> CourseJoints | None:
    """Trace the joints of courses that are `course` pixels high; None if there are none.

    The mean course shows where the bed joints lie. Their colors train a classifier of mortar,
    through whose result each joint is traced as a shortest path.
    """
    block = max(int(course // _ANALYSIS_HEIGHT), 1)
    height, small = course / block, guide[..., :3]
    if block > 1:
        small = np.rint(block_means(small, block, np.float64)).astype(np.uint8)
    if height < _MIN_COURSE or len(small) < 2 * height or small.shape[1] < 2 * height:
        return None
    level, width = _bed_line(small, height)
    if width > _MAX_WIDTH * height:
        return None
    lines = np.arange(level - height, len(small) + _MISSING * height, height)
    lines, margin = lines[lines > -_MISSING * height], round(height / 2)
    rows = fold_rows(np.arange(-margin, len(small) + margin), len(small), round(height))
    levels, small = np.floor(lines + 0.5).astype(np.int64) + margin, small[rows]
    reach, bins = max(round(_REACH * height), 2), _color_bins(small)
    known = np.ones(bins.shape, bool) if valid is None else block_means(valid, block)[rows] > 0.5
    beds = levels[:, None] + np.zeros(bins.shape[1], np.int64)
    for _ in range(2):
        mortar, low, high = _mortar_probability(bins, known, beds, width)
        beds = np.array([_trace_bed(mortar, each, width, reach) for each in levels])
    if (
        len(levels) < 2
        or high - low < _MIN_CONTRAST
        or _continues_under(small, levels[1:-1], width, height)
    ):
        return None

    def heads_below(top: int) -> tuple[Array, Array]:
        part = mortar[top : top + math.ceil(height)].astype(np.float64)
        return _find_heads(np.rint((part - low) * (_CERTAIN / (high - low))), width, reach)

    heads = results_of(heads_below, levels[:-1])
    return CourseJoints(
        width * block,
        np.floor(lines * block + 0.5).astype(np.int64),
        (beds - margin).repeat(block, axis=1) * block,
        [each.repeat(block, axis=1) * block for each, _ in heads],
        [strengths for _, strengths in heads],
    )


def fold_rows(rows: Array, count: int, course: int) -> Array:
    """Row numbers, with those beyond the photo moved one course inward."""
    return np.clip(rows + course * ((rows < 0) * 1 - (rows >= count)), 0, count - 1)


def row_sums(guide: Array) -> Array:
    """The (rows, 3) sums of a guide's colors. One at a time is ten times as fast."""
    return np.stack([guide[..., index].sum(axis=1, dtype=np.float64) for index in range(3)], 1)


def _bed_line(image: Array, height: float) -> tuple[float, int]:
    """The bed joint's row within a course, and its width: where the mean color stands out most."""
    count, rows = int(height), row_sums(image)
    phases = ((np.arange(len(rows)) + 0.5) / height % 1 * count).astype(np.intp)
    profile = np.array([rows[phases == each].mean(axis=0) for each in range(count)])
    contrast = np.rint(np.sqrt(((profile - np.median(profile, axis=0)) ** 2).sum(axis=1)))
    first = int(contrast.argmax()) - count // 2
    contrast = np.roll(contrast, -first)
    near = abs(np.arange(count) - count // 2) <= _MAX_WIDTH * count * 0.6
    inside = np.flatnonzero((contrast >= 0.45 * contrast.max()) & near)
    middle = first + (inside[0] + inside[-1] + 1) / 2
    return middle * height / count % height, int(inside[-1] - inside[0] + 1)


def _color_bins(image: Array) -> Array:
    """Each pixel's index in a color histogram of 32 x 32 x 32 bins."""
    first, second, third = (image[..., index].astype(np.uint16) >> 3 for index in range(3))
    return first << 10 | second << 5 | third


def _mortar_probability(
    bins: Array, known: Array, beds: Array, width: int
) -> tuple[Array, float, float]:
    """Classify pixels by the color histograms of bed joints and of faces.

    Returns each pixel's probability of mortar, from 0 to `_CERTAIN`, and its means on faces and on
    bed joints.
    """
    columns = np.arange(bins.shape[1])

    def band(rows: int) -> Array:
        near = np.zeros((len(bins) + 2, len(columns)), bool)  # With a row for each side's overflow.
        for step in range(-(rows // 2), rows - rows // 2):
            near.put(np.clip(beds + step + 1, 0, len(bins) + 1) * len(columns) + columns, True)
        return near[1:-1]

    parts = ~band(2 * width) & known, band(width) & known
    histograms = [np.bincount(bins[part], minlength=32**3) for part in parts]
    if not all(each.any() for each in histograms):
        return np.zeros(bins.shape, np.uint8), 0, 0
    densities = []
    for histogram in histograms:
        counts = histogram.reshape(32, 32, 32)
        for axis in range(3):
            counts = np.roll(counts, 1, axis) + 3 * counts + np.roll(counts, -1, axis)
        densities.append(counts.ravel() / histogram.sum())
    table = np.rint(_CERTAIN * densities[1] / (densities[0] + densities[1] + 1e-4)).astype(np.uint8)
    low, high = (float((each * table).sum() / each.sum()) for each in histograms)
    return table[bins] * known, low, high


def _trace_bed(mortar: Array, line: int, width: int, reach: int) -> Array:
    """`_trace_joint` through the mortar's means over `width` rows."""
    top = max(line - reach - width - 1, 0)
    smooth = np.rint(box_blur(mortar[top : line + reach + width + 1].astype(np.float64), width, 0))
    return top + _trace_joint(smooth, line - top, reach)


def _trace_joint(mortar: Array, line: int, reach: int) -> Array:
    """For each column, the row of the path through most mortar within `reach` of row `line`."""
    from ....kernels.quilt_cut import cheapest_cut

    away = np.arange(-reach - 1, reach + 1)
    band = mortar[np.clip(line + away, 0, len(mortar) - 1)]
    costs = np.rint(band.max() - band + _CERTAIN * (0.1 + 0.25 * abs(away[:, None] + 0.5) / reach))
    return line - reach - 1 + cheapest_cut(np.ascontiguousarray(costs.T, np.int32))[0]


def _continues_under(image: Array, levels: Array, width: int, height: float) -> bool:
    """Whether the beds only lie over a surface, as wires do over stones.

    Without this, a grating, grass pavers and a tiled floor lost their lattices to mere courses.
    """
    gap = width + 1
    if not len(levels):
        return False

    def correlation(rows: Array) -> float:
        above, below = (
            each - np.rint(each.mean(axis=(0, 1))) for each in image[[rows - gap, rows + gap]]
        )
        return float(2 * (above * below).sum() / ((above**2 + below**2).sum() + 1))

    return correlation(levels) > max(_MAX_CORRELATION, 0.7 * correlation(levels - int(height / 2)))


def _find_heads(mortar_score: Array, width: int, reach: int) -> tuple[Array, Array]:
    """The head joints of one course as (heads, rows) columns, and the strength of each."""
    height, columns = mortar_score.shape
    smooth = np.rint(box_blur(mortar_score, max(width * 2 // 3, 1), 1))
    face = smooth[width : height - width]
    slant = max(reach // 3, 1)
    ridge = np.rint(_shifted(face, -slant, slant).max(axis=0).mean(axis=0))
    plain = np.rint(face.mean(axis=0))
    sides = np.maximum(*(_shifted(ridge, *ends).min(axis=0) for ends in _flanks(width + slant)))
    scores = np.where(
        (ridge > _MIN_HEAD_SCORE * _CERTAIN) & (ridge - sides > _MIN_HEAD_PROMINENCE * _CERTAIN),
        ridge + plain,
        0,
    )
    found, apart = [], round(_MIN_BRICK * height)
    while scores.max() > 0:
        best = np.flatnonzero(scores[scores.argmax() :][:width] == scores.max())
        found.append(place := int(scores.argmax() + best[len(best) // 2]))
        scores[max(place - apart, 0) : place + apart] = 0
    found = sorted(each for each in found if width // 2 < each < columns - width // 2 - 1)
    paths = np.array([_trace_joint(smooth.T, each, reach) for each in found], np.int64)
    return paths.reshape(-1, height), (ridge + plain - sides)[found]


def _flanks(width: int) -> tuple[tuple[int, int], tuple[int, int]]:
    return (-2 * width, -(width // 2)), (width // 2, 2 * width)


def _shifted(values: Array, first: int, last: int) -> Array:
    """The values shifted along their last axis by each of some steps."""
    places = np.arange(values.shape[-1])
    return np.array(
        [values.take(places + step, -1, mode="clip") for step in range(first, last + 1)]
    )
