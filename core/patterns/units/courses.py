"""Fitting the bonds that have courses: first the bed joints, then the head joints of each course.

Joints are taken one by one where they are clear. If evenly spaced joints explain nearly as much of
the evidence, those are taken instead, which fills in faint joints and drops cracks.

A stored quilt traces its own joints, in `methods/quilting/walls/joints.py`. That needs the courses'
height and mortar of its own color, and must never change.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ...base.pixels import Array
from .bonds import Bond, BondName
from .evidence import Evidence, Lines
from .fit import MIN_EVIDENCE, MIN_SIDE, Fit, fit_of

_PEAK_SHARE = 0.5  # Of the evidence of the clear joints, that any other needs.
_REGULAR = 0.8  # The share of the free joints' score that evenly spaced ones must reach.
_CLEAR_SHARE = 0.85  # Of the evidence of the clear joints. One with that much is no crack.
_SLACK = 0.035  # Of a period: how far an evenly spaced joint may be off.
_MIN_LENGTH = 0.55  # Of a course's height, between head joints.
_OFFSET_ERROR = 0.07  # Of a unit's length, within which courses have the same offset.
_MAX_UNEVENNESS = 2.5  # High courses over low ones. Beyond it are stripes, or both edges of joints.
_HEIGHT_ERROR = 0.06  # Of the median height: the mean deviation of courses that are meant alike.
_LONG_PLANKS = 4  # Head joints for each whole unit, from which units are longer than the view.
_WITH_JOINT = 1.12  # Times a marked unit's height, if the box holds only its face.
_MIN_SHOWN = 6  # Pixels of a joint that must be in view to judge it.


def fit_courses(evidence: Evidence, is_upright: bool, unit: Array | None = None) -> Fit | None:
    """The courses that run across the view or down it; None if there is no whole unit.

    `unit` is the box of one unit, which sets the courses' height and the units' length.
    """
    bed_lines, head_lines = evidence.lines[:: -1 if is_upright else 1]
    extent = len(head_lines.sums)
    size = None if unit is None else (unit[2:] - unit[:2])[:: -1 if is_upright else 1]
    means, counts = bed_lines.profiles(np.zeros(1), np.array([extent]))
    profile = means[0] * np.minimum(counts[0] / (0.25 * extent), 1)
    beds = _beds(profile, max(MIN_SIDE, 2.5 * evidence.width), None if size is None else size[0])
    if len(beds) < 2:
        return None
    heights = np.diff(beds)
    height = float(np.median(heights))
    if np.quantile(heights, 0.85) > _MAX_UNEVENNESS * np.quantile(heights, 0.15):
        return None
    is_even = np.mean(abs(heights / height - 1)) < _HEIGHT_ERROR
    beds = np.r_[min(beds[0] - height, -1), beds, max(beds[-1] + height, len(profile) + 1)]
    margin = min(evidence.width / 2 + 1, height / 5)
    profiles, counts = head_lines.profiles(beds[:-1] + margin, beds[1:] - margin)
    weights = np.minimum(counts / (0.6 * height), 1) * (counts >= min(_MIN_SHOWN, height / 3))
    if unit is not None:
        profiles = profiles - _beyond_marked(head_lines, unit[[1, 0, 3, 2]] if is_upright else unit)
    found = _heads(profiles, weights, height, None if size is None else size[1])
    if found is None:
        return None
    bond, heads = found
    if bond.length < _MIN_LENGTH * height:
        return None
    if not is_even:
        lengths = bond.lengths or (bond.length,)
        bond = Bond("courses", bond.length, height, lengths=lengths, widths=tuple(heights.tolist()))
    boxes = np.array(
        [
            (top, left, bottom, right)
            for (top, bottom), places in zip(pairwise(beds), heads, strict=True)
            for left, right in pairwise([-extent, *places, 2 * extent])
        ]
    )
    boxes = boxes[:, [1, 0, 3, 2]] if is_upright else boxes
    return fit_of(replace(bond, is_upright=is_upright), boxes, evidence)


def _beyond_marked(head_lines: Lines, unit: Array) -> float:
    """By how much the clearest line across a marked unit, which is no joint, would pass for one."""
    top, left, bottom, right = unit
    places = left + (right - left) * np.linspace(0.15, 0.85, math.ceil(right - left))
    return max(float(head_lines.along(places, top, bottom)[0].max()) - MIN_EVIDENCE, 0)


def _beds(profile: Array, apart: float, height: float | None) -> Array:
    """The rows of the bed joints, given each row's evidence."""
    least = max(_PEAK_SHARE * profile.max(), 0.7 * MIN_EVIDENCE)
    gains = (profile - least)[None]
    free = _peaks(gains[0], apart)
    if height is None and len(free) < 3:
        return free
    gaps = np.diff(free)
    guesses = (
        [height, _WITH_JOINT * height]
        if height
        else np.quantile(gaps, (0.2, 0.5, 0.8), method="nearest")
    )
    score, _, even = _best_comb(gains, guesses, (0,), 2 * _SLACK)
    if height or score >= _REGULAR * gains[0, free.astype(int)].sum():
        return even[0]
    return free


