"""Finding the places in an image that best match the surroundings of a hole."""

import numpy as np

from ...base.pixels import Array, Pixels, shape_of
from ...imaging.fft import irfft2, next_fast_length, rfft2
from ...imaging.resample import any_in_blocks
from ...patterns.lattice import Lattice
from .descriptors import Descriptor, block_size, sampling

_TEMPLATE = 26  # Blocks along a window's side.
_REGION = 160  # Blocks along the side of the part that is searched.
_POINTS = 112  # Pixels that are compared at full size, for each match that is asked for.
_MEAN_WEIGHT = 0.3  # How much of a difference in mean color counts, since it will be evened out.
# Shares by which a place's cost is raised, at most.
_JITTER = 0.12  # At random, so that another seed gives another fill.
_REUSE_PENALTY = 0.6  # For overlapping the window itself or an earlier patch.
_OFF_LATTICE_PENALTY = 0.6  # For lying half a period off the lattice.
_PHASE_PENALTY = 8.0  # For each period that a refined match lies off it. The share ends at 1.
_SHORTEST_PERIOD = 16  # Pixels. A finer lattice is not held to.
_UNUSABLE_COST = 100.0  # For needed pixels that the source lacks. Other costs are about 1.
_STEPS = np.array([(y, x) for y in (0, -1, 1) for x in (0, -1, 1)])


