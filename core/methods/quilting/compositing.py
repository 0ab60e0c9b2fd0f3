"""Compositing: minimum-error cuts between the chosen patches, and tone blending across the cuts.

Each output pixel is one pixel of the photo plus a smooth offset. Patches are never cross-faded, so
nothing ghosts.
"""

import math
from itertools import product

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, new_pixels
from ...base.progress import Progress, stage
from ...base.threads import for_each
from .grid import GridAxis
from .patch_selection import PlacedPatch
from .source_image import SourceImage
from .transforms import PatchTransforms

_TONE_BLOCKS = 32  # Along a patch. Tone offsets are computed for each block and interpolated.
_TONE_DECAY = 0.585  # The factor by which a tone offset fades from one block to the next.
_TONE_DAMPING = 0.15  # Pulls offsets to 0 far from cuts. A share of a straight cut's total weight.
# In standard deviations of the photo, for two rounds of robust averaging: how far a difference may
# lie from 0, and then from the first estimate, and still count as tone.
_OUTLIER_SCALES = (1.6, 0.9)


def cells_for(
    axes: tuple[GridAxis, GridAxis], origin: tuple[int, int], shape: Shape
) -> tuple[range, range]:
    """The rows and columns of the cells whose cuts and tone affect a rectangle of pixels."""
    if axes[0].wraps:
        return range(axes[0].count), range(axes[1].count)
    rows, columns = map(GridAxis.covering, axes, origin, shape)
    # The top cut of an odd column joins those beside it, so the range has even ones at its ends.
    first, stop = (columns.start - 1) // 2 * 2, columns.stop // 2 * 2 + 2
    return range(rows.start - 1, rows.stop + 1), range(first, stop)


class PatchGrid:
    """The patches of a rectangle of cells. Creating it computes the cuts between them."""

    def __init__(
        self,
        packed_guide: Array,
        axes: tuple[GridAxis, GridAxis],
        cells: tuple[range, range],
        patches: list[list[PlacedPatch]],
        transforms: PatchTransforms,
        progress: Progress = None,
    ) -> None:
        from ...kernels.quilt_cut import cut_left_edges, cut_top_edges

        self.cells, self._axes, self._patches, self._transforms = cells, axes, patches, transforms
        (down, across), (rows, columns) = axes, cells
        self._arrays = arrays = (  # `GridArrays` of `kernels/quilt_cut.py`.
            np.array([[patch.nodes for patch in row] for row in patches]),
            transforms.node_bits,
            np.array([down.length(i) for i in rows], np.int64),
            np.array([across.length(j) for j in columns], np.int64),
            (down.overlap, across.overlap),
            np.zeros((len(rows), len(columns), down.patch), np.int16),
            np.zeros((len(rows), len(columns), across.patch), np.int16),
        )
        # On the plane, the first row and column have nothing to be cut against.
        first = 0 if down.wraps else 1
        count = len(columns) if across.wraps else len(columns) - 1
        is_closed = across.wraps and count > 1
        # Even columns are cut freely. Odd ones follow, and join the ends of those beside them.
        free = [(c, 0, c == count - 1 and is_closed) for c in range(0, count, 2)]
        segments = np.array(free + [(c, 1, 1) for c in range(1, count, 2)], np.int64)
        for_each(
            range(len(rows)),
            lambda r: cut_left_edges(packed_guide, arrays, r, first),
            stage(progress, 0, 0.5),
        )
        for_each(
            range(first, len(rows)),
            lambda r: cut_top_edges(packed_guide, arrays, r, segments),
            stage(progress, 0.5, 1),
        )

    def composite(
        self,
        image: SourceImage,
        origin: tuple[int, int],
        shape: Shape,
        blend_tone: bool,
        progress: Progress = None,
    ) -> Pixels:
        """Draw the rectangle at `origin` from the patches of `image`, as (*shape, channels)."""
        from ...kernels.quilt_write import write_patch

        (down, across), (rows, columns) = self._axes, self.cells
        out = new_pixels(shape, image.pixels.shape[2])
        block = max(round(math.sqrt(down.patch * across.patch) / _TONE_BLOCKS), 2)
        no_offsets = np.zeros(
            (down.patch // block + 3, across.patch // block + 3, out.shape[2]), np.float32
        )
        bounds = np.tile(image.bounds, across.patch)
        interpolates = image.is_smooth and not self._transforms.is_exact
        correction: Array = np.zeros(1, np.float32)
        if blend_tone and down.wraps:  # A tile has too few patches to reach the photo's mean.
            correction = image.mean_correction(
                np.array([each.visible for row in self._patches for each in row])
            )
        # A patch of a tile may be drawn more than once, where the rectangle wraps.
        places: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for i, j in product(*map(GridAxis.covering, self._axes, origin, shape)):
            place = down.start(i) - origin[0], across.start(j) - origin[1]
            index = down.wrapped(i) - rows.start, across.wrapped(j) - columns.start
            places.setdefault(index, []).append(place)

        def write(index: tuple[int, int]) -> None:
            r, c = index
            offsets: Array = no_offsets
            if blend_tone:
                offsets = self._tone_offsets(image, r, c, block, no_offsets) + correction
            filter_scale = max(self._patches[r][c].scale, 1.0) if interpolates else 0.0
            for top, left in places[index]:
                write_patch(
                    image.pixels,
                    self._arrays,
                    r,
                    c,
                    filter_scale,
                    image.vectors,
                    offsets,
                    block,
                    bounds,
                    top,
                    left,
                    out,
                )

        for_each(places, write, progress)
        return out

    def _tone_offsets(
        self, image: SourceImage, r: int, c: int, block: int, offsets: Array
    ) -> Array:
        """What to add to patch (r, c) so that it meets its neighbors halfway in tone.

        `offsets` is a first estimate. Like the result, it has a value for each block and channel.
        """
        from ...kernels import quilt_tone as kernels

        inverse_deviations, shares = image.tone
        samples = kernels.samples_along_cuts(self._arrays, r, c)
        differences = kernels.differences_at(
            image.pixels, self._arrays, r, c, samples, image.vectors
        )
        damping = _TONE_DAMPING * block / (1 - _TONE_DECAY) ** 2 / (1 - _TONE_DECAY**2)
        for scale in _OUTLIER_SCALES:
            sums = kernels.sum_differences(
                samples, differences, block, offsets, inverse_deviations / np.float32(scale)
            )
            offsets = kernels.smooth_differences(sums, _TONE_DECAY, damping)
        return offsets * shares
