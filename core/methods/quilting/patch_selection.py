"""Patch selection: which patch of the photo lies in each cell of the grid.

Random candidates are ranked by their error in the overlaps with the neighbors chosen so far, times
penalties that keep the quilt from repeating itself. The choice depends only on the seed and the
cells nearby, so any window of the plane can be made alone.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base.pixels import Array, shape_of
from ...base.progress import Progress, stage
from ...base.randomness import hashed
from ...base.threads import for_each
from .grid import GridAxis
from .patch_source import PatchSource
from .transforms import FIXED_POINT_ONE, PatchTransform, PatchTransforms

Cell = tuple[int, int]
Group = tuple[range, range]  # A block, a strip or a crossing.

_CANDIDATES = 1000  # Random corners for each cell. More match better and take longer.
_LATTICE_TOLERANCE = 0.01  # How far a patch may leave the lattice, in periods.
_NEIGHBOR_REUSE = 1.7  # The penalty for reusing what an adjacent patch shows. For others it is 1.
_CROWDING_RADIUS = 0.3  # Of the range of corners: how near an earlier corner counts as crowding.
_CROWDING = 3.0  # The penalty for a corner at the same place in the photo as an earlier patch's.
_MIN_CROWDED_CELLS = 36  # In a tile of no more cells, no grid can show, so crowding is free.
_CONTEXT_CELLS = 3  # How far into the blocks beside it a strip looks for reuse.
_SEARCH_BUDGET = 25  # A tile of fewer cells spends the remaining searches on choosing again.
_GOLDEN = 0x9E3779B9  # 2**32 over the golden ratio. Its multiples spread evenly.
_CACHED_PATCHES = 2**14  # Patches that are remembered from one window to the next.
_PHASE, _LANDMARK, _SEARCH, _PLANK = range(4)  # Streams of random numbers.


@dataclass(frozen=True, eq=False)
class PlacedPatch:
    """The patch that was chosen for a cell. Positions are in pixels of the photo."""

    nodes: Array  # Those of its `PatchTransform`, moved to `corner`.
    corner: tuple[int, int]  # The top left of its bounding box.
    visible: tuple[int, int, int, int]  # The top, left, height and width that cuts leave, about.
    # Its corner's offsets from where each earlier neighbor would continue in the photo.
    jumps: tuple[tuple[int, int], ...]
    scale: float  # As in `PatchTransform`.


class PatchSelector:
    """Chooses patches on demand, and remembers them.

    `cycles` is `TileFit.cycles`: how often each of the lattice's periods fits into `period`.
    """

    def __init__(
        self,
        source: PatchSource,
        axes: tuple[GridAxis, GridAxis],
        transforms: PatchTransforms,
        cycles: Array,
        period: tuple[int, int],
        seed: int,
    ) -> None:
        self._source, self._axes, self._transforms, self._seed = source, axes, transforms, seed
        self._cycles, self._period = cycles.tolist(), period
        self._patches: dict[Cell, PlacedPatch] = {}
        patch, lattice = transforms.patch, source.lattice
        # The coarsest level of the pyramid at which a patch can still be recognized.
        self._coarsest = max(min(max(patch) // 12, min(patch) // 4).bit_length() - 2, 0)
        # Computed here, before several threads ask for them.
        self._pyramid, self._usage = source.pyramid, source.usage
        self._masked_table = source.masked_table
        self._planks = None if cycles.all() else source.planks
        self._limits_landmarks = source.limits_landmarks(period if axes[0].wraps else None)
        self._tolerance = max(_LATTICE_TOLERANCE * lattice.spacing, 1.0) if lattice else 0.0
        self._lattice_rows = np.hstack([lattice.periods, lattice.waves]).tolist() if lattice else []

    def patches(
        self, rows: range, columns: range, progress: Progress = None
    ) -> list[list[PlacedPatch]]:
        """The patches of a rectangle of cells, row by row."""
        down, across = self._axes
        if len(self._patches) > _CACHED_PATCHES:
            self._patches = dict(list(self._patches.items())[-_CACHED_PATCHES // 2 :])
        passes = self._missing(product({*map(down.group, rows)}, {*map(across.group, columns)}))
        sizes = np.cumsum([0] + [sum(len(a) * len(b) for a, b in groups) for groups in passes])
        for groups, start, end in zip(passes, sizes, sizes[1:], strict=False):
            if groups:
                for_each(
                    groups, self._select_group, stage(progress, start / sizes[-1], end / sizes[-1])
                )
        if down.wraps and passes[0]:
            self._reselect()
        return [[self._patches[down.wrapped(i), across.wrapped(j)] for j in columns] for i in rows]

    def _missing(self, wanted: Iterable[Group]) -> list[set[Group]]:
        """The blocks, the strips and the crossings that must still be chosen for these groups."""
        passes: list[set[Group]] = [set(), set(), set()]
        waiting, (down, across) = list(wanted), self._axes
        while waiting:
            group = waiting.pop()
            pending = passes[self._pass_of(group[0][0], group[1][0])]
            if group not in pending and any(cell not in self._patches for cell in product(*group)):
                pending.add(group)
                waiting += product(
                    _with_runs_beside(down, group[0]), _with_runs_beside(across, group[1])
                )
        return passes

    def _pass_of(self, i: int, j: int) -> int:
        """0 for a cell of a block, 1 of a strip, 2 for a crossing."""
        return self._axes[0].is_separator(i) + self._axes[1].is_separator(j)

    def _select_group(self, group: Group) -> None:
        down, across = self._axes
        known = {
            cell: self._patches[cell]
            for cell in product(_context(down, group[0]), _context(across, group[1]))
            if not (cell[0] in group[0] and cell[1] in group[1])
        }
        for i, j in product(*group):
            known[i, j] = self._patches[i, j] = self._select(i, j, known)

    def _reselect(self) -> None:
        """In a tile of few patches each shows, so the first are chosen again, knowing the rest."""
        cells = list(product(range(self._axes[0].count), range(self._axes[1].count)))
        for i, j in cells[: max(_SEARCH_BUDGET - len(cells), 0)]:
            known = {cell: self._patches[cell] for cell in cells if cell != (i, j)}
            self._patches[i, j] = self._select(i, j, known, self._patches[i, j].corner)

    def _select(
        self, i: int, j: int, known: dict[Cell, PlacedPatch], current: Cell | None = None
    ) -> PlacedPatch:
        """Search for cell (i, j), given the `known` patches. A `current` corner competes too."""
        from ...kernels.quilt_search import best_corner, draw_corners
        from ...kernels.quilt_usage import usage_penalties

        down, across = self._axes
        top, left = down.start(i), across.start(j)
        rows, columns = (
            [axis.wrapped(k + step) for step in (-1, 0, 1)] for axis, k in ((down, i), (across, j))
        )
        near = set(product(rows, columns))
        may_show_landmark, mirror = self._landmark_permit(i, j, near)
        transform = self._transforms.transform(top, left, mirror)
        height, width = shape_of(self._source.pixels)
        max_corner = height - transform.box[0], width - transform.box[1]
        constraints = self._phase_constraints(top, left, transform)
        key = np.uint64(hashed(self._seed, _SEARCH, i, j))
        corners, jitter = draw_corners(key, _CANDIDATES, max_corner, self._coarsest, constraints)
        if current is not None:
            corners[0] = current

        usage, visible = self._usage, self._visible_part(transform)
        shows_grid = not down.wraps or down.count * across.count > _MIN_CROWDED_CELLS
        earlier = np.array([each.visible for each in known.values()], np.int64).reshape(-1, 4)
        reuse = np.array([_NEIGHBOR_REUSE if cell in near else 1.0 for cell in known])
        penalties = jitter * usage_penalties(
            usage.sums,
            usage.salience,
            usage.side,
            corners,
            np.array(visible, np.int64),
            earlier,
            reuse,
            transform.box,
            not may_show_landmark,
            (_CROWDING_RADIUS * max_corner[0] + 1, _CROWDING_RADIUS * max_corner[1] + 1),
            _CROWDING if shows_grid else 0.0,
        )
        if self._planks is not None:
            # All cells along a plank aim for the same part of the photo.
            turn = hashed(self._seed, _PLANK) + _GOLDEN * (j if self._cycles[0][1] else i)
            penalties *= self._planks.penalties(corners, transform.box, turn % 2**32 / 2**32)

        neighbors, overlaps = self._overlaps(i, j, known)
        continuations = [
            (each.corner[0] + box[4] - box[0], each.corner[1] + box[5] - box[1])
            for each, box in zip(neighbors, overlaps, strict=True)
        ]
        repeats = _repeated_joins(continuations, known.values(), current)
        meshes = np.array([*(each.nodes for each in neighbors), transform.nodes])
        neighborhood = (
            meshes,
            self._transforms.node_bits,
            np.array(overlaps, np.int64).reshape(-1, 7),
            transform.box,
        )
        y, x = best_corner(
            self._pyramid,
            self._masked_table,
            neighborhood,
            max_corner,
            constraints,
            self._tolerance,
            self._coarsest,
            corners,
            penalties,
            repeats,
        )
        return PlacedPatch(
            transform.nodes + np.array([y * FIXED_POINT_ONE, x * FIXED_POINT_ONE], np.int64),
            (y, x),
            (y + visible[0], x + visible[1], *visible[2:]),
            tuple((y - row, x - column) for row, column in continuations),
            transform.scale,
        )

    def _overlaps(
        self, i: int, j: int, known: dict[Cell, PlacedPatch]
    ) -> tuple[list[PlacedPatch], list[tuple[int, ...]]]:
        """The known neighbors, and the overlap with each as `kernels/quilt_search.py` reads it."""
        down, across = self._axes
        height, width = down.length(i), across.length(j)
        vertical, horizontal = (
            (height + down.overlap, across.overlap),
            (down.overlap, width + across.overlap),
        )
        sides = [
            ((i, across.wrapped(j - 1)), (0, 0, *vertical, 0, across.length(j - 1), 0)),
            ((i, across.wrapped(j + 1)), (0, width, *vertical, 0, 0, 0)),
            ((down.wrapped(i - 1), j), (0, 0, *horizontal, down.length(i - 1), 0, 1)),
            ((down.wrapped(i + 1), j), (height, 0, *horizontal, 0, 0, 1)),
        ]
        met = [(known[cell], box) for cell, box in sides if cell in known and min(box[2:4])]
        return [patch for patch, _ in met], [box for _, box in met]

    def _visible_part(self, transform: PatchTransform) -> tuple[int, int, int, int]:
        """About what the cuts will leave: the middle of a patch's box, with its cell's area."""
        area = np.prod([axis.side / axis.count for axis in self._axes]) * transform.scale**2
        share = min(float(area) / (transform.box[0] * transform.box[1]), 1) ** 0.5
        height, width = (round(side * share) for side in transform.box)
        return (transform.box[0] - height) // 2, (transform.box[1] - width) // 2, height, width

    def _phase_constraints(self, top: int, left: int, transform: PatchTransform) -> Array:
        """What keeps a patch at (top, left) in phase with the lattice of the output.

        Returns a row for each period: the period, its wave vector, and the phase that the corner
        needs.
        """
        (height, width), (y, x) = self._period, transform.nodes[0, 0].tolist()
        rows = []
        for index, (wave, cycles) in enumerate(zip(self._lattice_rows, self._cycles, strict=True)):
            phase = top * cycles[0] % height / height + left * cycles[1] % width / width
            phase += (
                hashed(self._seed, _PHASE, index) / 2**64
                - (wave[2] * y + wave[3] * x) / FIXED_POINT_ONE
            )
            rows.append([*wave, phase])
        return np.array(rows, np.float64).reshape(-1, 5)

    def _landmark_permit(self, i: int, j: int, near: set[Cell]) -> tuple[bool, tuple[int, int]]:
        """Whether a cell may show a landmark, as no two neighbors may; and how it is mirrored."""
        if not self._limits_landmarks:
            return True, (1, 1)
        priority = hashed(self._seed, _LANDMARK, i, j)
        if priority < max(hashed(self._seed, _LANDMARK, *cell) for cell in near):
            return False, (1, 1)
        mirrors = self._source.mirrors
        return True, mirrors[priority % len(mirrors)]


def _repeated_joins(
    continuations: list[Cell], known: Iterable[PlacedPatch], current: Cell | None
) -> Array:
    """The (n, 2) corners that would continue a neighbor, or join it by a jump already made.

    A patch has one best partner. Were that always chosen, ever larger pieces would repeat.
    """
    jumps = np.array([(0, 0), *(jump for each in known for jump in each.jumps)], np.int64)
    corners = np.array(continuations, np.int64).reshape(-1, 1, 2) + np.vstack([jumps, -jumps[1:]])
    if current is not None:  # Its neighbors' jumps lead to it, which repeats nothing.
        corners = corners[(corners != current).any(axis=2)]
    return corners.reshape(-1, 2)


def _with_runs_beside(axis: GridAxis, cells: range) -> list[range]:
    """A group along one axis, and if it is a separator, the runs on which it depends."""
    steps = (-1, 0, 1) if axis.is_separator(cells[0]) else (0,)
    return [axis.group(cells[0] + step) for step in steps]


def _context(axis: GridAxis, cells: range) -> list[int]:
    """A group's own cells along an axis, and for a separator, the nearest cells of both runs."""
    if not axis.is_separator(cells[0]):
        return list(cells)
    before, _, after = _with_runs_beside(axis, cells)
    return list(dict.fromkeys([*before[-_CONTEXT_CELLS:], *cells, *after[:_CONTEXT_CELLS]]))
