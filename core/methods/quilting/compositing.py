"""From chosen patches to pixels: the cuts between them, and tone blended across the cuts.

Each pixel is one of the photo's plus a smooth shift, so no detail is ever shown twice.
"""

import math
from itertools import product

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, new_pixels
from ...base.progress import Progress, stage
from ...base.threads import for_each
from .grid import Axis
from .patch_choice import Patch
from .poses import Poser
from .source_image import Cloth

_CELLS = 32  # Along a patch.
_DECAY = 0.585  # From one cell to the next.
_INERTIA = 0.15  # Of the weight that a straight cut gathers.
# In the photo's deviations: how far a difference may lie from 0 and be tone, and then from the
# first estimate.
_TOLERANCES = (1.6, 0.9)


def sheet_for(
    axes: tuple[Axis, Axis], origin: tuple[int, int], shape: Shape
) -> tuple[range, range]:
    """The cells whose cuts and tone bear on a rectangle."""
    if axes[0].wraps:
        return range(axes[0].count), range(axes[1].count)
    rows, columns = map(Axis.covering, axes, origin, shape)
    # A stretch of odd number meets those beside it, so the sheet starts and ends with even ones.
    return range(rows.start - 1, rows.stop + 1), range(
        (columns.start - 1) // 2 * 2, columns.stop // 2 * 2 + 2
    )


class Sheet:
    """The patches of some cells, with the cuts between them."""

    def __init__(
        self,
        words: Array,
        axes: tuple[Axis, Axis],
        cells: tuple[range, range],
        patches: list[list[Patch]],
        poser: Poser,
        progress: Progress = None,
    ) -> None:
        from ...kernels.quilt_cut import cut_lefts, cut_tops

        self.cells, self._axes, self._patches, self._poser = cells, axes, patches, poser
        (down, across), (rows, columns) = axes, cells
        self._arrays = arrays = (
            np.array([[patch.nodes for patch in row] for row in patches]),
            poser.shift,
            np.array([down.length(i) for i in rows], np.int64),
            np.array([across.length(j) for j in columns], np.int64),
            (down.overlap, across.overlap),
            np.zeros((len(rows), len(columns), down.patch), np.int16),
            np.zeros((len(rows), len(columns), across.patch), np.int16),
        )
        first, count = int(not down.wraps), len(columns) - (not across.wraps)
        is_closed = across.wraps and count > 1
        free = [(c, 0, c == count - 1 and is_closed) for c in range(0, count, 2)]
        stretches = np.array(free + [(c, 1, 1) for c in range(1, count, 2)], np.int64)
        for_each(
            range(len(rows)), lambda r: cut_lefts(words, arrays, r, first), stage(progress, 0, 0.5)
        )
        for_each(
            range(first, len(rows)),
            lambda r: cut_tops(words, arrays, r, stretches),
            stage(progress, 0.5, 1),
        )

    def sew(
        self,
        cloth: Cloth,
        origin: tuple[int, int],
        shape: Shape,
        blend_tone: bool,
        progress: Progress = None,
    ) -> Pixels:
        from ...kernels.quilt_write import write_patch

        (down, across), (rows, columns) = self._axes, self.cells
        out = new_pixels(shape, cloth.pixels.shape[2])
        cell = max(round(math.sqrt(down.patch * across.patch) / _CELLS), 2)
        level = np.zeros(
            (down.patch // cell + 3, across.patch // cell + 3, out.shape[2]), np.float32
        )
        bounds, is_exact = np.tile(cloth.bounds, across.patch), self._poser.is_exact
        tint: Array = np.zeros(1, np.float32)
        if blend_tone and down.wraps:  # A tile has too few patches to reach the photo's mean.
            tint = cloth.tint_for(np.array([each.shown for row in self._patches for each in row]))
        places: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for i, j in product(*map(Axis.covering, self._axes, origin, shape)):
            place = down.start(i) - origin[0], across.start(j) - origin[1]
            places.setdefault((down.own(i) - rows.start, across.own(j) - columns.start), []).append(
                place
            )

        def write(index: tuple[int, int]) -> None:
            r, c = index
            shifts = self._shifts(cloth, r, c, cell, level) + tint if blend_tone else level
            stretch = max(self._patches[r][c].shrink, 1.0) * (cloth.is_smooth and not is_exact)
            for top, left in places[index]:
                write_patch(
                    cloth.pixels,
                    self._arrays,
                    r,
                    c,
                    stretch,
                    cloth.vectors,
                    shifts,
                    cell,
                    bounds,
                    top,
                    left,
                    out,
                )

        for_each(places, write, progress)
        return out

    def _shifts(self, cloth: Cloth, r: int, c: int, cell: int, steps: Array) -> Array:
        """For each cell of a patch, its share of the steps in tone across the cuts nearby."""
        from ...kernels import quilt_tone as kernels

        probes, (units, shares) = kernels.probes_around(self._arrays, r, c), cloth.tone
        found = kernels.steps_at(cloth.pixels, self._arrays, r, c, probes, cloth.vectors)
        inertia = _INERTIA * cell / (1 - _DECAY) ** 2 / (1 - _DECAY**2)
        for tolerance in _TOLERANCES:
            sums = kernels.gather_steps(probes, found, cell, steps, units / np.float32(tolerance))
            steps = kernels.spread_steps(sums, _DECAY, inertia)
        return steps * shares
