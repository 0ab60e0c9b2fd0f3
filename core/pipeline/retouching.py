"""Making one spot of a finished tile again, in all of its maps."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.errors import TextonError, concerning
from ..base.limits import check_image_size, check_memory
from ..base.pixels import Pixels, shape_of
from ..base.progress import Progress
from ..imaging.resample import resize, resize_linear
from ..maps.gathering import largest_shape
from ..maps.layout import stack, unstack
from ..maps.map import Map
from ..maps.normals import zero_of_unit_vectors
from ..prepare.inpainting.holes import inpaint

_MOST_MARKED = (
    0.8  # The largest share of a tile that may be marked. The rest must supply the patches.
)


def retouched(maps: Sequence[Map], mask: Pixels, seed: int, progress: Progress = None) -> list[Map]:
    """Inpaint all maps of a tile together where the one-channel `mask` is dark.

    Each map keeps its size and convention, and the tile still wraps.
    """
    shape = largest_shape(maps)
    with concerning(maps[0].format.name):
        check_image_size(*shape)
    valid = resize_linear(mask[..., 0], shape) > 0.5
    if valid.all():
        raise TextonError("The mask marks nothing. Paint it black where the tile is to be remade.")
    if valid.mean() < 1 - _MOST_MARKED:
        raise TextonError(
            f"{1 - valid.mean():.0%} of the tile is marked, which leaves too little to remake it "
            "from. Mark only the spot; in a mask it is black."
        )
    check_memory(12 * valid.size * sum(each.format.channels for each in maps))
    pixels, layout = stack(
        [each.with_pixels(resize(each.pixels, shape, wrap=True)) for each in maps]
    )
    made = inpaint(pixels, valid, seed=seed, wraps=True, progress=progress)
    changed = (made != pixels).any(axis=2)
    results = []
    for old, new in zip(maps, unstack(made, layout), strict=True):
        size, out = shape_of(old.pixels), old.pixels.copy()
        where = resize_linear(changed.astype(np.float32), size) > 0
        out[where] = resize(new.pixels, size, wrap=True)[where]
        # Blended normals are short. A bare array has no role, so there the pixels must tell.
        zero = zero_of_unit_vectors(old.pixels, is_named=old.format.role.is_normal)
        if zero is not None:
            vectors = out[where, :3] - zero
            lengths = np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-6)
            out[where, :3] = zero + (1 - zero) * vectors / lengths
        results.append(replace(old, pixels=out))
    return results
