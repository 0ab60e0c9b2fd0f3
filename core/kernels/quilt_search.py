"""The coarse-to-fine search for a patch. It is named by the corner of its box in the photo.

A pyramid is one uint32 array of guide pixels, and for each level a row of where it starts, its
last row and column, and its width. An overlap is a row of its top, left, height and width in the
patch, its top and left in the neighbour, and whether its cut runs across.
"""

import numpy as np

from ..base.pixels import Array
from .impulses import GOLDEN, scramble
from .jit import kernel, wide
from .quilt_cut import cheapest_cut, visible_error
from .quilt_pose import indices_of

Pair = tuple[int, int]
Pyramid = tuple[Array, Array]
Meeting = tuple[Array, int, Array, Pair]  # Poses, the patch's last; shift; overlaps; its box.

_MASKED = 1e30  # Touching a masked pixel outweighs any error.
_TOLERANCE = 0.1  # The paper's: any patch this close to the best may be chosen.
_FLOOR = 0.25  # Added to errors, as a share of their mean: a perfect fit can still be worn out.
_HOPELESS = 6.0  # Times the least handicap. No fit makes up for more.
_SHORTLIST = 16


@kernel
def _snap(row: int, column: int, rule: Array) -> Pair:
    """The nearest corner that keeps the pattern in step.

    `rule` has a row for each period: the period, its wave vector, and the phase wanted.
    """
    y, x = float(row), float(column)
    for index in range(len(rule)):
        phase = row * rule[index, 2] + column * rule[index, 3] - rule[index, 4]
        phase -= np.floor(phase + 0.5)
        y, x = y - phase * rule[index, 0], x - phase * rule[index, 1]
    return int(np.floor(y + 0.5)), int(np.floor(x + 0.5))


@kernel
def draw_corners(
    key: np.uint64, most: int, room: Pair, level: int, rule: Array
) -> tuple[Array, Array]:
    """Distinct corners from (0, 0) to `room`, and a random factor for each one's error."""
    rows, columns = (room[0] >> level) + 1, (room[1] >> level) + 1
    draws = min(2 * rows * columns, most)
    corners, luck = np.empty((draws, 2), np.int64), np.ones(draws)
    seen = np.zeros(4 * draws + 1, np.int64)
    count = row = column = 0
    for index in range(draws):
        bits = wide(scramble(key + np.uint64(index) * GOLDEN) >> np.uint64(4))
        row, column = (bits & 0xFFFFFF) * rows >> 24, (bits >> 24 & 0xFFFFFF) * columns >> 24
        row, column = _snap(row << level, column << level, rule)
        name = 1 + row * (room[1] + 1) + column
        if 0 <= row <= room[0] and 0 <= column <= room[1] and seen[name % len(seen)] != name:
            seen[name % len(seen)] = name
            corners[count, 0], corners[count, 1] = row, column
            luck[count] = 1 + _TOLERANCE * (bits >> 48) / 4096
            count += 1
    if count == 0:  # No patch is in step, so one that is nearly so must do.
        corners[0, 0], corners[0, 1] = min(max(row, 0), room[0]), min(max(column, 0), room[1])
    return corners[: max(count, 1)], luck[: max(count, 1)]


