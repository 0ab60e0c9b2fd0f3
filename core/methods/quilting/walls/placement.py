"""Brick placement: which brick lies where. That depends only on the seed and the courses nearby.

Each course has a fixed head joint, an anchor, every few bricks. The span between two anchors is
filled from a random permutation of the photo's bricks, which are stretched a little to fit. Even
courses come first. Odd ones keep their head joints away from those above and below.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....base.pixels import Array
from ....base.randomness import hashed, scrambled
from .bricks import Bricks

_SPAN = 8  # In median bricks. Bricks of one length are stretched by at most half of one in all.
_SPARE = 2  # Candidates beyond those that fill a span, so that there is a choice.
_TRIALS = 96  # Random orders that are tried for a span. More fit better and take longer.
_ANCHORS = 12  # Places that are tried for an anchor of an odd course.
_STRETCH_UNIT = 0.035  # The relative stretch that costs as much as one head joint above another.
_LANDMARK_ONE_IN = 3  # Of so many bricks with a landmark, one is kept.
_CACHED_SPANS = 4096  # Remembered from one block of pixels to the next.
_SHIFT, _PERMUTATION, _ORDER, _CANDIDATE = range(4)  # Streams of random numbers.


@dataclass(frozen=True)
class WallPeriod:
    """How a wall wraps: along itself after `length` px, and after `courses` with a `shift`."""

    length: int
    courses: int
    shift: int


class BrickPlacer:
    """Places bricks on demand, in a wall that repeats with `period` or with None is endless."""

    def __init__(
        self,
        bricks: Bricks,
        period: WallPeriod | None,
        seed: int,
        limits_landmarks: bool,
        may_mirror: bool,
    ) -> None:
        self._bricks, self._period, self._seed = bricks, period, seed
        self._limits_landmarks, self._may_mirror = limits_landmarks, may_mirror
        self._median = median = bricks.median_length
        self._length = _SPAN * median if period is None else period.length
        self._spans = max(self._length // (_SPAN * median), 1)
        self._per_span = max(round(self._length / self._spans / bricks.lengths.mean()), 1)
        near = np.sort(abs(bricks.staggers[1]))
        self._clearance = min(int(near[len(near) // 5]), median // 4) if len(near) else 0
        self._span = lru_cache(_CACHED_SPANS)(self._fill_span)
        self._permutation = lru_cache(_CACHED_SPANS)(self._shuffled)

    def course(self, index: int, start: int, stop: int) -> Array:
        """The bricks of a course between the columns `start` and `stop`, as (n, 4).

        A row is the index in `Bricks`, the left from `start`, the length, and 1 if it is mirrored.
        """
        if self._period is not None:
            turns, index = divmod(index, self._period.courses)
            start, stop = (each - turns * self._period.shift for each in (start, stop))
        parts = []
        reach = (2 + _SPAN if self._pass_of(index) == 0 else 2) * self._median
        first, last = (
            x * self._spans // self._length for x in (start - reach, stop + self._median)
        )
        for span in range(first - 1, last + 1):
            turns, own = divmod(span, self._spans) if self._period else (0, span)
            left, placed = self._span(index, own)
            parts.append(placed + np.array([0, left + turns * self._length - start, 0, 0]))
        placed = np.concatenate(parts)
        return placed[(placed[:, 1] < stop - start) & (placed[:, 1] + placed[:, 2] > 0)]

    def _pass_of(self, course: int) -> int:
        """0 for even courses and 1 for odd. The last of an odd period lies between both: 2."""
        if self._period is None:
            return course % 2
        course %= self._period.courses
        return 2 if course == self._period.courses - 1 and course % 2 == 0 else course % 2

    def _earlier_neighbors(self, course: int, start: int, stop: int) -> list[Array]:
        own_pass = self._pass_of(course)
        return [
            self.course(k, start, stop)
            for k in (course - 1, course + 1)
            if self._pass_of(k) < own_pass
        ]

    def _alignment_penalty(self, heads: Array, beside: Array) -> Array:
        """From 0 for a head joint as far from those `beside` as in the photo, to 1 on one."""
        if not (len(beside) and self._clearance):
            return np.zeros(heads.shape)
        others = np.sort(beside[:, 1])
        after = np.searchsorted(others, heads)
        gaps = np.minimum(*(abs(others.take(k, mode="clip") - heads) for k in (after - 1, after)))
        return np.maximum(1 - gaps / self._clearance, 0) ** 2

    def _anchor(self, course: int, span: int) -> int:
        """The column of the head joint at which a span starts, staggered as in the photo's bond."""
        own_pass, median = self._pass_of(course), self._median
        staggers = self._bricks.staggers[own_pass > 0]
        draws = _random_integers(hashed(self._seed, _SHIFT, course), _ANCHORS + 1)
        shifts = (staggers[draws % len(staggers)] if len(staggers) else draws) % median
        nominal = span * self._length // self._spans + hashed(self._seed, _SHIFT) % median
        if own_pass == 0:  # Whole bricks keep the anchors from standing in columns.
            return nominal + int(shifts[0]) + int(draws[-1] % (_SPAN - 1)) * median
        beside = np.concatenate(
            self._earlier_neighbors(course, nominal - median, nominal + 2 * median)
            or [np.zeros((0, 4), int)]
        )
        return nominal + int(shifts[self._alignment_penalty(shifts + median, beside).argmin()])

    def _fill_span(self, course: int, span: int) -> tuple[int, Array]:
        """A span's left, and its bricks as in `course`: the best of some random orders.

        An order pays for stretch, for aligned head joints, and for a brick next to a copy of
        itself.
        """
        left, median = self._anchor(course, span), self._median
        gap = self._anchor(course, span + 1) - left
        candidates, mirrored = self._candidates(course, span, gap)
        draws = _random_integers(
            hashed(self._seed, _ORDER, course, span), _TRIALS * len(candidates)
        )
        # The spare candidates tend to come last, so that all bricks are used equally often.
        late = (np.arange(len(candidates)) >= self._per_span) << 30
        orders = np.argsort(draws.reshape(_TRIALS, -1) + late, axis=1, kind="stable")
        trials = candidates[orders]
        ends = self._bricks.lengths[trials].cumsum(axis=1)
        last = abs(ends - gap).argmin(axis=1)[:, None]
        totals = np.take_along_axis(ends, last, 1)
        ends = (2 * ends * gap + totals) // (2 * totals)
        penalties = (trials == np.roll(trials, -1, axis=1)).astype(np.float64)
        for beside in self._earlier_neighbors(course, left - median, left + gap + median):
            penalties += self._alignment_penalty(ends + median, beside)
            above = np.searchsorted(beside[:, 1], ends + median // 2) - 1
            penalties += beside[above, 0] == trials
        penalties = np.rint(penalties * 1024) * (np.arange(len(candidates)) <= last)
        stretch = (totals[:, 0] / gap - 1) / _STRETCH_UNIT
        best = (penalties.sum(axis=1) + 1024 * stretch**2).argmin()
        count = last[best, 0] + 1
        heads = np.append(0, ends[best, :count])
        placed = trials[best, :count], heads[:-1], np.diff(heads), mirrored[orders[best, :count]]
        return left, np.stack(placed, axis=1).astype(np.int64)

    def _candidates(self, course: int, span: int, gap: int) -> tuple[Array, Array]:
        """The bricks that may fill `gap` pixels, and which of them are mirrored.

        Spans take consecutive parts of a series of permutations, which runs down the wall.
        """
        bricks, count = self._bricks, len(self._bricks.lengths)
        most = math.ceil(gap / bricks.lengths.min()) + _SPARE
        first = (course * self._spans + span if self._period else course) * self._per_span
        permutations = range(first // count, (first + most) // count + 1)
        column = 0 if self._period else span
        series = np.concatenate([self._permutation(column, each) for each in permutations])
        candidates = series[first % count :][:most]
        draws = _random_integers(hashed(self._seed, _CANDIDATE, course, span), most)
        if self._limits_landmarks and len(ordinary := np.flatnonzero(~bricks.has_landmark)):
            is_replaced = bricks.has_landmark[candidates] & ((draws >> 1) % _LANDMARK_ONE_IN > 0)
            candidates = np.where(is_replaced, ordinary[(draws >> 8) % len(ordinary)], candidates)
        filling = np.searchsorted(bricks.lengths[candidates].cumsum(), gap) + 1
        enough = max(filling, self._per_span) + _SPARE
        return candidates[:enough], (draws & self._may_mirror)[:enough]

    def _shuffled(self, column: int, number: int) -> Array:
        draws = _random_integers(
            hashed(self._seed, _PERMUTATION, column, number), len(self._bricks.lengths)
        )
        return np.argsort(draws, kind="stable")


def _random_integers(key: int, count: int) -> Array:
    """Random whole numbers of 31 bits (SplitMix64). Seeding a generator would take longer."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    return (scrambled(bits) >> np.uint64(33)).astype(np.int64)
