"""Tile vectors: the two shifts at which a photo matches itself, which become the tile's sides.

`find_lattice` gives a pattern's shortest periods. Their multiples would not do here: a real
pattern strays from its lattice over a tile's length, and one that repeats just once has none.
So the long shifts are measured directly, and the lattice only says which hold whole periods.
"""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, central_part, shape_of
from ...base.randomness import random_state
from ...imaging.morphology import dilate
from ...patterns.lattice import Lattice
from ...prepare.inpainting.descriptors import Descriptor, block_size
from .correlation import normalized_autocorrelation

MIN_OVERLAP = 0.025  # Of a side. A narrower overlap leaves a cut no room.
WARP_TOLERANCE = 0.008  # Of a side. `align_ends` absorbs this much, so nothing need be resampled.
_WANTED_OVERLAP = 0.06  # Of a side, where the pattern leaves the length free.
_MAX_SLANT = 0.08  # A vector's sideways part, as a share of its length.
_MIN_LENGTH, _MAX_LENGTH = 0.55, 1.45  # Of a vector, as shares of the side that was asked for.
_ANALYSIS_BLOCKS = 128  # Along a side, to which the photo is reduced for the correlation.
_MIN_PERIOD = 4  # Blocks. A shorter period is left to `align_ends`.
_CANDIDATES = 8  # Peaks for each side. Every pair of them is scored.
# Standard errors that a correlation loses, counting blocks as samples; fewer along a lattice.
_CHANCE, _CHANCE_ON_LATTICE = 8.0, 2.5
_MIN_CORRELATION = 0.4  # The correlation that shows a pattern where no lattice was found.
_RESAMPLING, _ZOOM, _STRETCH, _SHEAR = 0.1, 0.9, 0.7, 4.0  # What these cost, in correlation.
_PARTIAL_PERIOD = 0.5  # And what it costs to end within a period.
_PROBES = 3000  # Random pixels by which a vector is refined at full resolution.
_NEIGHBORS = np.array([(y, x) for y in (0, -1, 1) for x in (0, -1, 1)])


@dataclass(frozen=True, eq=False)
class TileVectors:
    """The parallelogram of the photo that becomes the tile."""

    sides: Array  # Two shifts in the photo as rows: down the tile, and across it.
    is_pattern: bool = False  # Whether a pattern matches itself at these shifts.


def find_tile_vectors(pixels: Pixels, piece: Shape, lattice: Lattice | None) -> TileVectors:
    """The autocorrelation peaks that distort `piece` least; without a pattern, `piece` itself."""
    unchanged = np.diag(piece).astype(np.float64)
    part = central_part(pixels, (round(1.6 * piece[0]), round(1.6 * piece[1])))
    size = np.array(shape_of(part))
    block = block_size(min(math.sqrt(size.prod()) / _ANALYSIS_BLOCKS, size.min() / 32))
    if min(piece) < 16 * block:
        return TileVectors(unchanged)
    if lattice is not None and lattice.spacing < _MIN_PERIOD * block:
        return TileVectors(np.diag(np.minimum(piece, np.floor(size * (1 - _WANTED_OVERLAP)))), True)
    descriptor = Descriptor(part)
    correlation = normalized_autocorrelation(descriptor.features(part, block))
    down, across = (_candidates(correlation, axis, block, piece, size, lattice) for axis in (0, 1))
    options = [
        (round(first + second - _distortion(np.array([a, b]), piece, lattice), 6), np.array([a, b]))
        for (first, a), (second, b) in product(down, across)
        if _fits(np.array([a, b]), size, piece)
    ]
    sides = max(options, key=lambda option: option[0])[1]
    if np.array_equal(sides, unchanged):
        return TileVectors(
            unchanged, lattice is not None and whole_cycles(lattice, unchanged) is not None
        )
    for axis in (0, 1):
        if not np.array_equal(sides[axis], (down, across)[axis][0][1]):
            sides[axis] = _refined(part, descriptor, sides[axis].astype(np.intp), axis, block)
    is_near = abs(sides - unchanged) <= WARP_TOLERANCE * np.array(piece)[:, None]
    has_room = (size - piece >= MIN_OVERLAP * size)[:, None] | ~np.eye(2, dtype=bool)
    return TileVectors(np.where(is_near & has_room, unchanged, sides), True)


def whole_cycles(lattice: Lattice, sides: Array) -> Array | None:
    """How many of each period lie along each side, or None if those are no whole numbers."""
    cycles = (lattice.waves[:, None] * sides).sum(axis=2)
    whole = np.rint(cycles)
    # A real pattern strays from its lattice, the more the farther it runs.
    is_whole = abs(cycles - whole) <= 0.12 + 0.012 * abs(cycles).max(axis=0)
    is_spanned = abs(np.linalg.det(whole)) > 0.5 if len(whole) == 2 else whole.any()
    return whole if is_whole.all() and is_spanned else None


