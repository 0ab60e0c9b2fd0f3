"""The coarse-to-fine search for a patch, which is identified by its box's corner in the photo.

A `Pyramid` is one uint32 array of guide pixels, and for each level a row: where it starts, its last
row and column, and its width.

A `Neighborhood` is the meshes of the neighbors and last of the patch, their `node_bits`, the
overlaps, and the size of the patch's box. An overlap is a row: its top, left, height and width in
the patch, its top and left in the neighbor, and 1 if its cut is horizontal.
"""

import numpy as np

from ..base.pixels import Array
from .impulses import GOLDEN, splitmix64
from .jit import as_int64, kernel
from .quilt_cut import ERROR_SCALE, visible_error
from .quilt_transform import source_indices

Pair = tuple[int, int]
Pyramid = tuple[Array, Array]
Neighborhood = tuple[Array, int, Array, Pair]

_MASKED = 1e30  # Touching a masked pixel outweighs any error.
_TOLERANCE = 0.1  # The paper's: any patch this close to the best may be chosen.
# Added to errors, as a share of their mean, so that a perfect fit feels penalties.
_ERROR_FLOOR = 0.25
_MAX_PENALTY_RATIO = 6.0  # To the least penalty. No fit makes up for more, so it is not tried.
_SHORTLIST = 16  # Candidates that are refined: one for each lane of a vector register.


@kernel
def _snap_to_lattice(row: int, column: int, constraints: Array) -> Pair:
    """The nearest corner that keeps the lattice in phase.

    `constraints` has a row for each period: the period, its wave vector, and the phase wanted.
    """
    y, x = float(row), float(column)
    for index in range(len(constraints)):
        phase = row * constraints[index, 2] + column * constraints[index, 3] - constraints[index, 4]
        phase -= np.floor(phase + 0.5)
        y, x = y - phase * constraints[index, 0], x - phase * constraints[index, 1]
    return int(np.floor(y + 0.5)), int(np.floor(x + 0.5))


@kernel
def draw_corners(
    key: np.uint64, most: int, max_corner: Pair, level: int, constraints: Array
) -> tuple[Array, Array]:
    """Distinct corners from (0, 0) to `max_corner`, and a random factor for each one's error."""
    rows, columns = (max_corner[0] >> level) + 1, (max_corner[1] >> level) + 1
    draws = min(2 * rows * columns, most)
    corners, jitter = np.empty((draws, 2), np.int64), np.empty(draws)
    seen = np.zeros(4 * draws + 1, np.int64)
    count = row = column = 0
    for index in range(draws):
        bits = as_int64(splitmix64(key + np.uint64(index) * GOLDEN) >> np.uint64(4))
        row, column = (bits & 0xFFFFFF) * rows >> 24, (bits >> 24 & 0xFFFFFF) * columns >> 24
        row, column = _snap_to_lattice(row << level, column << level, constraints)
        code = 1 + row * (max_corner[1] + 1) + column
        if (
            0 <= row <= max_corner[0]
            and 0 <= column <= max_corner[1]
            and seen[code % len(seen)] != code
        ):
            seen[code % len(seen)] = code
            corners[count, 0], corners[count, 1] = row, column
            jitter[count] = 1 + _TOLERANCE * (bits >> 48) / 4096
            count += 1
    if count == 0:  # No patch is in phase, so one that is nearly so must do.
        jitter[0] = 1
        corners[0, 0], corners[0, 1] = (
            min(max(row, 0), max_corner[0]),
            min(max(column, 0), max_corner[1]),
        )
    return corners[: max(count, 1)], jitter[: max(count, 1)]