class PatchSearch:
    """Template matching on a reduced copy by FFT, refined by a local search at full size."""

    def __init__(
        self,
        source: Pixels,
        usable: Array | None,
        lattice: Lattice | None,
        random: np.random.RandomState,
    ) -> None:
        self.source, self.usable, self.random = source, usable, random
        self.descriptor = Descriptor(source, usable)
        self._lattice = lattice
        self._used: list[Array] = []  # The middles of the patches so far.
        self._spectra: dict[object, Array] = {}  # Of the last few regions.

    def mark_used(self, corner: Array, shape: tuple[int, int]) -> None:
        """Make later searches avoid this place, so that nothing shows three times."""
        self._used = [*self._used[-15:], corner + np.array(shape) / 2]

    def corners(
        self, window: Pixels, known: Array, needed: Array, origin: Array, count: int
    ) -> list[Array]:
        """The top left corners of the best matches for a window that lies at `origin`.

        Those come first where the source is usable at all `needed` pixels.
        """
        shape, size = np.array(shape_of(window)), np.array(shape_of(self.source))
        block = block_size(min(np.sqrt(shape.prod()) / _TEMPLATE, shape.min() / 4))
        extent = np.minimum(size // block, np.maximum(_REGION, 2 * shape // block)) * block
        start = (origin + (shape - extent) // 2).clip(0, size - extent) * (extent + block <= size)
        cost = self._costs(window, known, needed, block, start, extent)
        y, x = (start[axis] + block * np.arange(cost.shape[axis]) for axis in (0, 1))
        cost *= self._penalties(y, x, origin, shape, block)
        found: list[Array] = []
        apart = max(min(shape) // block // 4, 1)
        points = self.descriptor.sample_points(window, known, _POINTS * max(count, 3))
        ours = self.descriptor.components(window[tuple(points.T)])
        for _ in range(count):
            row, column = np.unravel_index(np.round(cost, 6).argmin(), cost.shape)
            if np.isinf(cost[row, column]):
                break
            corner = np.array([y[row], x[column]])
            if self._lattice is not None and len(found) % 2 == 0:  # Thin joints are easily missed.
                off = (self._phases(corner - origin)[:, None] * self._lattice.periods).sum(axis=0)
                corner = np.rint(corner - off).astype(np.intp)
            corner = corner.clip(0, size - shape)
            found.append(self._refined(corner, size - shape, points, ours, block))
            near = (slice(max(at - apart, 0), at + apart + 1) for at in (row, column))
            cost[tuple(near)] = np.inf
        return found

    def lattice_penalty(self, shift: Array) -> float:
        """A factor against a shift that leaves the lattice, unless its period is tiny."""
        if self._lattice is None or self._lattice.spacing < _SHORTEST_PERIOD:
            return 1.0
        return 1 + min(_PHASE_PENALTY * float(abs(self._phases(shift)).sum()), 1)

    def _phases(self, shift: Array) -> Array:
        """By what share of each period a shift misses the lattice."""
        assert self._lattice is not None
        cycles = (self._lattice.waves * shift).sum(axis=1)
        return cycles - np.rint(cycles)

    def _costs(
        self, window: Pixels, known: Array, needed: Array, block: int, start: Array, extent: Array
    ) -> Array:
        """Squared differences over energies, since bare differences favor dull patches."""
        ours = self.descriptor.features(window, block).astype(np.float64)
        rows, columns = ours.shape[1:]
        unknown = any_in_blocks(~known, block)[:rows, :columns]
        unknown[1:] |= unknown[:-1]  # The detail of a block looks back by one sample.
        unknown[:, 1:] |= unknown[:, :-1]
        weights = ~unknown / max((~unknown).sum(), 1)
        wanted = any_in_blocks(needed, block)[:rows, :columns]
        mean = (ours * weights).sum(axis=(1, 2), keepdims=True)
        energy = ((ours - mean) ** 2 * weights).sum()

        theirs, grid = self._region(block, start, extent), extent // block
        period = _period(grid)
        planes = np.stack([*((ours - mean) * weights), weights, wanted / max(wanted.sum(), 1)])
        mine = rfft2(planes, period).conj()
        products = [(mine[:3] * theirs[:3]).sum(axis=0), *(mine[3] * theirs[:4])]
        if self.usable is not None:
            products += [mine[3] * theirs[4], mine[4] * theirs[4]]
        sums = irfft2(np.stack(products), period, (grid[0] - rows + 1, grid[1] - columns + 1))
        energies = energy + np.maximum(sums[4] - (sums[1:4] ** 2).sum(axis=0), 0) + 1e-3
        mean_error = ((sums[1:4] - mean) ** 2).sum(axis=0)
        cost: Array = np.maximum(1 + (_MEAN_WEIGHT * mean_error - 2 * sums[0]) / energies, 0) + 0.02
        return cost if self.usable is None else cost + sums[5] / 2 + _UNUSABLE_COST * abs(sums[6])

    def _region(self, block: int, start: Array, extent: Array) -> Array:
        """Spectra of the features, of their squares' sum, and of what is unusable."""
        key = block, *start, *extent
        if key not in self._spectra:
            self._spectra = dict(list(self._spectra.items())[-3:])
            box = np.s_[start[0] : start[0] + extent[0], start[1] : start[1] + extent[1]]
            features = self.descriptor.features(self.source[box], block).astype(np.float64)
            masks = []
            if self.usable is not None:
                stride = sampling(block)[0] if block > 12 else 1
                masks = [any_in_blocks(~self.usable[box][::stride, ::stride], block // stride)]
                features *= ~masks[0]
            planes = np.stack([*features, (features**2).sum(axis=0), *masks])
            self._spectra[key] = rfft2(planes, _period(extent // block))
        return self._spectra[key]

    def _penalties(self, y: Array, x: Array, origin: Array, shape: Array, block: int) -> Array:
        """Cost factors for nearness, earlier use and lying off the lattice, with jitter."""
        middles = np.array([origin + shape / 2, *self._used]) - shape / 2
        down, across = (
            np.maximum(1 - abs(places - middles[:, axis, None]) / shape[axis], 0)
            for axis, places in enumerate((y, x))
        )
        factors = 1 + _REUSE_PENALTY * np.einsum("ny,nx->yx", down, across)
        if self._lattice is not None and self._lattice.spacing > 4 * block:
            for wave in self._lattice.waves:
                phase = wave[0] * (y - origin[0])[:, None] + wave[1] * (x - origin[1])
                factors += _OFF_LATTICE_PENALTY * np.sin(np.pi * phase) ** 2
        return factors * (1 + _JITTER * self.random.random_sample(factors.shape))

    def _refined(self, corner: Array, last: Array, points: Array, ours: Array, block: int) -> Array:
        step = block // 2
        while step and len(points):
            options = (corner + step * _STEPS).clip(0, last)
            rows, columns = (options[:, axis, None] + points[:, axis] for axis in (0, 1))
            difference = self.descriptor.components(self.source[rows, columns]) - ours[:, None]
            seen = np.ones(rows.shape, bool) if self.usable is None else self.usable[rows, columns]
            count = seen.sum(axis=1) + 1e-9
            mean = (difference * seen).sum(axis=2, dtype=np.float64) / count
            square = (difference**2 * seen).sum(axis=2, dtype=np.float64) / count
            corner = options[np.round((square - mean**2).sum(axis=0), 6).argmin()]
            step = (step + 1) // 2 if step > 1 else 0
        return corner


def _period(grid: Array) -> tuple[int, int]:
    return next_fast_length(grid[0]), next_fast_length(grid[1])
