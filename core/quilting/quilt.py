"""A seamless tile from patches of a photo."""

import numpy as np

from ..base import limits
from ..base.limits import Shape
from ..base.pixels import Array, Pixels, shape_of
from ..base.progress import Progress, stage
from ..photo.guide import guide_of
from ..photo.patterns.drift import Drift, follow_pattern
from ..photo.patterns.lattice import Lattice
from .grid import Axis, clean_patch, natural_patch
from .patches import lay_patches
from .sewing import sew
from .stock import Stock, on_exact_lattice

_MIN_PATCH = 4


def quilt(
    pixels: Pixels,
    shape: Shape,
    seed: int,
    *,
    patch_size: int = 0,
    lattice: Lattice | None = None,
    drift: Drift | None = None,
    valid: Array | None = None,
    blend_tone: bool = True,
    progress: Progress = None,
) -> Pixels:
    """Quilt a tile that wraps (Efros and Freeman, 2001). All channels follow the same cuts.

    `patch_size` is the most that a patch measures, overlaps included; 0 chooses it from the
    photo. With a `lattice`, the pattern is rescaled to fit the tile and runs on unbroken;
    its `drift` is measured unless given.
    Pixels outside `valid` are used only when no patch avoids them.
    """
    height, width, channels = pixels.shape
    copies = 24 + 4 * channels * (3 if lattice else 1)  # Bytes for each of the photo's pixels.
    limits.check_memory((4 * channels + 5) * shape[0] * shape[1] + copies * height * width)
    stock = Stock(pixels, valid)
    if lattice is not None and (drift := drift or follow_pattern(pixels, valid, lattice)):
        stock = on_exact_lattice(pixels, valid, lattice, drift, shape, stage(progress, 0.0, 0.2))
    guide = guide_of(stock.pixels, stage(progress, 0.2, 0.25))
    masked = _masked_sums(stock.valid)
    axes = _axes(guide, masked, shape, patch_size, stock.lattice)
    laid = lay_patches(guide, masked, axes, stock.lattice, seed, stage(progress, 0.25, 0.9))
    return sew(stock.pixels, *laid, axes, blend_tone, stage(progress, 0.9, 1.0))


def _masked_sums(valid: Array | None) -> Array:
    """The summed-area table of the pixels to avoid; empty if there are none."""
    if valid is None or valid.all() or not valid.any():
        return np.zeros((0, 0), np.int32)
    sums = np.zeros((valid.shape[0] + 1, valid.shape[1] + 1), np.int32)
    np.cumsum(~valid, axis=1, dtype=np.int32, out=sums[1:, 1:])
    for row in range(1, len(sums)):
        sums[row] += sums[row - 1]
    return sums


def _axes(
    guide: Array, masked: Array, shape: Shape, patch: int, lattice: Lattice | None
) -> tuple[Axis, Axis]:
    if patch == 0:
        patch = natural_patch(guide)
        patch = clean_patch(patch, masked) if len(masked) else patch
    periods = abs(lattice.periods) if lattice else np.zeros((1, 2))
    # Unless a patch can move by a whole period, some places in the tile have none in step.
    room = np.array(shape_of(guide)) - periods.sum(axis=0) - 1
    largest = np.clip(room, np.array(shape_of(guide)) / 4, np.array(shape_of(guide)) * 0.75)
    # Between lines there may be bricks, of a length that is not known.
    cell = periods.max(axis=0) if len(periods) == 2 else periods[0] + 2 * periods[0, ::-1]
    rows, columns = (
        Axis.around(side, max(min(patch, int(most)), _MIN_PATCH), period)
        for side, most, period in zip(shape, largest, cell, strict=True)
    )
    return rows, columns
