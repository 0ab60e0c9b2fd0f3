"""Where a patch is taken from, and the slight slant that lets its joints meet a hole's."""

from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...imaging.resample import sample
from .descriptors import Descriptor

_FEWEST = 200  # Probes.
_MOST = 0.12  # Of half a window's side: how far its border may move.
_FIRST_STEP, _ROUNDS = 0.06, 4
_WORTH = 0.7  # The share of the error that may be left. Chance alone leaves more.
_MOVES = np.concatenate([np.zeros((1, 6)), np.eye(6), -np.eye(6)]).reshape(-1, 2, 3)


@dataclass(frozen=True, eq=False)
class Placement:
    corner: Array
    shape: Shape
    bend: Array | None = None  # (2, 3): moves down and across, for 1 and y and x from -1 to 1.

    def read(self, source: Pixels, usable: Array | None, exact: bool) -> tuple[Pixels, Array]:
        """The patch, and where it is usable. A bent one is interpolated only if `exact`."""
        if self.bend is None:
            box = tuple(slice(at, at + n) for at, n in zip(self.corner, self.shape, strict=True))
            return source[box], np.ones(self.shape, bool) if usable is None else usable[box]
        rows, columns = self._places(self.bend, *np.indices(self.shape, sparse=True))
        pixels, seen = _nearest(source, usable, rows, columns)
        if exact and seen.any():  # The cubic overshoots at sharp joints.
            low, high = pixels[seen].min(axis=0), pixels[seen].max(axis=0)
            pixels = sample(source, rows, columns).clip(low, high)
        return pixels, seen

    def fitted(
        self,
        source: Pixels,
        usable: Array | None,
        window: Pixels,
        probes: Array,
        descriptor: Descriptor,
    ) -> "Placement":
        """Bent to match the window at the probes, by descent, if that helps a great deal."""
        y, x = probes.T
        if len(probes) < _FEWEST:
            return self
        ours, half = descriptor.components(window[y, x]), max(self.shape) / 2

        def errors(bends: Array) -> Array:
            pixels, seen = _nearest(source, usable, *self._places(bends[..., None], y, x))
            difference = descriptor.components(pixels) - ours[:, None]
            difference -= difference.mean(axis=2, keepdims=True, dtype=np.float64)
            return np.round(np.where(seen, (difference**2).sum(axis=0), 4.0).mean(1, float), 5)

        bend, step = np.zeros((2, 3)), _FIRST_STEP * half
        straight = least = errors(bend[..., None])[0]
        while step > max(0.4, _FIRST_STEP * half / 16):
            for _ in range(_ROUNDS):
                options = (bend + step * _MOVES).clip(-_MOST * half, _MOST * half)
                found = errors(options.transpose(1, 2, 0))
                bend, least = options[found.argmin()], found.min()
                if not found.argmin():
                    break
            step /= 2
        return Placement(self.corner, self.shape, bend) if least < _WORTH * straight else self

    def _places(self, bend: Array, y: Array, x: Array) -> tuple[Array, Array]:
        v, u = 2 * y / self.shape[0] - 1, 2 * x / self.shape[1] - 1
        down, across = (each[0] + each[1] * v + each[2] * u for each in bend)
        return self.corner[0] + y + down, self.corner[1] + x + across


def _nearest(
    source: Pixels, usable: Array | None, rows: Array, columns: Array
) -> tuple[Pixels, Array]:
    height, width = shape_of(source)
    rows, columns = np.rint(rows).astype(np.intp), np.rint(columns).astype(np.intp)
    y, x = rows.clip(0, height - 1), columns.clip(0, width - 1)
    inside = (y == rows) & (x == columns)
    return source[y, x], inside if usable is None else inside & usable[y, x]