def _heads(
    profiles: Array, weights: Array, height: float, length: float | None
) -> tuple[Bond, list[Array]] | None:
    """The bond and each course's head joints, given the (courses, columns) evidence."""
    if not weights.any():
        return None
    clear = float(np.median((profiles * weights).max(axis=1)[weights.any(axis=1)]))
    gains = (profiles - max(1.15 * _PEAK_SHARE * clear, 1.2 * MIN_EVIDENCE)) * weights
    free = [_peaks(each, max(_MIN_LENGTH * height, MIN_SIDE)) for each in gains]
    lengths = np.concatenate([np.diff(each) for each in free])
    if length is None and len(lengths) <= sum(map(len, free)) / _LONG_PLANKS:
        return _long_planks(free, gains.shape[1], height)
    total = sum(each[places.astype(int)].sum() for each, places in zip(gains, free, strict=True))
    best, found = -np.inf, None
    for score, bond, heads in _regular_bonds(gains, free, height, length):
        if found is None or score > best + 0.1 * total:  # The simpler bond wins a tie.
            best, found = score, (bond, heads)
    if length is None and found and best >= _REGULAR * total:
        return found[0], [
            _with_clear_heads(*each, _CLEAR_SHARE * clear, _MIN_LENGTH * height)
            for each in zip(found[1], free, profiles * weights, strict=True)
        ]
    if not len(lengths) or best >= _REGULAR * total:
        return found
    typical = float(np.median(lengths))
    if length and not length / _MAX_UNEVENNESS < typical < _MAX_UNEVENNESS * length:
        return found
    free = [
        _with_faint_heads(*each, typical) for each in zip(free, profiles * weights, strict=True)
    ]
    return _loose_bond(free, gains, height), free


def _with_clear_heads(
    even: Array, free: Array, profile: Array, least: float, apart: float
) -> Array:
    """A course's `even` head joints, and those `free` ones that have at `least` that evidence.

    A mason strays from his bond, and a joint that is left within a face would be copied as a stub.
    """
    clear = free[profile.take(free.astype(int), mode="clip") >= least]
    is_apart = (abs(even[:, None] - clear) >= apart).all(axis=1)
    return np.sort(np.r_[clear, even[is_apart]])


def _long_planks(heads: list[Array], extent: int, height: float) -> tuple[Bond, list[Array]] | None:
    """Planks of which hardly any shows both ends. Their longer pieces stand in for them."""
    lengths = [float(np.diff([0, *each, extent]).max()) for each in heads if len(each)]
    if len(lengths) < _LONG_PLANKS:
        return None
    return Bond("planks", float(np.median(lengths)), height, lengths=tuple(lengths)), heads


def _loose_bond(heads: list[Array], gains: Array, height: float) -> Bond:
    """The bond of head joints that are not evenly spaced, as those laid by hand seldom are."""
    by_course = [np.diff(each) for each in heads]
    lengths = np.concatenate(by_course)
    length = float(np.median(lengths))
    if _are_alike(lengths):
        return _one_length(heads, gains, length, height)
    short, long = sorted((np.concatenate(by_course[first::2]) for first in (0, 1)), key=len)[::-1]
    if _are_alike(short) and _are_alike(long) and 1.6 < np.median(long) / np.median(short) < 2.5:
        return Bond("english", float(np.median(long)), height, float(np.median(short)))
    usual = lengths[abs(np.log(lengths / length)) < np.log(_MAX_UNEVENNESS)]
    return Bond("planks", length, height, lengths=tuple(usual.tolist()) or (length,))


def _are_alike(lengths: Array) -> bool:
    return len(lengths) > 2 and bool(np.mean(abs(lengths / np.median(lengths) - 1) < 0.15) >= 0.75)


def _with_faint_heads(heads: Array, profile: Array, length: float) -> Array:
    """A course's head joints, and fainter ones where a unit would be far longer than `length`."""
    gains = profile - MIN_EVIDENCE
    for head in heads:
        gains[abs(np.arange(len(gains)) - head) < 0.7 * length] = 0
    return np.sort(np.r_[heads, _peaks(gains, 0.7 * length)])


