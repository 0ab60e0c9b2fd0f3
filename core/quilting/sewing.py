"""From the patches' positions to the tile's pixels, with tone blended across the cuts.

Each pixel is one of the photo's plus a smooth shift, so no detail is ever shown twice.
"""

import math
from itertools import product

import numpy as np

from ..base.pixels import Array, Pixels, new_pixels, shape_of
from ..base.progress import Progress
from ..base.threads import for_each
from .grid import Axis
from .patches import owner_of

_WRAP_CHOICES = 23
_CELLS = 48  # Along a patch.
_DECAY = 0.7  # From one cell to the next.
_INERTIA = 0.15  # Of the weight that a straight cut gathers.
_SHARE = 0.56  # Of a step that each side takes: half, and what the inertia holds back.
# In the photo's deviations: how far a difference may lie from 0 and be tone, and then from the
# first estimate.
_TOLERANCES = (2.0, 0.9)


def sew(
    pixels: Pixels,
    positions: Array,
    owners: Array,
    axes: tuple[Axis, Axis],
    blend_tone: bool,
    progress: Progress,
) -> Pixels:
    """The tile, with the torus opened along quiet lines."""
    from ..kernels.quilt_tone import measure_steps, spread_steps, write_patch

    stride, channels = pixels.shape[1:]
    photo = np.require(pixels, np.float32, ["C", "W"]).reshape(-1, channels)
    origin = _quiet_row(photo, positions), _quiet_row(photo, positions.T)
    sample = photo[:: len(photo) // 2**14 | 1]
    spread = sample.std(axis=0, dtype=np.float64)
    units = (1 / (np.maximum(spread, spread.max() / 4) + 1e-12)).astype(np.float32)
    bounds = np.array([pixels.min(axis=0).min(axis=0), pixels.max(axis=0).max(axis=0)], np.float32)
    is_stencil = ((sample == bounds[0]) | (sample == bounds[1])).mean(axis=0) > 0.8
    shares = np.where(is_stencil, 0, _SHARE).astype(np.float32)  # Metal or not has no tone.
    rows, columns = axes
    cell = max(round(math.sqrt(rows.patch * columns.patch) / _CELLS), 2)
    rim = max(rows.overlap, columns.overlap) + 2
    inertia = _INERTIA * 4 * cell / (1 - _DECAY) ** 2 / (1 - _DECAY**2)
    out = new_pixels(shape_of(positions), channels)

    def write(index: tuple[int, int]) -> None:
        i, j = index
        place = rows.start(i), columns.start(j), rows.length(i), columns.length(j)
        patch = positions, owners, owner_of(axes, i, j), place, cell
        steps = np.zeros((place[2] // cell + 3, place[3] // cell + 3, channels), np.float32)
        for tolerance in _TOLERANCES if blend_tone else ():
            sums = measure_steps(photo, stride, *patch, rim, steps, units / np.float32(tolerance))
            steps = spread_steps(sums, _DECAY, inertia)
        write_patch(photo, *patch, steps * shares, bounds, origin, out)

    for_each(product(range(rows.count), range(columns.count)), write, progress)
    return out


def _quiet_row(flat: Array, positions: Array) -> int:
    """A row that differs little from the one above: a joint on the edge would look like a seam."""
    rows = np.arange(_WRAP_CHOICES).cumsum() % len(positions)  # In step with no pattern.
    steps = [
        np.square(flat[positions[row]] - flat[positions[row - 1]], dtype=np.float64).sum()
        for row in rows
    ]
    return int(rows[np.argmin(np.array(steps, np.float32))])
