"""The coarse-to-fine search for a patch. It is named by the corner of its box in the photo.

A pyramid is one uint32 array of guide pixels, and for each level a row of where it starts, its
last row and column, and its width. An overlap is a row of its top, left, height and width in the
patch, its top and left in the neighbour, and whether its cut runs across.
"""

import numpy as np

from ..base.pixels import Array
from .impulses import GOLDEN, scramble
from .jit import kernel, wide
from .quilt_cut import visible_error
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
def _start_of(levels: Array, level: int, row: int, column: int) -> np.uint64:
    half = 1 << level >> 1
    place = (row + half >> level) * levels[level, 3] + (column + half >> level)
    return np.uint64(levels[level, 0] + place)


@kernel
def overlap_error(words: Array, start: np.uint64, offsets: Array, old: Array) -> float:
    """The mean squared difference, summed over the guide's four bytes."""
    total = 0
    for k in range(len(old)):
        new, square = words[start + offsets[k]], np.int32(0)
        for shift in range(0, 32, 8):
            gap = np.int32(new >> shift & 255) - np.int32(old[k] >> shift & 255)
            square = np.int32(square + gap * gap)
        total += wide(square)
    return total / max(len(old), 1)


@kernel
def cut_costs(errors: Array) -> Array:
    """What `cheapest_cut` would cost in each of _SHORTLIST error maps, which are the last axis.

    All take the same steps, and so share the processor's vector lanes.
    """
    height, width, far = errors.shape[0], errors.shape[1], np.float32(1e30)
    flat, lanes = errors.reshape(-1), np.uint64(_SHORTLIST)
    totals = np.zeros((width + 1) * _SHORTLIST, np.float32)
    right, left = totals + far, totals + far
    size = np.uint64(width) * lanes
    for y in range(height):
        row, above = np.uint64(y) * size, np.uint64(max(y - 1, 0)) * size
        for x in range(1, width):
            at, back = np.uint64(x) * lanes, np.uint64(width - x) * lanes
            for k in range(lanes):
                run = flat[above + at - lanes + k] + flat[row + at - lanes + k]
                right[at + k] = min(right[at - lanes + k] + run, totals[at + k])
            for k in range(lanes):
                run = flat[above + back + k] + flat[row + back + k]
                left[back + k] = min(left[back + lanes + k] + run, totals[back + k])
        for k in range(lanes, size):
            left[k] = min(left[k], right[k])
        for k in range(lanes, size):
            step = flat[row + k - lanes] + flat[row + k]
            aside = min(left[k - lanes], left[k + lanes]) + step * np.float32(13 / 32)
            totals[k] = min(left[k], aside) + step
    for place in range((width - 1) * _SHORTLIST - 1, _SHORTLIST - 1, -1):
        totals[place] = min(totals[place], totals[place + _SHORTLIST])
    return totals[_SHORTLIST : 2 * _SHORTLIST]


@kernel
def _judge_cuts(
    words: Array, starts: Array, samples: tuple[Array, Array, Array], overlaps: Array, out: Array
) -> None:
    """How visible the best cuts would be, for the patches whose corners are at `starts`."""
    (offsets, old, shapes), start = samples, 0
    new = np.empty(_SHORTLIST, np.uint32)
    for index in range(len(shapes)):
        rows, columns, across = shapes[index, 0], shapes[index, 1], overlaps[index, 6]
        height, width = (columns, rows) if across else (rows, columns)
        errors = np.empty((height, width, _SHORTLIST), np.float32)
        for y in range(height):
            for x in range(width):
                at = np.uint64(start + (x * columns + y if across else y * columns + x))
                offset, theirs = np.uint64(offsets[at]), old[at]
                for k in range(_SHORTLIST):
                    new[k] = words[starts[k] + offset]
                for k in range(_SHORTLIST):
                    errors[y, x, k] = visible_error(theirs, new[k])
        if width > 1:
            costs = cut_costs(errors)
            for k in range(len(out)):
                out[k] += costs[k] / 64
        start += rows * columns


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
    (words, levels), box, judged = pyramid, meeting[3], max(coarsest - 2, 0)
    _avoid_masked(masked, box, corners, handicaps)
    offsets, old, _ = sample_overlaps(pyramid, meeting, coarsest, 2 << coarsest)
    errors, count, hopeless = np.zeros(len(corners)), 0, np.inf
    for handicap in handicaps:
        hopeless = min(hopeless, _HOPELESS * handicap)
    for index in range(len(corners)):
        if handicaps[index] <= hopeless:
            row, column = corners[index, 0], corners[index, 1]
            corners[count, 0], corners[count, 1], handicaps[count] = row, column, handicaps[index]
            errors[count] = overlap_error(
                words, _start_of(levels, coarsest, row, column), offsets, old
            )
            count += 1
    corners, handicaps = _keep_cheapest(
        errors[:count], handicaps, corners, wide(_SHORTLIST), 4 << coarsest
    )

    for level in range(coarsest, -1, -1):
        step = max((2 if level == coarsest else 1) << coarsest >> (level < judged), 1)
        offsets, old, _ = sample_overlaps(pyramid, meeting, level, step)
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
                    cost = overlap_error(words, _start_of(levels, level, row, column), offsets, old)
                    cost += _MASKED * (_masked_count(masked, box, row, column) > 0)
                    if cost < least:
                        least, corners[index, 0], corners[index, 1] = cost, row, column
        if level == judged:
            step = max(1 << coarsest >> 1, 1)
            starts, errors = np.zeros(_SHORTLIST, np.uint64), np.zeros(len(corners))
            for index in range(len(corners)):
                row, column = corners[index, 0], corners[index, 1]
                starts[index] = _start_of(levels, level, row, column)
                repeats = 1
                for echo in range(len(echoes)):
                    repeats += (
                        max(abs(echoes[echo, 0] - row), abs(echoes[echo, 1] - column)) <= 2 * step
                    )
                handicaps[index] *= repeats
            samples = sample_overlaps(pyramid, meeting, level, step)
            _judge_cuts(words, starts, samples, meeting[2], errors)
            corners, handicaps = _keep_cheapest(errors, handicaps, corners, wide(1), step)
    return corners[0, 0], corners[0, 1]
