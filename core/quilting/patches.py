"""Laying patches on the torus, which yields a map of positions in the photo."""

from itertools import product

import numpy as np

from ..base.pixels import Array
from ..base.progress import Progress, report, share
from ..base.randomness import random_state
from ..photo.patterns.lattice import Lattice
from .grid import Axis
from .history import History
from .search import Search, new_pyramid

_FEW_PATCHES = 36
_QUICK_AREA = 2048**2
_ATTEMPTS = 4
_UNNOTICED_TINT = 0.03  # In deviations.


def lay_patches(
    guide: Array,
    masked: Array,
    axes: tuple[Axis, Axis],
    lattice: Lattice | None,
    seed: int,
    progress: Progress = None,
) -> tuple[Array, Array]:
    """For each pixel of the tile, the flat index of the photo's pixel, and its patch's `owner_of`.

    `masked` is the summed-area table of the pixels to avoid, or empty. The lattice must
    fit the tile.
    """
    rows, columns = axes
    search = Search(guide, masked, (rows.patch, columns.patch), lattice, random_state(seed))
    # A few patches may miss the photo's colours by bad luck. Many average out.
    few = rows.count * columns.count <= _FEW_PATCHES and rows.side * columns.side <= _QUICK_AREA
    attempts, laid = _ATTEMPTS if few else 1, []
    for attempt in range(attempts):
        history = History(guide, axes, lattice)
        part = share(progress, attempt, attempts)
        laid.append((_lay_all(search, history, axes, part), history.tint))
        if history.tint <= _UNNOTICED_TINT:
            break
    return min(laid, key=lambda each: each[1])[0]


def owner_of(axes: tuple[Axis, Axis], i: int, j: int) -> int:
    """A byte that tells a patch from all that it touches."""
    down, across = (
        2 if n == axis.count - 1 else n % 2 for n, axis in zip((i, j), axes, strict=True)
    )
    return 3 * down + across


def _lay_all(
    search: Search, history: History, axes: tuple[Axis, Axis], progress: Progress
) -> tuple[Array, Array]:
    from ..kernels.quilt_cut import cut_patch, paste, read_window

    rows, columns = axes
    search.restart()
    positions = np.zeros((rows.side, columns.side), np.int32)
    owners = np.zeros(positions.shape, np.uint8)
    stride = search.words.shape[1]
    for done, (i, j) in enumerate(product(range(rows.count), range(columns.count))):
        report(progress, done / (rows.count * columns.count))
        place, strips = (rows.start(i), columns.start(j)), (*rows.overlaps(i), *columns.overlaps(j))
        window, old = new_pyramid((rows.length(i), columns.length(j)))
        read_window(search.words.reshape(-1), positions, *place, old)
        history.move_to(i, j)
        y, x = search.best_corner(window, place, strips, history)
        new = search.words[y : y + old.shape[0], x : x + old.shape[1]].copy()
        taken, _ = cut_patch(old, new, strips)
        paste(positions, owners, owner_of(axes, i, j), *place, taken, y * stride + x, stride)
        covered = taken.copy()
        covered[strips[0] : len(old) - strips[1], strips[2] : old.shape[1] - strips[3]] = False
        history.add((y, x), new[taken], old[covered])
    return positions, owners
