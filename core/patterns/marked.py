"""The lattice that an artist has marked one period of, made exact by the photo."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.pixels import Array, Pixels, shape_of
from .correlation import Correlation
from .lattice import Lattice
from .periods import cell_areas, straightest_direction
from .view import Cue, View, ViewSource

_REACH, _LONGEST = 0.92, 0.88  # Of the photo's side: the correlation's, and a mark's within it.
_SHORTEST = 3.0  # Pixels. A shorter period cannot be told from noise.
_CLEAR_PERIOD = 10  # A period of fewer reduced pixels is examined in a closer view.
_THIN = 0.04  # A mark with less area, over its longer side squared, is a line.
_TOLERANCE = 0.14  # Of a period: how far off a mark drawn by hand may be.
_STEPS = np.linspace(-1, 1, 41)
_BETWEEN = np.array([0.5, 0.19])  # Of a period. A mark may span several, so both are tried.
_RADII = 14, 6  # At most, in reduced pixels.
_LEAST_RISE, _LEAST_LINE_RISE = 0.045, 0.09  # In units of correlation, for a grid and for lines.
_INDIRECT_WEIGHT = 0.7  # Of a fit that reinterprets the mark, or that shows only in the grain.
# A box around one brick of a bond, or around one square of a chessboard, means these periods.
_INTERPRETATIONS = np.array(
    [
        *([[1, stagger], [0, 1]] for stagger in (1 / 2, 1 / 3, -1 / 3, 1 / 4, -1 / 4)),
        *([[1, 0], [stagger, 1]] for stagger in (1 / 2, 1 / 3, -1 / 3, 1 / 4, -1 / 4)),
        [[1, 1], [1, -1]],
    ]
)


class MarkedLattice(NamedTuple):
    """The lattice, or None if the photo does not repeat by the mark."""

    lattice: Lattice | None
    remark: str = ""  # For the artist, unless the mark is used as it stands.


class _Fit(NamedTuple):
    """Periods near the mark, and how well the photo supports them."""

    rise: float  # Of the correlation at the periods, over that between them.
    periods: Array
    cue: Cue


def marked_lattice(pixels: Pixels, valid: Array | None, sides: Array) -> MarkedLattice:
    """Move a marked period to the nearest peaks of the photo's autocorrelation.

    `sides` are those of the marked parallelogram, as two rows of (rows, columns) shifts.
    """
    lengths = np.hypot(*sides.T)
    if lengths.max() < _SHORTEST:
        return _unused("it is too small")
    is_line = lengths.min() < _SHORTEST or cell_areas(sides[None])[0] < _THIN * lengths.max() ** 2
    sides = sides[[np.argmax(lengths)]] if is_line else sides
    sides = sides[(abs(sides) <= _LONGEST * np.array(shape_of(pixels))).all(axis=1)]
    if len(sides) == 0:
        return _unused("the photo must show more than one period")

    view = _view_for(ViewSource(pixels, valid), sides)
    if len(sides) == 2:
        grid = max(_grids(view, sides / view.scale), key=lambda fit: fit.rise)
        if grid.rise >= _LEAST_RISE:
            return MarkedLattice(_lattice(grid, view))
    fits = (_lines(view.correlation(cue), side / view.scale, cue) for cue in Cue for side in sides)
    lines = max(fits, key=lambda fit: fit.rise)
    if lines.rise < _LEAST_LINE_RISE:
        return _unused("the photo does not repeat by it")
    remark = "The photo repeats only one way by the marked period, so just its rows are kept"
    return MarkedLattice(_lattice(lines, view), "" if is_line else remark)


def _unused(reason: str) -> MarkedLattice:
    return MarkedLattice(None, f"The marked period is not used: {reason}")


def _lattice(fit: _Fit, view: View) -> Lattice:
    return Lattice.of(np.round(fit.periods * view.scale, 3), fit.cue)


def _view_for(photo: ViewSource, sides: Array) -> View:
    """The widest view that shows the shorter side clearly, as long as it holds the longer."""
    views, lengths = photo.views(_REACH), np.hypot(*sides.T)
    view = next(views)
    while lengths.min() < _CLEAR_PERIOD * view.scale and (closer := next(views, None)):
        if not closer.appearance.covers(1.5 * sides / closer.scale).all():
            break
        view = closer
    return view


def _grids(view: View, sides: Array) -> Iterator[_Fit]:
    for cue in Cue:
        correlation = view.correlation(cue)
        for index, interpretation in enumerate([np.eye(2), *_INTERPRETATIONS]):
            periods = np.stack(
                [_peak_near(correlation, each, sides) for each in interpretation @ sides]
            )
            rise = _rise(correlation, periods)
            is_wide = cell_areas(periods[None])[0] >= _SHORTEST * np.hypot(*periods.T).max()
            weight = _INDIRECT_WEIGHT ** (bool(index) + (cue is Cue.GRAIN))
            is_possible = is_wide and not view.inverts_brightness(periods)
            yield _Fit(rise * weight if is_possible else 0.0, periods, cue)


def _peak_near(correlation: Correlation, shift: Array, sides: Array) -> Array:
    """The highest place within the tolerance, found on a grid and then on a finer one."""
    tolerance = max(_TOLERANCE * np.hypot(*shift), 1.0)
    # Across a long, narrow cell the next row must stay out of reach.
    spans = sides * np.minimum(tolerance / np.hypot(*sides.T), 0.4)[:, None]
    offsets = (_STEPS[:, None, None] * spans[0] + _STEPS[:, None] * spans[1]).reshape(-1, 2)
    for zoom in (1, 0.1):
        places = shift + zoom * offsets
        shift = places[np.argmax(np.where(correlation.covers(places), correlation.at(places), -9))]
    # Between pixels, the peaks are more exact than bilinear values.
    peaks = np.concatenate([correlation.peaks, -correlation.peaks])
    near = peaks[np.hypot(*(peaks - shift).T) < 1]
    return near[0] if len(near) else shift


def _rise(correlation: Correlation, periods: Array) -> float:
    """How clearly the weaker period is a peak, whether a sharp or a broad one."""
    radii = np.minimum(_BETWEEN * np.hypot(*periods.T).max(), _RADII)
    rises = np.max([correlation.prominence(periods, radius) for radius in radii], axis=0)
    return float((rises * np.sqrt(correlation.overlap(periods))).min())


def _lines(correlation: Correlation, side: Array, cue: Cue) -> _Fit:
    """The photo's straightest lines, as far apart as the side leads across them."""
    along = straightest_direction(correlation.near())
    normal = np.array([along[1], -along[0]])
    marked = abs(side @ normal)
    if marked < max(_SHORTEST, np.hypot(*side) / 2):
        return _Fit(0.0, side[None], cue)
    periods = marked * (1 + _TOLERANCE * np.linspace(-1, 1, 141))[:, None] * normal
    rises = np.round(correlation.rise_across(periods, _BETWEEN).max(axis=1), 6)
    weight = _INDIRECT_WEIGHT if cue is Cue.GRAIN else 1
    return _Fit(float(rises.max()) * weight, periods[[np.argmax(rises)]], cue)
