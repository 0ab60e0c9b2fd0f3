"""Periods read from an autocorrelation.

A period counts when the correlation at its multiples stands above that at the halves and
thirds between them. That rules out mere grain direction, and multiples of a shorter period.
"""

from typing import NamedTuple

import numpy as np

from ..base.pixels import Array
from .correlation import Correlation

_FEWEST_PERIODS = 2.4  # That the photo must show.
_SHORTEST = 3.0  # Reduced pixels. A shorter period cannot be told from noise.
_PEAKS = 24  # Of the nearest, and of the highest, are tried as periods.
# Multiples of two periods: the points of a lattice, those further out, and places between them.
_MULTIPLES = np.array([(i, j) for j in range(3) for i in range(-3, 4) if (j, i) > (0, 0)])
_FAR_MULTIPLES = np.array([(i, j) for j in range(7) for i in range(-6, 7) if (j, i) > (0, 0)])
_BETWEEN = np.array([(3, 0), (0, 3), (3, 3), (2, 0), (0, 2), (2, 2), (2, -2)]) / 6
# A contrast is the correlation at those points less that between them. These are the least.
_GRID_CONTRAST, _LINE_CONTRAST = 0.045, 0.07
_LINE_SHARE = 0.4  # Of the variance that runs along the lines. Wood grain reaches about 0.2.
_NOISE_CONTRAST = 9  # Irregular photos reach half of this contrast, divided by their side.
_FEW_CELLS_CONTRAST = 1.3  # So does wood grain, divided by the count of cells.
_NEARLY_EQUAL = 0.8  # The ratio within which two candidates' levels or sizes count as equal.
_PRIOR_POINTS = 6  # Points at 0 added to each mean: a sparse lattice's few may be high by luck.
_SHARP = 0.45  # Of its height, a peak loses this much in a tenth of a period. A cosine loses 0.1.


class _Candidate(NamedTuple):
    """One or two periods as rows, and their contrast."""

    periods: Array
    contrast: float


def find_periods(correlation: Correlation) -> Array | None:
    """Two periods as rows, or one if only lines are regular, or None."""
    grid, lines = _grid(correlation), _lines(correlation)
    if grid and lines and _is_staggered_loosely(correlation, grid, lines):
        return lines.periods
    found = grid or lines
    return found.periods if found else None


def _is_staggered_loosely(correlation: Correlation, grid: _Candidate, lines: _Candidate) -> bool:
    """Whether the joints within strong courses keep to the grid only roughly.

    Their peaks are then low and broad. Forcing such joints into line would skew the bricks:
    in the trial, it took shifts of 52 px on a brick wall whose courses need 5.
    """
    (a, b), normal = grid.periods, lines.periods[0]
    brick = normal[::-1] * (1, -1) * (a[0] * b[1] - a[1] * b[0]) / (normal**2).sum()
    points = lattice_points(grid.periods[None])[0]
    points = points[correlation.covers(points)]
    peak, beside, between = (
        (correlation.at(points + part * brick) + correlation.at(points - part * brick)).mean()
        for part in (0, 1 / 10, 1 / 2)
    )
    sharp = peak - beside >= _SHARP * (peak - between)
    bonded = sharp and correlation.covers(brick)
    return grid.contrast < lines.contrast / 2 and not bonded


def _grid(correlation: Correlation) -> _Candidate | None:
    """The two shortest shifts that repeat the pattern, as rows."""
    bases = _bases(correlation)
    areas = cell_areas(bases)
    least = np.maximum(
        _FEW_CELLS_CONTRAST * areas / correlation.shape.prod(),
        _least_contrast(correlation, _GRID_CONTRAST),
    )
    # One of the places between is enough to rule out nearly all that an irregular photo offers.
    for between in (_BETWEEN[2:3], _BETWEEN):
        contrast = _contrast(correlation, bases, between)
        bases, areas, contrast, least = (
            each[contrast >= least] for each in (bases, areas, contrast, least)
        )
        if len(bases) == 0:
            return None
    # Further out: within one band of a herringbone, the bricks' width looks like a period.
    far = _combined(_FAR_MULTIPLES, bases)
    seen = correlation.covers(far)
    level = _weaker_period(correlation.at(far)[..., None], seen, _FAR_MULTIPLES)
    level *= seen.sum(axis=1) / (seen.sum(axis=1) + _PRIOR_POINTS)
    best = _densest(contrast >= least, level, areas)
    return None if best is None else _Candidate(bases[best], contrast[best])


def _contrast(correlation: Correlation, bases: Array, between: Array) -> Array:
    """For each lattice, how far its points stand above the highest of the places `between`."""
    points, offsets = lattice_points(bases), _combined(between, bases)
    beside = correlation.at(points[:, :, None] - offsets[:, None])
    rises = correlation.at(points)[..., None] - beside
    return _weaker_period(rises, correlation.covers(points), _MULTIPLES)


def cell_areas(bases: Array) -> Array:
    """The area of one cell for each of (n, 2, 2) pairs of periods."""
    return abs(bases[:, 0, 0] * bases[:, 1, 1] - bases[:, 0, 1] * bases[:, 1, 0])


