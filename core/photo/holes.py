"""Replacing the masked parts of a photo with texture from the rest of it.

Pixels are copied and never blended, so no colour is invented and all maps stay in register.
"""

import math

import numpy as np

from ..base.errors import TextonError
from ..base.limits import MIN_PHOTO_SIDE, Shape
from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.randomness import random_state
from ..base.threads import spans

_FRINGE = 2  # Pixels beside a mask still hold some of what it hides.
_CANDIDATES = 192
_PROBES = 192  # Pixels on which a candidate is compared with a hole's surroundings.
_MAX_PATCHES = 16  # For one block. Single pixels fill what they leave.
_MAX_BLOCKS = 400


def fill_holes(pixels: Pixels, valid: Array) -> tuple[Pixels, Array]:
    """Crop to the pixels that `valid` marks, and fill the gaps between them.

    Returns the pixels and the mask, both cropped. Raises TextonError if too little is valid.
    """
    box = _bounding_box(valid)
    pixels, valid = pixels[box], valid[box]
    if valid.all():
        return pixels, valid
    filling = _Filling(pixels, _without_fringe(valid))
    height, width = shape_of(pixels)
    # Large blocks have few seams, but the valid area must offer a choice of them.
    side = round(max(math.sqrt(valid.sum()) / 5, math.sqrt(valid.size / _MAX_BLOCKS), 8))
    for rows in spans(height, side):
        for columns in spans(width, side):
            filling.fill_block(rows, columns)
    return filling.out, valid


def _bounding_box(valid: Array) -> tuple[slice, slice]:
    rows, columns = (np.flatnonzero(valid.any(axis=axis)) for axis in (1, 0))
    if min(len(rows), len(columns)) < MIN_PHOTO_SIDE or valid.sum() < MIN_PHOTO_SIDE**2:
        raise TextonError(
            "Too little of the image is left once its masked or transparent parts are left "
            f"out. Keep at least {MIN_PHOTO_SIDE}x{MIN_PHOTO_SIDE} px of it."
        )
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _without_fringe(valid: Array) -> Array:
    """The mask, eroded as far as leaves a fair part of it: a speckled one is all fringe."""
    least = max(valid.sum() // 3, MIN_PHOTO_SIDE**2 // 2)
    for _ in range(_FRINGE):
        eroded = valid.copy()
        for view in (eroded, eroded.T):
            view[1:] &= view[:-1]
            view[:-1] &= view[1:]
        if eroded.sum() < least:
            break
        valid = eroded
    return valid


def _random_points(mask: Array, count: int, random: np.random.RandomState) -> Array:
    """(2, count) rows and columns of marked pixels, without listing them all."""
    ends = np.cumsum(np.count_nonzero(mask, axis=1))
    ranks = (random.random_sample(count) * ends[-1]).astype(np.int64)
    rows = np.searchsorted(ends, ranks, side="right")
    columns = np.empty_like(rows)
    for row in np.unique(rows):
        here = rows == row
        columns[here] = np.flatnonzero(mask[row])[ranks[here] - ends[row]]
    return np.stack([rows, columns])


def _around(rows: slice, columns: slice, shape: Shape) -> tuple[slice, slice]:
    rim = max((rows.stop - rows.start) // 8, 2)
    return (
        slice(max(rows.start - rim, 0), min(rows.stop + rim, shape[0])),
        slice(max(columns.start - rim, 0), min(columns.stop + rim, shape[1])),
    )


class _Filling:
    """A photo part of the way through being filled. Points are (2, ...) rows and columns."""

    def __init__(self, pixels: Pixels, usable: Array) -> None:
        self.usable = usable
        self.known = usable.copy()
        self.out = new_pixels(shape_of(pixels), pixels.shape[2])
        self.out[:] = pixels
        self.random = random_state(0)
        self.sources = _random_points(usable, 2**14, self.random)
        self.mean = self._read(self.sources).mean(axis=0, dtype=np.float64)

    def fill_block(self, rows: slice, columns: slice) -> None:
        if self.known[rows, columns].all():
            return
        holes = self._points(~self.known[rows, columns], rows, columns)
        for _ in range(_MAX_PATCHES):
            sources = holes + self._best_shift(holes, rows, columns)[:, None]
            covered = self._is_usable(sources)
            self._copy(sources[:, covered], holes[:, covered])
            holes = holes[:, ~covered]
            if not holes.size:
                return
        self._copy(self._choose(self.sources, holes.shape[1]), holes)

    def _best_shift(self, holes: Array, rows: slice, columns: slice) -> Array:
        """Of random shifts that cover most of the holes, the best match to what is around."""
        shifts = self._choose(self.sources, _CANDIDATES) - self._choose(holes, _CANDIDATES)
        coverage = self._is_usable(shifts[..., None] + self._choose(holes, 64)[:, None]).sum(1)
        shifts = shifts[:, coverage >= 0.9 * coverage.max()]
        box = _around(rows, columns, shape_of(self.out))
        if not self.known[box].any():
            return shifts[:, 0]
        probes = self._choose(self._points(self.known[box], *box), _PROBES)
        return shifts[:, np.argmin(self._mismatch(probes, shifts))]

    def _mismatch(self, probes: Array, shifts: Array) -> Array:
        """Squared differences over energies, since bare differences favour dull patches."""
        sources = shifts[..., None] + probes[:, None]
        usable = self._is_usable(sources)
        ours, theirs = self._read(probes) - self.mean, self._read(sources) - self.mean
        energy = (ours**2).sum(-1) + 1e-12
        # Where a candidate is masked too, it counts as unrelated texture.
        differences = np.where(usable, ((ours - theirs) ** 2).sum(-1), 2 * energy)
        energies = energy + np.where(usable, (theirs**2).sum(-1), energy)
        return np.round(differences.sum(1) / energies.sum(1), 9)

    def _choose(self, points: Array, count: int) -> Array:
        return points[:, (self.random.random_sample(count) * points.shape[1]).astype(np.intp)]

    def _is_usable(self, points: Array) -> Array:
        rows, columns = self._clamped(points)
        return self.usable[rows, columns] & (rows == points[0]) & (columns == points[1])

    def _read(self, points: Array) -> Array:
        return self.out[self._clamped(points)]

    def _clamped(self, points: Array) -> tuple[Array, Array]:
        height, width = self.usable.shape
        return points[0].clip(0, height - 1), points[1].clip(0, width - 1)

    def _copy(self, sources: Array, targets: Array) -> None:
        self.out[tuple(targets)] = self.out[tuple(sources)]
        self.known[tuple(targets)] = True

    @staticmethod
    def _points(mask: Array, rows: slice, columns: slice) -> Array:
        return np.stack(np.nonzero(mask)) + np.array([[rows.start], [columns.start]])
