"""Which patch of the photo lies in each cell. That depends only on the cells nearby."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...base.pixels import Array, shape_of
from ...base.progress import Progress, stage
from ...base.randomness import hashed
from ...base.threads import for_each
from .grid import Axis
from .patch_source import Stock
from .poses import UNIT, Pose, Poser

Cell = tuple[int, int]
Group = tuple[range, range]  # A block, a strip or a crossing.

_CANDIDATES = 1000
_SLACK = 0.01  # How far a patch may leave the lattice, in periods.
_NEARBY = 1.7  # The wear of what a neighbouring patch shows. That of others is 1.
_REACH = 0.3  # Of the range of corners.
_CROWDING = 3.0
_RHYTHM = 36  # Cells. In a tile of no more, no grid can show.
_SIGHT = 3  # How many cells into the blocks beside it a strip looks for what is worn.
_FEW = 25  # Searches that any tile may take.
_GOLDEN = 0x9E3779B9
_KEPT = 2**14  # Patches that are remembered from one window to the next.
_PHASE, _LANDMARK, _SEARCH, _PLANK = range(4)  # Streams of random numbers.


@dataclass(frozen=True, eq=False)
class Patch:
    nodes: Array  # Its pose, moved to its place in the photo.
    corner: tuple[int, int]
    shown: tuple[int, int, int, int]  # The top, left, height and width that cuts leave, about.
    jumps: tuple[tuple[int, int], ...]  # From where each earlier neighbour would have gone on.
    shrink: float


class Chooser:
    """`cycles` is how many of each period of the stock's lattice fit into the `repeat`."""

    def __init__(
        self,
        stock: Stock,
        axes: tuple[Axis, Axis],
        poser: Poser,
        cycles: Array,
        repeat: tuple[int, int],
        seed: int,
    ) -> None:
        self._stock, self._axes, self._poser, self._seed = stock, axes, poser, seed
        self._cycles, self._repeat = cycles.tolist(), repeat
        self._patches: dict[Cell, Patch] = {}
        patch, lattice = poser.patch, stock.lattice
        # The level at which a patch can still be recognised.
        self._coarsest = max(min(max(patch) // 12, min(patch) // 4).bit_length() - 2, 0)
        self._pyramid, self._usage, self._masked = stock.pyramid, stock.usage, stock.masked
        self._planks = None if cycles.all() else stock.planks
        self._thins = stock.thins_landmarks(repeat if axes[0].wraps else None)
        self._slack = max(_SLACK * lattice.spacing, 1.0) if lattice else 0.0
        self._waves = np.hstack([lattice.periods, lattice.waves]).tolist() if lattice else []

    def patches(self, rows: range, columns: range, progress: Progress = None) -> list[list[Patch]]:
        down, across = self._axes
        if len(self._patches) > _KEPT:
            self._patches = dict(list(self._patches.items())[-_KEPT // 2 :])
        ranks = self._missing(product({*map(down.group, rows)}, {*map(across.group, columns)}))
        sizes = np.cumsum([0] + [sum(len(a) * len(b) for a, b in groups) for groups in ranks])
        for groups, start, end in zip(ranks, sizes, sizes[1:], strict=False):
            if groups:
                for_each(groups, self._lay, stage(progress, start / sizes[-1], end / sizes[-1]))
        if down.wraps and ranks[0]:
            self._repair()
        return [[self._patches[down.own(i), across.own(j)] for j in columns] for i in rows]

    def _missing(self, wanted: Iterable[Group]) -> list[set[Group]]:
        """The blocks, strips and crossings that are still to be laid for these."""
        ranks: list[set[Group]] = [set(), set(), set()]
        waiting, (down, across) = list(wanted), self._axes
        while waiting:
            group = waiting.pop()
            rank = ranks[self._rank(group[0][0], group[1][0])]
            if group not in rank and any(cell not in self._patches for cell in product(*group)):
                rank.add(group)
                waiting += product(
                    _with_runs_beside(down, group[0]), _with_runs_beside(across, group[1])
                )
        return ranks

    def _rank(self, i: int, j: int) -> int:
        return self._axes[0].is_between(i) + self._axes[1].is_between(j)

    def _lay(self, group: Group) -> None:
        down, across = self._axes
        known = {
            cell: self._patches[cell]
            for cell in product(_in_sight(down, group[0]), _in_sight(across, group[1]))
            if not (cell[0] in group[0] and cell[1] in group[1])
        }
        for i, j in product(*group):
            known[i, j] = self._patches[i, j] = self._choose(i, j, known)

    def _repair(self) -> None:
        """In a tile of few patches each one shows. The first are chosen again, knowing all."""
        cells = list(product(range(self._axes[0].count), range(self._axes[1].count)))
        for i, j in cells[: max(_FEW - len(cells), 0)]:
            known = {cell: self._patches[cell] for cell in cells if cell != (i, j)}
            self._patches[i, j] = self._choose(i, j, known, self._patches[i, j].corner)

    def _choose(self, i: int, j: int, known: dict[Cell, Patch], now: Cell | None = None) -> Patch:
        from ...kernels.quilt_search import best_corner, draw_corners
        from ...kernels.quilt_usage import handicaps_of

        (down, across), usage = self._axes, self._usage
        top, left = down.start(i), across.start(j)
        rows, columns = (
            [axis.own(k + step) for step in (-1, 0, 1)] for axis, k in ((down, i), (across, j))
        )
        near = set(product(rows, columns))
        may_show_landmark, mirror = self._landmark_rule(i, j, near)
        pose = self._poser.pose(top, left, mirror)
        height, width = shape_of(self._stock.pixels)
        room, rule = (height - pose.box[0], width - pose.box[1]), self._rule(top, left, pose)
        key = np.uint64(hashed(self._seed, _SEARCH, i, j))
        corners, luck = draw_corners(key, _CANDIDATES, room, self._coarsest, rule)
        if now is not None:
            corners[0] = now

        shown = self._shown(pose)
        earlier = np.array([each.shown for each in known.values()], np.int64).reshape(-1, 4)
        wear = np.array([_NEARBY if cell in near else 1.0 for cell in known])
        handicaps = luck * handicaps_of(
            usage.sums,
            usage.salience,
            usage.side,
            corners,
            np.array(shown, np.int64),
            earlier,
            wear,
            pose.box,
            not may_show_landmark,
            (_REACH * room[0] + 1, _REACH * room[1] + 1),
            _CROWDING * (not down.wraps or down.count * across.count > _RHYTHM),
        )
        if self._planks is not None:
            # Each row of cells along the planks has its own, and the golden ratio spreads them.
            turn = hashed(self._seed, _PLANK) + _GOLDEN * (j if self._cycles[0][1] else i)
            handicaps *= self._planks.handicaps(corners, pose.box, turn % 2**32 / 2**32)

        neighbours, overlaps = self._overlaps(i, j, known)
        onward = [
            (each.corner[0] + box[4] - box[0], each.corner[1] + box[5] - box[1])
            for each, box in zip(neighbours, overlaps, strict=True)
        ]
        # A patch has one best partner. Were it always chosen, ever larger pieces would repeat.
        jumps = np.array(
            [(0, 0), *(jump for each in known.values() for jump in each.jumps)], np.int64
        )
        echoes = np.array(onward, np.int64).reshape(-1, 1, 2) + np.vstack([jumps, -jumps[1:]])
        if now is not None:  # Its neighbours remember how they met it, which is no echo.
            echoes = echoes[(echoes != now).any(axis=2)]
        poses = np.array([*(each.nodes for each in neighbours), pose.nodes])
        meeting = poses, self._poser.shift, np.array(overlaps, np.int64).reshape(-1, 7), pose.box
        y, x = best_corner(
            self._pyramid,
            self._masked,
            meeting,
            room,
            rule,
            self._slack,
            self._coarsest,
            corners,
            handicaps,
            echoes.reshape(-1, 2),
        )
        return Patch(
            pose.nodes + np.array([y * UNIT, x * UNIT], np.int64),
            (y, x),
            (y + shown[0], x + shown[1], *shown[2:]),
            tuple((y - row, x - column) for row, column in onward),
            pose.shrink,
        )

    def _overlaps(
        self, i: int, j: int, known: dict[Cell, Patch]
    ) -> tuple[list[Patch], list[tuple[int, ...]]]:
        """The neighbours that are laid, and where each meets the cell's patch."""
        down, across = self._axes
        height, width = down.length(i), across.length(j)
        upright, level = (
            (height + down.overlap, across.overlap),
            (down.overlap, width + across.overlap),
        )
        sides = [
            ((i, across.own(j - 1)), (0, 0, *upright, 0, across.length(j - 1), 0)),
            ((i, across.own(j + 1)), (0, width, *upright, 0, 0, 0)),
            ((down.own(i - 1), j), (0, 0, *level, down.length(i - 1), 0, 1)),
            ((down.own(i + 1), j), (height, 0, *level, 0, 0, 1)),
        ]
        met = [(known[cell], box) for cell, box in sides if cell in known and min(box[2:4])]
        return [patch for patch, _ in met], [box for _, box in met]

    def _shown(self, pose: Pose) -> tuple[int, int, int, int]:
        """The middle of a patch's box, with the area of its cell."""
        area = np.prod([axis.side / axis.count for axis in self._axes]) * pose.shrink**2
        share = min(float(area) / (pose.box[0] * pose.box[1]), 1) ** 0.5
        height, width = (round(side * share) for side in pose.box)
        return (pose.box[0] - height) // 2, (pose.box[1] - width) // 2, height, width

    def _rule(self, top: int, left: int, pose: Pose) -> Array:
        """Which corners continue the pattern. Its phase is tied to the place on the plane."""
        (height, width), (y, x) = self._repeat, pose.nodes[0, 0].tolist()
        rows = []
        for index, (wave, cycles) in enumerate(zip(self._waves, self._cycles, strict=True)):
            phase = top * cycles[0] % height / height + left * cycles[1] % width / width
            phase += hashed(self._seed, _PHASE, index) / 2**64 - (wave[2] * y + wave[3] * x) / UNIT
            rows.append([*wave, phase])
        return np.array(rows, np.float64).reshape(-1, 5)

    def _landmark_rule(self, i: int, j: int, near: set[Cell]) -> tuple[bool, tuple[int, int]]:
        """Whether a cell may show a landmark, as no two neighbours may; and how it is mirrored."""
        if not self._thins:
            return True, (1, 1)
        luck = hashed(self._seed, _LANDMARK, i, j)
        if luck < max(hashed(self._seed, _LANDMARK, *cell) for cell in near):
            return False, (1, 1)
        mirrors = self._stock.mirrors
        return True, mirrors[luck % len(mirrors)]


def _with_runs_beside(axis: Axis, cells: range) -> list[range]:
    steps = (-1, 0, 1) if axis.is_between(cells[0]) else (0,)
    return [axis.group(cells[0] + step) for step in steps]


def _in_sight(axis: Axis, cells: range) -> list[int]:
    """A group's own cells along an axis, and if it lies between runs, the nearest of theirs."""
    if not axis.is_between(cells[0]):
        return list(cells)
    before, _, after = _with_runs_beside(axis, cells)
    return list(dict.fromkeys([*before[-_SIGHT:], *cells, *after[:_SIGHT]]))
