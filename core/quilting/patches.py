"""Laying patches on the torus, which yields a map of positions in the photo."""

from itertools import product

import numpy as np

from ..limits import Shape
from ..pixels import Array, shape_of
from ..progress import Progress, report
from ..randomness import random_state
from .lattice import Lattice
from .layout import Axis, levels_for
from .wear import Wear

_CANDIDATES = 1500
_TOLERANCE = 0.1  # The paper's: any patch this close to the best may be chosen.
_SLACK = 0.02  # How far a patch may leave the lattice, in periods.


def lay_patches(
    guide: Array,
    masked: Array,
    axes: tuple[Axis, Axis],
    lattice: Lattice | None,
    seed: int,
    progress: Progress = None,
) -> Array:
    """For each pixel of the tile, the flat index of the photo's pixel that it shows.

    `masked` is the summed-area table of the pixels to avoid, or empty. The lattice must
    fit the tile.
    """
    rows, columns = axes
    random = random_state(seed)
    quilt = _Quilt(guide, masked, axes, lattice, random)
    laid: dict[tuple[int, int], tuple[int, int]] = {}
    for done, (i, j) in enumerate(product(range(rows.count), range(columns.count))):
        report(progress, done / (rows.count * columns.count))
        around = product((i - 1, i, i + 1), (j - 1, j, j + 1))
        cells = sorted({(y % rows.count, x % columns.count) for y, x in around})
        laid[i, j] = quilt.lay(i, j, [laid[cell] for cell in cells if cell in laid])
        if i > 2:
            del laid[i - 2, j]
    return quilt.positions


class _Quilt:
    def __init__(
        self,
        guide: Array,
        masked: Array,
        axes: tuple[Axis, Axis],
        lattice: Lattice | None,
        random: np.random.RandomState,
    ) -> None:
        from ..kernels.quilt_match import fill_pyramid

        rows, columns = self._axes = axes
        self.positions = np.zeros((rows.side, columns.side), np.int32)
        self._masked, self._random = masked, random
        self._levels = levels_for((rows.patch, columns.patch))
        self._pyramid, self._words = _new_pyramid(shape_of(guide))
        self._words[:] = guide.view(np.uint32)[..., 0]
        fill_pyramid(self._pyramid, self._levels)
        step = rows.patch - rows.overlap, columns.patch - columns.overlap
        self._wear = Wear(guide, step, (rows.overlap, columns.overlap))
        none = np.empty((0, 2))
        self._periods, self._waves = (lattice.periods, lattice.waves) if lattice else (none, none)
        self._phases = random.random_sample(len(self._periods))
        self._slack = max(_SLACK * lattice.spacing, 1.0) if lattice else 0.0

    def lay(self, i: int, j: int, neighbours: list[tuple[int, int]]) -> tuple[int, int]:
        """Choose, cut and paste the patch in row i and column j, and return its corner."""
        from ..kernels.quilt_cut import paste, patch_mask, read_window

        rows, columns = self._axes
        top, left, height, width = (
            rows.start(i),
            columns.start(j),
            rows.length(i),
            columns.length(j),
        )
        strips = (*rows.overlaps(i), *columns.overlaps(j))
        window, old = _new_pyramid((height, width))
        read_window(self._words.reshape(-1), self.positions, top, left, old)
        row, column = self._choose(window, strips, self._rule(top, left), neighbours)
        new = self._words[row : row + height, column : column + width].copy()
        stride = self._words.shape[1]
        paste(
            self.positions, top, left, patch_mask(old, new, strips), row * stride + column, stride
        )
        self._wear.add((row, column))
        return row, column

    def _choose(
        self,
        window: Array,
        strips: tuple[int, int, int, int],
        rule: Array,
        neighbours: list[tuple[int, int]],
    ) -> tuple[int, int]:
        from ..kernels.quilt_search import best_corner, draw_corners

        height, width = self._words.shape
        room = height - len(window) // 2, width - window.shape[1] // 4
        places = ((room[0] >> self._levels) + 1) * ((room[1] >> self._levels) + 1)
        draws = self._random.random_sample((min(2 * places, _CANDIDATES), 3))
        corners = draw_corners(draws, room, self._levels, rule)
        luck = 1 + _TOLERANCE * draws[: len(corners), 2]
        handicaps = self._wear.handicaps(corners, neighbours) * luck
        return best_corner(
            self._pyramid,
            self._masked,
            window,
            strips,
            rule,
            self._slack,
            self._levels,
            corners,
            handicaps,
        )

    def _rule(self, top: int, left: int) -> Array:
        """Which corners continue the pattern at a place in the tile, as `snap` reads it."""
        phases = self._phases + top * self._waves[:, 0] + left * self._waves[:, 1]
        return np.concatenate([self._periods, self._waves, phases[:, None]], axis=1)


def _new_pyramid(shape: Shape) -> tuple[Array, Array]:
    """Room for a pyramid, and a view of its finest level with one word a pixel."""
    pyramid = np.zeros((2 * shape[0], 4 * shape[1]), np.uint8)
    return pyramid, pyramid[: shape[0]].view(np.uint32)