def _candidates(
    correlation: tuple[Array, Array],
    axis: int,
    block: int,
    piece: Shape,
    size: Array,
    lattice: Lattice | None,
) -> list[tuple[float, Array]]:
    """Shifts for one side of the tile with their scores: the piece's own, then the best peaks."""
    wanted, longest = piece[axis], int(size[axis] * (1 - MIN_OVERLAP))
    lengths = np.arange(
        _MIN_LENGTH * wanted // block, min(_MAX_LENGTH * wanted, longest) // block + 1
    )
    slants = np.arange(-(reach := int(_MAX_SLANT * wanted / block)), reach + 1)
    is_periodic = lattice is not None and abs(lattice.waves[:, axis]).max() * wanted > 0.5
    plane = correlation[0] - (_CHANCE_ON_LATTICE if is_periodic else _CHANCE) * correlation[1]
    plane = plane.T if axis else plane
    values = np.round(plane[np.ix_(lengths.astype(np.intp), slants)], 6)
    is_peak = values == dilate(values)
    if lattice:  # Along courses it is a ridge, on which the piece's own length is as good as any.
        straight = values[:, [reach]]
        is_peak[:, [reach]] |= straight == dilate(straight)
    rows, columns = np.nonzero(is_peak & (values > (-0.1 if lattice else _MIN_CORRELATION)))
    shifts = np.stack([lengths[rows], slants[columns]], axis=1) * float(block)
    scores = values[rows, columns]
    loss = _ZOOM * abs(np.log(shifts[:, 0] / wanted)) + _SHEAR * abs(shifts[:, 1]) / wanted
    best = np.argsort(loss - scores, kind="stable")[:_CANDIDATES]
    own = np.array([wanted, 0.0])
    if lattice is not None and not is_periodic:  # Courses need an overlap in which to be lined up.
        own[0] = min(wanted, int(size[axis] * (1 - _WANTED_OVERLAP)))
    if own[0] <= longest:
        score = max(float(plane[round(own[0] / block), 0]), 0)
    else:  # With no overlap to judge by, the lattice must say whether it fits.
        cycles = lattice.waves[:, axis] * wanted if lattice else np.full(1, 0.5)
        score = 0.6 * scores.max(initial=0) * (abs(cycles - np.rint(cycles)).max() < 0.06)
    found = [(score, own), *zip(scores[best], shifts[best], strict=True)]
    return [(float(each), shift[::-1] if axis else shift) for each, shift in found]


def _distortion(sides: Array, piece: Shape, lattice: Lattice | None) -> float:
    """What it costs, in correlation, to resample these sides to `piece`."""
    down, across = np.log(sides.diagonal() / piece)
    shear = abs(sides[0, 1]) / piece[0] + abs(sides[1, 0]) / piece[1]
    is_resampled = max(abs(down), abs(across), shear) > WARP_TOLERANCE
    zoom = _ZOOM * (abs(down) + abs(across))
    zoom += _PARTIAL_PERIOD * (lattice is not None and whole_cycles(lattice, sides) is None)
    return float(_RESAMPLING * is_resampled + zoom + _STRETCH * abs(down - across) + _SHEAR * shear)


def _fits(sides: Array, size: Array, piece: Shape) -> bool:
    """Whether the photo holds the slanted tile, and an overlap wherever it held the upright one."""
    slants = abs(sides[::-1].diagonal())
    slants *= slants > WARP_TOLERANCE * np.array(piece)[::-1]
    return bool(((slants == 0) | (sides.diagonal() + slants <= size * (1 - MIN_OVERLAP))).all())


def _refined(pixels: Pixels, descriptor: Descriptor, shift: Array, axis: int, block: int) -> Array:
    """The whole number of pixels near a shift at which the photo agrees with itself best."""
    size = np.array(shape_of(pixels))
    low, high = np.maximum(-shift, 0) + block, size - np.maximum(shift, 0) - block
    if (high <= low).any():
        return shift
    probes = (low + random_state(0).random_sample((_PROBES, 2)) * (high - low)).astype(np.intp)
    ours, step = descriptor.components(pixels[tuple(probes.T)]), (block + 1) // 2
    while step:
        options = shift + step * _NEIGHBORS
        options[:, axis] = np.minimum(options[:, axis], int(size[axis] * (1 - MIN_OVERLAP)))
        places = (options[:, None] + probes).clip(0, size - 1)
        difference = descriptor.components(pixels[places[..., 0], places[..., 1]]) - ours[:, None]
        shift = options[np.round(difference.var(axis=2, dtype=np.float64).sum(axis=0), 6).argmin()]
        step //= 2
    return shift
