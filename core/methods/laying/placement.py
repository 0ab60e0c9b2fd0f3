"""Which parts each unit is made of. That depends only on the seed and the units nearby."""

from dataclasses import dataclass

import numpy as np

from ...base.pixels import Array
from ...base.randomness import hashed, scrambled
from .bond_grid import whole_periods
from .parts import Parts
from .tile_fit import BondFit

_SIZE_RANGE = (0.7, 1.25)  # Of a place over a whole unit that may fill it, along either side.
_TWIN_GAP = 1.2  # In widths of a unit. No copy of a whole unit lies nearer to it than this.
_PLANE = 2**42  # Pixels, about, after which the endless plane repeats.
_ROUNDS = 3  # Of drawing again, after which a unit with a twin nearby gets a new face.
# Streams of random numbers. Those from _WHOLE on are one for each round.
_SHIFT, _HEAD, _BED, _RANK, _TONE, _VARIATION, _MIRROR, _ROW, _COLUMN, _STRIP = range(10)
_WHOLE = _STRIP + 4


@dataclass(frozen=True, eq=False)
class Places:
    """Units of the wall."""

    boxes: Array  # (n, 4): top, left, bottom and right, in pixels.
    colors: Array  # (n,): of the alternation.
    names: Array  # (n, 2): the same for all repeats of a unit in a tile, and else different.