def _regular_bonds(
    gains: Array, free: list[Array], height: float, length: float | None
) -> Iterator[tuple[float, Bond, list[Array]]]:
    """The score, the bond and the head joints for units of one length, then for those of two."""
    lengths = np.concatenate([np.diff(each) for each in free])
    short, middle, long = np.quantile(
        lengths if length is None else [length], (0.2, 0.5, 0.85), method="nearest"
    )
    score, period, heads = _best_comb(gains, [short, middle, long], (0,), _SLACK)
    yield score, _one_length(heads, gains, period, height), heads
    if length is None and long < 1.4 * short:
        return
    if length:
        short = length / 2
    for first in (0, 1):
        score, period, stretchers = _best_comb(gains[first::2], [long], (0,), _SLACK)
        more, header, headers = _best_comb(gains[1 - first :: 2], [period / 2], (0,), _SLACK)
        heads = list(free)
        heads[first::2], heads[1 - first :: 2] = stretchers, headers
        yield score + more, Bond("english", period, height, header), heads
    share = long / (long + short)
    score, period, heads = _best_comb(gains, [long + short], (0, share), _SLACK * share)
    # The mean phase of a header's two joints is its center.
    if _offsets_agree(
        _offsets([each[: max(len(each) // 2 * 2, 1)] for each in heads], gains, period), 0.5
    ):
        yield score, Bond("flemish", period * share, height, period * (1 - share)), heads


def _one_length(heads: list[Array], gains: Array, length: float, height: float) -> Bond:
    """Stack or running bond if all courses are offset alike, and planks otherwise."""
    offsets = _offsets(heads, gains, length)
    folded = np.minimum(offsets, 1 - offsets)
    offset = float(np.median(folded)) if len(folded) else 0.0
    if not _offsets_agree(folded, offset):
        return Bond("planks", length, height, lengths=(length,))
    name: BondName = "stack" if offset < _OFFSET_ERROR else "running"
    if name == "stack":
        offset = 0.0
    elif offset > 0.5 - _OFFSET_ERROR:
        offset = 0.5
    elif np.median(offsets) > 0.5:
        offset = 1 - offset
    return Bond(name, length, height, offset=offset)


def _offsets(heads: list[Array], gains: Array, period: float) -> Array:
    """The shifts between neighboring courses that both show a head joint, in periods."""
    phases = np.array(
        [
            np.angle(np.exp(2j * np.pi * places / period).sum()) / (2 * np.pi)
            if np.any(each.take(places.astype(int), mode="clip") > 0)
            else np.nan
            for places, each in zip(heads, gains, strict=True)
        ]
    )
    shifts = np.diff(phases)
    return shifts[~np.isnan(shifts)] % 1


def _offsets_agree(offsets: Array, offset: float) -> bool:
    """Laid by hand, a bond that is offset by half strays twice as far as others may."""
    error = _OFFSET_ERROR * (2 if offset > 0.4 else 1)
    return bool(np.sum(abs(offsets - offset) < error) >= 0.7 * len(offsets))


def _peaks(gains: Array, apart: float) -> Array:
    """The places of the highest positive gains that are at least `apart`, in order."""
    gains, found, reach = gains.copy(), [], round(apart)
    while gains[place := int(gains.argmax())] > 0:
        top = np.count_nonzero(gains[place : place + reach] > 0.97 * gains[place])
        top -= np.count_nonzero(gains[max(place - reach, 0) : place] > 0.97 * gains[place])
        found.append(place + 0.5 + (top - 1) / 2 * (gains[place + (top - 1) // 2] > 0))
        gains[max(place - reach + 1, 0) : place + reach] = 0
    return np.sort(found)


def _best_comb(
    gains: Array, guesses: Array | list[float], teeth: tuple[float, ...], slack: float
) -> tuple[float, float, list[Array]]:
    """Evenly spaced joints with one period near a guess, and a phase for each row of `gains`.

    `teeth` are the joints' places within a period, and `slack` is how far each may be off, both in
    periods. Returns the sum of the gains at the joints, the period, and each row's joints.
    """
    count, extent = gains.shape
    best = -np.inf, 0.0, np.zeros((count, 0), int), np.zeros(1, int)
    for guess in sorted({round(each) for each in guesses}, reverse=True):
        steps = np.arange(-max(round(slack * guess), 1), max(round(slack * guess), 1) + 1)
        padded = np.pad(gains, ((0, 0), (steps[-1], steps[-1])), "edge")
        near = np.max(
            [padded[:, i : i + extent] - 0.05 * abs(s) / steps[-1] for i, s in enumerate(steps)],
            axis=0,
        )
        near = np.pad(near, ((0, 0), (1, 1)))
        for period in guess * (1 + np.linspace(-0.05, 0.05, 2 * min(extent // guess, 10) + 5)):
            comb = (np.arange(-1, extent / period)[:, None] + teeth).ravel() * period
            places = np.floor(np.arange(period)[:, None] + comb + 0.5).astype(np.intp)
            sums = near.take(places + 1, axis=1, mode="clip").sum(axis=2)
            score = float(sums.max(axis=1).sum())
            if score > best[0]:
                best = score, float(period), places[sums.argmax(axis=1)], steps
    score, period, places, steps = best
    joints = []
    for row, each in zip(gains, places, strict=True):
        around = row.take(each[:, None] + steps, mode="clip") - 0.05 * abs(steps) / steps[-1]
        moved = each + steps[around.argmax(axis=1)] * (around.max(axis=1) > -0.1) + 0.5
        joints.append(moved[(each >= 0) & (each < extent)])
    return score, period, joints