@kernel
def sample_overlaps(
    pyramid: Pyramid, meeting: Meeting, level: int, step: int
) -> tuple[Array, Array, Array]:
    """Every `step`th pixel of the overlaps: its index from the patch's corner, and the
    neighbour's guide there. Also the rows and columns that this makes of each overlap."""
    words, levels = pyramid
    poses, shift, overlaps, (height, width) = meeting
    shapes, total = np.empty((len(overlaps), 2), np.int64), 0
    for index in range(len(overlaps)):
        for axis in range(2):
            shapes[index, axis] = (overlaps[index, 2 + axis] + step - 1) // step
        total += shapes[index, 0] * shapes[index, 1]
    offsets, old = np.empty(total, np.uint32), np.empty(total, np.uint32)
    own = np.array([height - 1 >> level, width - 1 >> level, levels[level, 3]])
    start = 0
    for index in range(len(overlaps)):
        rows, columns, box = shapes[index, 0], shapes[index, 1], overlaps[index].copy()
        for axis in range(2):
            inset = (box[2 + axis] - 1 - (shapes[index, axis] - 1) * step) // 2
            box[axis], box[4 + axis] = box[axis] + inset, box[4 + axis] + inset
        ours, theirs = offsets[start : start + rows * columns], old[start : start + rows * columns]
        indices_of(poses[-1], shift, box, step, level, own, ours.reshape(rows, columns))
        indices_of(
            poses[index],
            shift,
            box[4:],
            step,
            level,
            levels[level, 1:],
            theirs.reshape(rows, columns),
        )
        start += rows * columns
    for k in range(total):
        old[k] = words[levels[level, 0] + old[k]]
    return offsets, old, shapes


@kernel
def _from_corner(pyramid: Pyramid, level: int, row: int, column: int) -> Array:
    words, levels = pyramid
    half = 1 << level >> 1
    return words[
        levels[level, 0] + (row + half >> level) * levels[level, 3] + (column + half >> level) :
    ]


@kernel
def overlap_error(words: Array, offsets: Array, old: Array) -> float:
    """The mean squared difference, summed over the guide's four bytes."""
    total = 0
    for k in range(len(old)):
        new, square = words[offsets[k]], np.int32(0)
        for shift in range(0, 32, 8):
            gap = np.int32(new >> shift & 255) - np.int32(old[k] >> shift & 255)
            square = np.int32(square + gap * gap)
        total += wide(square)
    return total / max(len(old), 1)


@kernel
def _cut_cost(words: Array, offsets: Array, old: Array, shapes: Array, overlaps: Array) -> float:
    """How visible the best cuts through the overlaps would be."""
    total, start = 0.0, 0
    for index in range(len(shapes)):
        rows, columns, across = shapes[index, 0], shapes[index, 1], overlaps[index, 6]
        errors = np.empty((columns, rows) if across else (rows, columns), np.int32)
        flat = errors.reshape(-1)
        down, right = (1, rows) if across else (columns, 1)
        for y in range(rows):
            for x in range(columns):
                k = np.uint64(start + y * columns + x)
                flat[np.uint64(y * down + x * right)] = visible_error(old[k], words[offsets[k]])
        if errors.shape[1] > 1:
            total += cheapest_cut(errors)[1] / 64
        start += rows * columns
    return total


@kernel
def _masked_count(masked: Array, box: Pair, row: int, column: int) -> int:
    """`masked` is the summed-area table of the pixels to avoid, or empty."""
    if len(masked) == 0:
        return 0
    lower = masked[row + box[0], column + box[1]] - masked[row + box[0], column]
    return lower - masked[row, column + box[1]] + masked[row, column]


@kernel
def _keep_cheapest(
    errors: Array, handicaps: Array, corners: Array, count: int, apart: int
) -> tuple[Array, Array]:
    """The cheapest corners and their handicaps, without those within `apart` of a cheaper one."""
    floor, costs = 1e-3, np.empty(len(errors))
    for error in errors:
        floor += _FLOOR * error / len(errors)
    for index in range(len(costs)):
        costs[index] = (errors[index] + floor) * handicaps[index]
    kept, theirs = np.empty((count, 2), np.int64), np.empty(count)
    for rank in range(count):
        best = 0
        for index in range(len(costs)):
            if costs[index] < costs[best]:
                best = index
        if costs[best] == np.inf:
            return kept[:rank], theirs[:rank]
        row, column = corners[best, 0], corners[best, 1]
        kept[rank, 0], kept[rank, 1], theirs[rank] = row, column, handicaps[best]
        for index in range(len(costs)):
            if max(abs(corners[index, 0] - row), abs(corners[index, 1] - column)) <= apart:
                costs[index] = np.inf
    return kept, theirs


