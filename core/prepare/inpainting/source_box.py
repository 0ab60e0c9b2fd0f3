"""Where a patch is taken from, and the slight affine warp that lets its joints meet a hole's."""

from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, shape_of
from ...imaging.resample import sample
from .descriptors import Descriptor

_FEWEST_POINTS = 200  # To fit six parameters without fitting noise.
_MOST_SHIFT = 0.12  # Of half a window's side: how far its border may move.
_FIRST_STEP, _ROUNDS = 0.06, 4  # In the same unit, and the moves at each size of step.
_MOST_ERROR_LEFT = 0.7  # Of the unwarped patch's error. Chance alone leaves more.
_MOVES = np.concatenate([np.zeros((1, 6)), np.eye(6), -np.eye(6)]).reshape(-1, 2, 3)


@dataclass(frozen=True, eq=False)
class SourceBox:
    """A box of the source image, by its top left (row, column)."""

    corner: Array
    shape: Shape
    affine: Array | None = None  # (2, 3): pixels down and across, for 1, y and x from -1 to 1.

    def read(self, source: Pixels, usable: Array | None, exact: bool) -> tuple[Pixels, Array]:
        """The patch, and where it is usable. A warped one is interpolated only if `exact`."""
        if self.affine is None:
            box = tuple(slice(at, at + n) for at, n in zip(self.corner, self.shape, strict=True))
            return source[box], np.ones(self.shape, bool) if usable is None else usable[box]
        rows, columns = self._places(self.affine, *np.indices(self.shape, sparse=True))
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
        points: Array,
        descriptor: Descriptor,
    ) -> "SourceBox":
        """Warped to match the window at the points by a compass search, if that helps greatly."""
        y, x = points.T
        if len(points) < _FEWEST_POINTS:
            return self
        ours, half = descriptor.components(window[y, x]), max(self.shape) / 2

        def errors(affines: Array) -> Array:
            pixels, seen = _nearest(source, usable, *self._places(affines[..., None], y, x))
            difference = descriptor.components(pixels) - ours[:, None]
            difference -= difference.mean(axis=2, keepdims=True, dtype=np.float64)
            return np.round(np.where(seen, (difference**2).sum(axis=0), 4.0).mean(1, float), 5)

        affine, step = np.zeros((2, 3)), _FIRST_STEP * half
        unwarped = least = errors(affine[..., None])[0]
        while step > max(0.4, _FIRST_STEP * half / 16):
            for _ in range(_ROUNDS):
                options = (affine + step * _MOVES).clip(-_MOST_SHIFT * half, _MOST_SHIFT * half)
                found = errors(options.transpose(1, 2, 0))
                affine, least = options[found.argmin()], found.min()
                if not found.argmin():
                    break
            step /= 2
        return (
            SourceBox(self.corner, self.shape, affine)
            if least < _MOST_ERROR_LEFT * unwarped
            else self
        )

    def _places(self, affine: Array, y: Array, x: Array) -> tuple[Array, Array]:
        v, u = 2 * y / self.shape[0] - 1, 2 * x / self.shape[1] - 1
        down, across = (each[0] + each[1] * v + each[2] * u for each in affine)
        return self.corner[0] + y + down, self.corner[1] + x + across


def _nearest(
    source: Pixels, usable: Array | None, rows: Array, columns: Array
) -> tuple[Pixels, Array]:
    height, width = shape_of(source)
    rows, columns = np.rint(rows).astype(np.intp), np.rint(columns).astype(np.intp)
    y, x = rows.clip(0, height - 1), columns.clip(0, width - 1)
    inside = (y == rows) & (x == columns)
    index = y * width + x  # Several times as fast as two indices.
    pixels = source.reshape(height * width, -1).take(index, axis=0)
    return pixels, inside if usable is None else inside & usable.take(index)