class UnitPlacer:
    """Lays units on demand, in a wall that repeats with a tile or is endless."""

    def __init__(self, fit: BondFit, seed: int) -> None:
        self._fit, self._seed = fit, seed
        motif = fit.grid.motif
        self._width = int(((motif[:, 2:4] - motif[:, :2]) * fit.pixels // fit.steps).min())
        self._reach = int((fit.grid.largest * fit.pixels // fit.steps).max()) + 1
        # The plane comes around after so many of `fit.pixels`, before any number can overflow.
        area = round(abs(np.linalg.det(fit.grid.repeats)))
        self._laps = area * np.maximum(_PLANE // area // fit.pixels, 1)
        # A joint on a tile's edge would look like a seam.
        self._origin = np.array([self._width // 2, self._width // 3])

    def places(self, top: int, left: int, shape: tuple[int, int], margin: int = 0) -> Places:
        """The units within `margin` of a rectangle of the wall, measured from its corner."""
        fit = self._fit
        if fit.sides is None:
            down, across = (self._laps * fit.pixels).tolist()
            top, left = top % down, left % across
        corner = self._origin + np.array([top, left])
        low, high = (
            each * fit.steps // fit.pixels
            for each in (corner - margin, corner + shape + margin + 1)
        )
        boxes, colors = fit.grid.units_in(low, high + 1)
        names = self._wrapped(boxes[:, :2])
        if any(fit.grid.stray):
            boxes = boxes + self._strays(boxes)
        pixels = boxes * np.tile(fit.pixels, 2) // np.tile(fit.steps, 2) - np.tile(corner, 2)
        is_seen = (pixels[:, 2:] > pixels[:, :2]).all(axis=1)
        return Places(pixels[is_seen], colors[is_seen], names[is_seen])

    def ranks(self, places: Places) -> Array:
        """A random number from 0 to 1 for each unit."""
        return self._draws(places.names, _RANK) / 2**31

    def recipes(
        self, parts: Parts, is_printed: bool, top: int, left: int, shape: tuple[int, int]
    ) -> tuple[Array, Array]:
        """The `units` and `tones` from which `paint_units` fills a rectangle of the wall."""
        gap = round(_TWIN_GAP * self._width)
        has_twins = len(parts.boxes) and not is_printed
        places = self.places(top, left, shape, _ROUNDS * (self._reach + gap) if has_twins else 0)
        colors = np.where(np.isin(places.colors, parts.colors), places.colors, parts.colors[0])
        whole, is_turned = self._whole_units(parts, places, colors, gap if has_twins else None)
        boxes = places.boxes
        shown = ((boxes[:, :2] < shape) & (boxes[:, 2:] > 0)).all(axis=1)
        boxes, names, colors, whole, is_turned = (
            each[shown] for each in (boxes, places.names, colors, whole, is_turned)
        )
        sizes, is_new = boxes[:, 2:] - boxes[:, :2], whole < 0
        is_turned = np.where(is_new, self._is_upright(sizes), is_turned)
        sources = self._cuts(parts, names, np.where(is_turned[:, None], sizes[:, ::-1], sizes))
        flips = self._draws(names, _MIRROR)[:, None] >> np.arange(2) & 1
        tones = _choose(colors[:, None] == parts.colors, self._draws(names, _TONE))
        own = whole[~is_new]
        sources[~is_new], tones[~is_new] = parts.boxes[own], parts.box_tones[own]
        flips[~is_new] = parts.mirrors[self._draws(names[~is_new], _MIRROR) % len(parts.mirrors)]
        strips = [self._draws(names, _STRIP + side) for side in range(4)]
        sheets, is_framed = np.where(is_new, colors, -1), is_new | parts.reframes
        units = np.column_stack([boxes, sources, flips, is_turned, sheets, is_framed, *strips])
        change = (self._draws(names, _VARIATION) / 2**30 - 1)[:, None] * parts.variation
        return units.astype(np.int64), (parts.tones[tones] * (1 + change)).astype(np.float32)

    def _is_upright(self, sizes: Array) -> Array:
        """Whether the grain of units runs down them. In courses it never does."""
        return (sizes[:, 0] > sizes[:, 1]) & self._fit.grid.has_upright_units

    def _cuts(self, parts: Parts, names: Array, sizes: Array) -> Array:
        """A random (n, 4) box in the sheets for each lying unit."""
        room = np.array(parts.sheets.shape[1:3]) - (0 if parts.sheets_wrap else sizes - 1)
        draws = np.column_stack([self._draws(names, _ROW), self._draws(names, _COLUMN)])
        corners = draws * np.maximum(room, 1) >> 31
        return np.hstack([corners, corners + sizes])

    def _whole_units(
        self, parts: Parts, places: Places, colors: Array, gap: int | None
    ) -> tuple[Array, Array]:
        """For each place, the photo's unit that fills it or else -1, and whether it is transposed.

        Of two copies within `gap` pixels, the one drawn later or ranked lower draws again.
        """
        from ...kernels.laid_units import find_twins

        count = len(colors)
        if not len(parts.boxes):
            return np.full(count, -1), np.zeros(count, bool)
        kinds, kind = np.unique(
            (places.boxes[:, 2:] - places.boxes[:, :2]) @ (2**32, 2) + colors, return_inverse=True
        )
        sizes = np.column_stack([kinds >> 32, kinds % 2**32 >> 1])
        fits, turned = (
            _fits(each, parts.boxes) & (kinds[:, None] % 2 == parts.colors[parts.box_tones])
            for each in (sizes, sizes[:, ::-1])
        )
        is_turned = ~fits.any(axis=1) & self._fit.grid.has_upright_units
        fits[is_turned] = turned[is_turned]
        whole, ranks = np.full(count, -1), self._draws(places.names, _RANK)
        waiting = np.flatnonzero(fits.any(axis=1)[kind])
        for attempt in range(_ROUNDS):
            draws = self._draws(places.names[waiting], _WHOLE + attempt)
            whole[waiting] = _choose(fits[kind[waiting]], draws)
            if gap is None:
                break
            ranks[waiting] -= 2**31
            order = np.lexsort((places.boxes[:, 0], whole))
            has_twin = find_twins(places.boxes[order], whole[order], ranks[order], gap)
            waiting = order[has_twin]
            whole[waiting] = -1
        return whole, is_turned[kind]

    def _strays(self, boxes: Array) -> Array:
        """The random steps by which each side of (n, 4) boxes on the grid leaves its place."""
        (shift, head, bed), sides = self._fit.grid.stray, self._fit.sides

        def within(names: Array, stream: int, most: int) -> Array:
            return self._draws(names, stream) % (2 * most + 1) - most

        rows = boxes[:, ::2] % (self._fit.steps * (self._laps if sides is None else 1))[0]
        above, below = (np.column_stack([each, each]) for each in rows.T)
        left, right = (within(self._wrapped(boxes[:, [0, x]]), _HEAD, head) for x in (1, 3))
        along = within(above, _SHIFT, shift)
        return np.column_stack(
            [within(above, _BED, bed), left + along, within(below, _BED, bed), right + along]
        )

    def _wrapped(self, points: Array) -> Array:
        sides = self._fit.sides
        if sides is None:
            return points % (self._laps * self._fit.steps)
        return points - whole_periods(points, sides) @ sides

    def _draws(self, names: Array, stream: int) -> Array:
        """A random whole number of 31 bits for each of (n, 2) names."""
        rows, columns = names.astype(np.uint64).T
        bits = scrambled(scrambled(rows + np.uint64(hashed(self._seed, stream))) + columns)
        return (bits >> np.uint64(33)).astype(np.int64)


def _fits(sizes: Array, boxes: Array) -> Array:
    """(sizes, boxes): whether a place of that size can be filled from that box."""
    own, wanted = boxes[:, 2:] - boxes[:, :2], sizes[:, None]
    return ((wanted >= _SIZE_RANGE[0] * own) & (wanted <= _SIZE_RANGE[1] * own)).all(axis=2)


def _choose(allowed: Array, draws: Array) -> Array:
    """For each row of a mask, the index of one of its marks, picked by a random whole number."""
    counts = allowed.cumsum(axis=1, dtype=np.int16)
    return (counts > (draws % counts[:, -1])[:, None]).argmax(axis=1)
