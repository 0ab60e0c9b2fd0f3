"""From a photo's statistics to its spot-noise model."""

import math
from typing import cast

from ....base.limits import MAX_SUPPORT
from ....base.pixels import Pixels, central_part, shape_of
from ....base.progress import Progress, report, stage
from ....base.threads import in_background
from ....imaging.fft import previous_fast_length
from ....imaging.resample import resize
from ..compensation import compensate
from ..periodic import periodic_component
from ..sot import fit_texton, normalized_spot
from ..statistics import SPECTRUM_AREA, Statistics, middle_of
from ..support import LARGEST, choose_support, spare_resolution
from .model import SpotModel
from .turning import turned

_MOST_ZOOM = 4  # The most by which a close-up is reduced for fitting. Its texton is enlarged again.
_SMALL_SIDE = 256  # Pixels. Up to this, any length is transformed quickly enough.


def learn_spots(
    photo: Statistics, support: int = 0, seed: int = 0, progress: Progress = None
) -> SpotModel:
    """Fit a texton and color tables to a photo. A `support` of 0 px is chosen from the photo."""
    report(progress, 0.0)
    with in_background(lambda: photo.palette):
        texton, middle, zoom = _texton(photo, support, seed, stage(progress, 0.05, 0.75))
    matched = compensate(texton, photo.palette, middle)
    model = SpotModel(texton, photo.mean, matched, photo.palette, photo.layout)
    report(progress, 1.0)
    return cast(SpotModel, turned(model, 0, zoom))


def _texton(
    photo: Statistics, support: int, seed: int, progress: Progress
) -> tuple[Pixels, Pixels, int]:
    """The texton, the part of the photo that it was fitted to, and that part's reduction factor."""
    middle, zoom = _fft_friendly_crop(photo.middle), 1
    spot = normalized_spot(periodic_component(middle))
    shape = (support, support) if support else choose_support(spot)
    megapixels = math.prod(shape_of(photo.pixels)) / SPECTRUM_AREA
    if not support and megapixels > 1 and max(shape) >= LARGEST:
        # A close-up: its features need a larger texton, or a reduced photo.
        zoom = spare_resolution(middle, min(math.ceil(math.sqrt(megapixels)), _MOST_ZOOM))
        if zoom > 1:
            height, width = shape_of(photo.pixels)
            middle = _fft_friendly_crop(
                middle_of(resize(photo.pixels, (height // zoom, width // zoom)))
            )
            spot = normalized_spot(periodic_component(middle))
        shape = choose_support(spot, MAX_SUPPORT // max(zoom, 2) - 1)
    return fit_texton(spot, shape, seed, progress), middle, zoom


def _fft_friendly_crop(photo: Pixels) -> Pixels:
    """Crop a few rows and columns, to lengths that the FFT is fast for."""
    height, width = (n if n <= _SMALL_SIDE else previous_fast_length(n) for n in shape_of(photo))
    return central_part(photo, (height, width))