@kernel
def sample_overlaps(
    pyramid: Pyramid, neighborhood: Neighborhood, level: int, step: int
) -> tuple[Array, Array, Array]:
    """Sample every `step`th pixel of the overlaps, at one level of the pyramid.

    Returns each sample's flat offset from the patch's corner, the neighbor's guide there, and the
    samples' rows and columns in each overlap.
    """
    packed_guide, levels = pyramid
    meshes, node_bits, overlaps, (height, width) = neighborhood
    shapes, total = np.empty((len(overlaps), 2), np.int64), 0
    for index in range(len(overlaps)):
        for axis in range(2):
            shapes[index, axis] = (overlaps[index, 2 + axis] + step - 1) // step
        total += shapes[index, 0] * shapes[index, 1]
    offsets, old = np.empty(total, np.uint32), np.empty(total, np.uint32)
    own = height - 1 >> level, width - 1 >> level, levels[level, 3]
    whole, start = (levels[level, 1], levels[level, 2], levels[level, 3]), 0
    for index in range(len(overlaps)):
        rows, columns, overlap = shapes[index, 0], shapes[index, 1], overlaps[index]
        down = (overlap[2] - 1 - (rows - 1) * step) // 2  # Centers the samples.
        across = (overlap[3] - 1 - (columns - 1) * step) // 2
        ours = overlap[0] + down, overlap[1] + across, rows, columns
        theirs = overlap[4] + down, overlap[5] + across, rows, columns
        source_indices(meshes[-1], node_bits, ours, step, level, own, offsets[start:])
        source_indices(meshes[index], node_bits, theirs, step, level, whole, old[start:])
        start += rows * columns
    for k in range(total):
        old[k] = packed_guide[levels[level, 0] + old[k]]
    return offsets, old, shapes


@kernel
def _start_of(levels: Array, level: int, row: int, column: int) -> np.uint64:
    """The index in the pyramid of a corner at one level."""
    half = 1 << level >> 1
    place = (row + half >> level) * levels[level, 3] + (column + half >> level)
    return np.uint64(levels[level, 0] + place)


@kernel
def overlap_error(packed_guide: Array, start: np.uint64, offsets: Array, old: Array) -> float:
    """The mean squared difference, summed over the guide's four bytes."""
    total = 0
    for k in range(len(old)):
        new, square = packed_guide[start + offsets[k]], np.int32(0)
        for bit in range(0, 32, 8):
            gap = np.int32(new >> bit & 255) - np.int32(old[k] >> bit & 255)
            square = np.int32(square + gap * gap)
        total += as_int64(square)
    return total / max(len(old), 1)


@kernel
def cut_costs(errors: Array) -> Array:
    """What `cheapest_cut` would cost in each of _SHORTLIST error maps, which are the last axis.

    All take the same steps, and so share the processor's vector lanes.
    """
    height, width, far = errors.shape[0], errors.shape[1], np.float32(1e30)
    flat, lanes = errors.reshape(-1), np.uint64(_SHORTLIST)
    totals = np.zeros((width + 1) * _SHORTLIST, np.float32)
    right, left = np.empty(len(totals), np.float32), np.empty(len(totals), np.float32)
    for k in range(len(totals)):
        right[k] = left[k] = far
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
def _add_cut_costs(
    packed_guide: Array,
    starts: Array,
    samples: tuple[Array, Array, Array],
    overlaps: Array,
    out: Array,
) -> None:
    """Add to `out` the cost of the best cuts, for the patches whose corners are at `starts`."""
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
                    new[k] = packed_guide[starts[k] + offset]
                for k in range(_SHORTLIST):
                    errors[y, x, k] = visible_error(theirs, new[k])
        if width > 1:
            costs = cut_costs(errors)
            for k in range(len(out)):
                out[k] += costs[k] / ERROR_SCALE
        start += rows * columns


@kernel
def _masked_count(masked: Array, box: Pair, row: int, column: int) -> int:
    """The masked pixels in a box. `masked` is their summed-area table, or empty."""
    if len(masked) == 0:
        return 0
    lower = masked[row + box[0], column + box[1]] - masked[row + box[0], column]
    return lower - masked[row, column + box[1]] + masked[row, column]


@kernel
def _keep_cheapest(
    errors: Array, penalties: Array, corners: Array, count: int, apart: int
) -> tuple[Array, Array]:
    """The cheapest corners and their penalties, without those within `apart` of a cheaper one."""
    floor, costs = 1e-3, np.empty(len(errors))
    for error in errors:
        floor += _ERROR_FLOOR * error / len(errors)
    for index in range(len(costs)):
        costs[index] = (errors[index] + floor) * penalties[index]
    kept, theirs = np.empty((count, 2), np.int64), np.empty(count)
    for rank in range(count):
        best = 0
        for index in range(len(costs)):
            if costs[index] < costs[best]:
                best = index
        if costs[best] == np.inf:
            return kept[:rank], theirs[:rank]
        row, column = corners[best, 0], corners[best, 1]
        kept[rank, 0], kept[rank, 1], theirs[rank] = row, column, penalties[best]
        for index in range(len(costs)):
            if max(abs(corners[index, 0] - row), abs(corners[index, 1] - column)) <= apart:
                costs[index] = np.inf
    return kept, theirs