@kernel
def _avoid_masked(masked: Array, box: Pair, corners: Array, handicaps: Array) -> None:
    """Bar all but the clean patches. Without any, the cleaner ones stay, so there is a choice."""
    counts, least, mean = np.empty(len(corners)), np.inf, 0.0
    for index in range(len(corners)):
        counts[index] = _masked_count(masked, box, corners[index, 0], corners[index, 1])
        least, mean = min(least, counts[index]), mean + counts[index]
    for index in range(len(corners)):
        if counts[index] > (mean / len(corners) if least else 0):
            handicaps[index] = np.inf


@kernel
def best_corner(
    pyramid: Pyramid,
    masked: Array,
    meeting: Meeting,
    room: Pair,
    rule: Array,
    slack: float,
    coarsest: int,
    corners: Array,
    handicaps: Array,
    echoes: Array,
) -> Pair:
    """Overlap errors at the coarsest level make a shortlist of the corners. Those are aligned at
    finer levels and judged by their cuts, because only the error along a cut is seen.

    `echoes` are corners that would meet a neighbour as others did before.
    """
    box, judged = meeting[3], max(coarsest - 2, 0)
    _avoid_masked(masked, box, corners, handicaps)
    offsets, old, shapes = sample_overlaps(pyramid, meeting, coarsest, 2 << coarsest)
    errors, count, hopeless = np.zeros(len(corners)), 0, np.inf
    for handicap in handicaps:
        hopeless = min(hopeless, _HOPELESS * handicap)
    for index in range(len(corners)):
        if handicaps[index] <= hopeless:
            row, column = corners[index, 0], corners[index, 1]
            corners[count, 0], corners[count, 1], handicaps[count] = row, column, handicaps[index]
            errors[count] = overlap_error(
                _from_corner(pyramid, coarsest, row, column), offsets, old
            )
            count += 1
    corners, handicaps = _keep_cheapest(
        errors[:count], handicaps, corners, wide(_SHORTLIST), 4 << coarsest
    )

    for level in range(coarsest, -1, -1):
        step = max((2 if level == coarsest else 1) << coarsest >> (level < judged), 1)
        offsets, old, shapes = sample_overlaps(pyramid, meeting, level, step)
        for index in range(len(corners)):
            start_row, start_column, least = corners[index, 0], corners[index, 1], np.inf
            for move in range(5):  # Staying comes first, and wins a tie. Then down, then across.
                if move == 3:
                    start_row, start_column = corners[index, 0], corners[index, 1]
                row = start_row + ((int(move == 1) - int(move == 2)) << level)
                column = start_column + ((int(move == 3) - int(move == 4)) << level)
                y, x = _snap(row, column, rule)
                if max(abs(y - row), abs(x - column)) > slack:
                    row, column = y, x
                fresh = move == 0 or row != start_row or column != start_column
                if fresh and 0 <= row <= room[0] and 0 <= column <= room[1]:
                    cost = overlap_error(_from_corner(pyramid, level, row, column), offsets, old)
                    cost += _MASKED * (_masked_count(masked, box, row, column) > 0)
                    if cost < least:
                        least, corners[index, 0], corners[index, 1] = cost, row, column
        if level == judged:
            step = max(1 << coarsest >> 1, 1)
            offsets, old, shapes = sample_overlaps(pyramid, meeting, level, step)
            for index in range(len(corners)):
                row, column = corners[index, 0], corners[index, 1]
                words = _from_corner(pyramid, level, row, column)
                errors[index] = _cut_cost(words, offsets, old, shapes, meeting[2])
                repeats = 1
                for echo in range(len(echoes)):
                    repeats += (
                        max(abs(echoes[echo, 0] - row), abs(echoes[echo, 1] - column)) <= 2 * step
                    )
                handicaps[index] *= repeats
            corners, handicaps = _keep_cheapest(
                errors[: len(corners)], handicaps, corners, wide(1), step
            )
    return corners[0, 0], corners[0, 1]
