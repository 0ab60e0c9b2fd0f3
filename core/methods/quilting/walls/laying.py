"""Which bricks lie where. That depends only on the courses nearby.

Each course has fixed heads every few bricks. The span between two is filled from a shuffled deck
of the photo's bricks, which are stretched a little to fit. Even courses come first, and odd ones
keep their heads away from those above and below.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ....base.pixels import Array
from ....base.randomness import hashed
from .bricks import Bricks

_SPAN = 8  # Typical bricks. If all are of one length, they are stretched by at most half of one.
_SPARE = 2  # Cards that a span may leave out.
_TRIALS = 96
_ANCHORS = 12  # Places that are tried for a fixed head of an odd course.
_STRETCH = 0.035  # Costs as much as one head right above another.
_THINNING = 3  # One landmark in so many stays.
_KEPT = 4096
_SHIFT, _DECK, _ORDER, _CARD = range(4)  # Streams of random numbers.


@dataclass(frozen=True)
class Ring:
    """How a wall wraps: along itself after `length` px, and after `courses` with a `shift`."""

    length: int
    courses: int
    shift: int


class Mason:
    def __init__(
        self, bricks: Bricks, ring: Ring | None, seed: int, thins: bool, flips: bool
    ) -> None:
        self._bricks, self._ring, self._seed, self._thins, self._flips = (
            bricks,
            ring,
            seed,
            thins,
            flips,
        )
        self._typical = typical = bricks.typical
        self._length = _SPAN * typical if ring is None else ring.length
        self._spans = max(self._length // (_SPAN * typical), 1)
        self._hand = max(round(self._length / self._spans / bricks.lengths.mean()), 1)
        near = np.sort(abs(bricks.staggers[1]))
        self._clearance = min(int(near[len(near) // 5]), typical // 4) if len(near) else 0
        self._span = lru_cache(_KEPT)(self._fill)
        self._deck = lru_cache(_KEPT)(self._shuffled)

    def course(self, index: int, start: int, stop: int) -> Array:
        """A row for each brick that reaches from `start` to `stop`: which of the photo's it is,
        its left from `start`, its length, and whether it is mirrored."""
        if self._ring is not None:
            turns, index = divmod(index, self._ring.courses)
            start, stop = (each - turns * self._ring.shift for each in (start, stop))
        parts = []
        reach = 2 * self._typical + _SPAN * self._typical * (self._rank(index) == 0)
        first, last = (
            x * self._spans // self._length for x in (start - reach, stop + self._typical)
        )
        for span in range(first - 1, last + 1):
            turns, own = divmod(span, self._spans) if self._ring else (0, span)
            left, laid = self._span(index, own)
            parts.append(laid + np.array([0, left + turns * self._length - start, 0, 0]))
        laid = np.concatenate(parts)
        return laid[(laid[:, 1] < stop - start) & (laid[:, 1] + laid[:, 2] > 0)]

    def _rank(self, course: int) -> int:
        """Around an odd number of courses, the last has one of each kind beside it."""
        if self._ring is None:
            return course % 2
        course %= self._ring.courses
        return 2 if course == self._ring.courses - 1 and course % 2 == 0 else course % 2

    def _earlier(self, course: int, start: int, stop: int) -> list[Array]:
        rank = self._rank(course)
        return [
            self.course(k, start, stop) for k in (course - 1, course + 1) if self._rank(k) < rank
        ]

    def _crowding(self, heads: Array, beside: Array) -> Array:
        """From 0 for a head that is as clear of others as in the photo, to 1 right above one."""
        if not (len(beside) and self._clearance):
            return np.zeros(heads.shape)
        others = np.sort(beside[:, 1])
        after = np.searchsorted(others, heads)
        gaps = np.minimum(*(abs(others.take(k, mode="clip") - heads) for k in (after - 1, after)))
        return np.maximum(1 - gaps / self._clearance, 0) ** 2

    def _anchor(self, course: int, span: int) -> int:
        """The fixed head at which a span starts. The bond is the photo's."""
        rank, typical = self._rank(course), self._typical
        staggers = self._bricks.staggers[rank > 0]
        luck = _numbers(hashed(self._seed, _SHIFT, course), _ANCHORS + 1)
        shifts = (staggers[luck % len(staggers)] if len(staggers) else luck) % typical
        nominal = span * self._length // self._spans + hashed(self._seed, _SHIFT) % typical
        if rank == 0:  # Whole bricks keep the fixed heads from standing in columns.
            return nominal + int(shifts[0]) + int(luck[-1] % (_SPAN - 1)) * typical
        beside = np.concatenate(
            self._earlier(course, nominal - typical, nominal + 2 * typical)
            or [np.zeros((0, 4), int)]
        )
        return nominal + int(shifts[self._crowding(shifts + typical, beside).argmin()])

    def _fill(self, course: int, span: int) -> tuple[int, Array]:
        left, typical = self._anchor(course, span), self._typical
        gap = self._anchor(course, span + 1) - left
        cards, mirrored = self._cards(course, span, gap)
        luck = _numbers(hashed(self._seed, _ORDER, course, span), _TRIALS * len(cards))
        # The spare cards tend to come last, so that each of the photo's bricks serves as often.
        late = (np.arange(len(cards)) >= self._hand) << 30
        orders = np.argsort(luck.reshape(_TRIALS, -1) + late, axis=1, kind="stable")
        trials = cards[orders]
        ends = self._bricks.lengths[trials].cumsum(axis=1)
        last = abs(ends - gap).argmin(axis=1)[:, None]
        totals = np.take_along_axis(ends, last, 1)
        ends = (2 * ends * gap + totals) // (2 * totals)
        faults = (trials == np.roll(trials, -1, axis=1)) * 1.0
        for beside in self._earlier(course, left - typical, left + gap + typical):
            faults += self._crowding(ends + typical, beside)
            above = np.searchsorted(beside[:, 1], ends + typical // 2) - 1
            faults += beside[above, 0] == trials
        faults = np.rint(faults * 1024) * (np.arange(len(cards)) <= last)
        best = (faults.sum(axis=1) + 1024 * ((totals[:, 0] / gap - 1) / _STRETCH) ** 2).argmin()
        count = last[best, 0] + 1
        heads = np.append(0, ends[best, :count])
        laid = trials[best, :count], heads[:-1], np.diff(heads), mirrored[orders[best, :count]]
        return left, np.stack(laid, axis=1).astype(np.int64)

    def _cards(self, course: int, span: int, gap: int) -> tuple[Array, Array]:
        """A span's share of the deck, which is dealt down the wall; and which are mirrored."""
        bricks, count = self._bricks, len(self._bricks.lengths)
        most = math.ceil(gap / bricks.lengths.min()) + _SPARE
        first = (course * self._spans + span if self._ring else course) * self._hand
        decks = range(first // count, (first + most) // count + 1)
        column = 0 if self._ring else span
        cards = np.concatenate([self._deck(column, each) for each in decks])[first % count :][:most]
        luck = _numbers(hashed(self._seed, _CARD, course, span), most)
        if self._thins and len(plain := np.flatnonzero(~bricks.has_landmark)):
            is_thinned = bricks.has_landmark[cards] & ((luck >> 1) % _THINNING > 0)
            cards = np.where(is_thinned, plain[(luck >> 8) % len(plain)], cards)
        enough = max(np.searchsorted(bricks.lengths[cards].cumsum(), gap) + 1, self._hand) + _SPARE
        return cards[:enough], (luck & self._flips)[:enough]

    def _shuffled(self, column: int, number: int) -> Array:
        luck = _numbers(hashed(self._seed, _DECK, column, number), len(self._bricks.lengths))
        return np.argsort(luck, kind="stable")


def _numbers(key: int, count: int) -> Array:
    """Random whole numbers of 31 bits (SplitMix64). Seeding a generator would take longer."""
    bits = np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(key)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        bits = (bits ^ bits >> np.uint64(shift)) * np.uint64(factor)
    return (bits >> np.uint64(33)).astype(np.int64)