@kernel
def _avoid_masked(masked: Array, box: Pair, corners: Array, penalties: Array) -> None:
    """Rule out patches with masked pixels. If all have some, those with fewer than average stay."""
    counts, least, mean = np.empty(len(corners)), np.inf, 0.0
    for index in range(len(corners)):
        counts[index] = _masked_count(masked, box, corners[index, 0], corners[index, 1])
        least, mean = min(least, counts[index]), mean + counts[index]
    for index in range(len(corners)):
        if counts[index] > (mean / len(corners) if least else 0):
            penalties[index] = np.inf


@kernel
def best_corner(
    pyramid: Pyramid,
    masked: Array,
    neighborhood: Neighborhood,
    max_corner: Pair,
    constraints: Array,
    tolerance: float,
    coarsest: int,
    corners: Array,
    penalties: Array,
    repeats: Array,
) -> Pair:
    """The candidate corner with the least product of error and penalty, refined to the pixel.

    Overlap errors at the coarsest level make a shortlist. Those are aligned at finer levels and
    judged by their cuts, because only the error along a cut is seen. A corner may leave the lattice
    by `tolerance` pixels. One near any of the `repeats` pays more.
    """
    (packed_guide, levels), box, cut_level = pyramid, neighborhood[3], max(coarsest - 2, 0)
    _avoid_masked(masked, box, corners, penalties)
    offsets, old, _ = sample_overlaps(pyramid, neighborhood, coarsest, 2 << coarsest)
    errors, count, max_penalty = np.zeros(len(corners)), 0, np.inf
    for penalty in penalties:
        max_penalty = min(max_penalty, _MAX_PENALTY_RATIO * penalty)
    for index in range(len(corners)):
        if penalties[index] <= max_penalty:
            row, column = corners[index, 0], corners[index, 1]
            corners[count, 0], corners[count, 1], penalties[count] = row, column, penalties[index]
            errors[count] = overlap_error(
                packed_guide, _start_of(levels, coarsest, row, column), offsets, old
            )
            count += 1
    corners, penalties = _keep_cheapest(
        errors[:count], penalties, corners, as_int64(_SHORTLIST), 4 << coarsest
    )

    for level in range(coarsest, -1, -1):
        step = max((2 if level == coarsest else 1) << coarsest >> (level < cut_level), 1)
        offsets, old, _ = sample_overlaps(pyramid, neighborhood, level, step)
        for index in range(len(corners)):
            start_row, start_column, least = corners[index, 0], corners[index, 1], np.inf
            for move in range(5):  # Staying comes first, and wins a tie. Then down, then across.
                if move == 3:
                    start_row, start_column = corners[index, 0], corners[index, 1]
                row = start_row + ((int(move == 1) - int(move == 2)) << level)
                column = start_column + ((int(move == 3) - int(move == 4)) << level)
                y, x = _snap_to_lattice(row, column, constraints)
                if max(abs(y - row), abs(x - column)) > tolerance:
                    row, column = y, x
                fresh = move == 0 or row != start_row or column != start_column
                if fresh and 0 <= row <= max_corner[0] and 0 <= column <= max_corner[1]:
                    cost = overlap_error(
                        packed_guide, _start_of(levels, level, row, column), offsets, old
                    )
                    cost += _MASKED * (_masked_count(masked, box, row, column) > 0)
                    if cost < least:
                        least, corners[index, 0], corners[index, 1] = cost, row, column
        if level == cut_level:
            step = max(1 << coarsest >> 1, 1)
            starts, errors = np.zeros(_SHORTLIST, np.uint64), np.zeros(len(corners))
            for index in range(len(corners)):
                row, column = corners[index, 0], corners[index, 1]
                starts[index] = _start_of(levels, level, row, column)
                factor = 1
                for other in range(len(repeats)):
                    factor += (
                        max(abs(repeats[other, 0] - row), abs(repeats[other, 1] - column))
                        <= 2 * step
                    )
                penalties[index] *= factor
            samples = sample_overlaps(pyramid, neighborhood, level, step)
            _add_cut_costs(packed_guide, starts, samples, neighborhood[2], errors)
            corners, penalties = _keep_cheapest(errors, penalties, corners, as_int64(1), step)
    return corners[0, 0], corners[0, 1]