def lattice_points(bases: Array) -> Array:
    """(bases, points, 2): the nearest points of each lattice, one of each opposite pair."""
    return _combined(_MULTIPLES, bases)


def _combined(factors: Array, bases: Array) -> Array:
    """(bases, factors, 2) shifts: each pair of factors applied to each pair of periods."""
    return factors[:, :1] * bases[:, None, 0] + factors[:, 1:] * bases[:, None, 1]


def _weaker_period(values: Array, seen: Array, factors: Array) -> Array:
    """For each lattice, the lower of its periods' means, each off the other period's line."""
    first, second = (_trimmed_mean(values, seen & (column != 0)) for column in factors.T)
    return np.minimum(first, second)


def _least_contrast(correlation: Correlation, floor: float) -> float:
    return max(floor, _NOISE_CONTRAST / float(np.sqrt(correlation.shape.prod())))


def _densest(clear: Array, levels: Array, sizes: Array) -> int | None:
    """The smallest of the clear candidates that repeat about as well as the best."""
    clear = clear & (levels > 0)
    if not clear.any():
        return None
    good = clear & (levels >= _NEARLY_EQUAL * levels[clear].max())
    smallest = good & (_NEARLY_EQUAL * sizes <= sizes[good].min())
    return int(np.argmax(np.where(smallest, levels, 0)))


def _trimmed_mean(values: Array, chosen: Array) -> Array:
    """For (bases, points, kinds) values, the least over kinds of the chosen points' mean.

    The highest point is left out: a retouched photo may repeat itself at one shift.
    """
    values = np.where(chosen[..., None], values, 0.0)
    total = values.sum(axis=1) - values.max(axis=1)
    return total.min(axis=1) / np.maximum(chosen.sum(axis=1) - 1, 1)


def _bases(correlation: Correlation) -> Array:
    """(n, 2, 2) candidate pairs of periods, among the nearest and the highest peaks."""
    peaks = correlation.peaks
    lengths = np.sqrt((peaks**2).sum(axis=1))
    usable = (lengths >= _SHORTEST) & (abs(peaks) * _FEWEST_PERIODS < correlation.shape).all(axis=1)
    peaks, lengths = peaks[usable], lengths[usable]
    nearest = np.argsort(lengths, kind="stable")[:_PEAKS]
    highest = np.argsort(-correlation.at(peaks), kind="stable")[:_PEAKS]
    return reduced_bases(peaks[np.union1d(nearest, highest)])


def reduced_bases(shifts: Array) -> Array:
    """(n, 2, 2) pairs of shifts, neither of which the other could shorten."""
    a, b = np.triu_indices(len(shifts), 1)
    squares = (shifts**2).sum(axis=1)
    reduced = abs((shifts[a] * shifts[b]).sum(axis=1)) < 0.6 * np.minimum(squares[a], squares[b])
    return np.stack([shifts[a], shifts[b]], axis=1)[reduced]


def _lines(correlation: Correlation) -> _Candidate | None:
    """The shift from one course or plank to the next, at a right angle to them, as a row."""
    along = straightest_direction(correlation)
    normal = np.array([along[1], -along[0]])
    extent = 1 / max(abs(normal) / correlation.shape)
    distances = np.arange(0, 0.58 * extent, 0.5)
    length = 0.2 / max(abs(along) / correlation.shape)
    shifts = distances[:, None, None] * normal + np.linspace(-length, length, 32)[:, None] * along
    seen = correlation.covers(shifts)
    profile = (correlation.at(shifts) * seen).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    least = max(_least_contrast(correlation, _LINE_CONTRAST), _LINE_SHARE * profile[0])
    if (profile - np.minimum.accumulate(profile)).max() < least / 2:
        return None

    periods = np.arange(_SHORTEST, extent / _FEWEST_PERIODS, 0.05)
    multiples = periods[:, None] * np.arange(1, 5)
    heights = np.interp(multiples, distances, profile)
    between = multiples[..., None] - periods[:, None, None] * np.array([1 / 3, 1 / 2, 2 / 3])
    rises = heights[..., None] - np.interp(between, distances, profile)
    seen = multiples < distances[-1]
    contrast = (rises * seen[..., None]).sum(axis=1).min(axis=1) / seen.sum(axis=1)
    level = (heights * seen).sum(axis=1) / seen.sum(axis=1)
    best = _densest(contrast >= least, level, periods)
    return None if best is None else _Candidate(periods[best] * normal[None], contrast[best])


def straightest_direction(correlation: Correlation) -> Array:
    """The unit vector along which the photo changes least."""
    angles = np.arange(720) * (np.pi / 720)
    directions = np.round(np.stack([np.sin(angles), np.cos(angles)], axis=1), 9)
    distances = np.linspace(0.1, 0.8, 32) * correlation.reach.min()
    totals = correlation.at(directions[:, None] * distances[:, None]).sum(axis=1)
    return directions[np.argmax(np.round(totals, 6))]
