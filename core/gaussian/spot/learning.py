"""From a photo's statistics to its spot-noise model."""

import math
from typing import cast

from ...base.limits import MAX_SUPPORT
from ...base.pixels import shape_of
from ...base.progress import Progress, report, stage
from ...base.resample import resize
from ..compensation import compensate
from ..periodic import periodic_component
from ..sot import ITERATIONS, fit_texton, normalized_spot
from ..statistics import SPECTRUM_AREA, Statistics, middle_of
from ..support import LARGEST, choose_support, spare_resolution
from .model import SpotModel
from .turning import turned

_MOST_ZOOM = 4


def learn_spots(
    photo: Statistics, support: int = 0, seed: int = 0, progress: Progress = None
) -> SpotModel:
    """A support of 0 is chosen from the photo."""
    report(progress, 0.0)
    middle, zoom = photo.middle, 1
    spot = normalized_spot(periodic_component(middle))
    shape = (support, support) if support else choose_support(spot)
    megapixels = math.prod(shape_of(photo.pixels)) / SPECTRUM_AREA
    if not support and megapixels > 1 and max(shape) >= LARGEST:
        # A close-up: its features need a larger texton, or are measured from further off.
        zoom = spare_resolution(middle, min(math.ceil(math.sqrt(megapixels)), _MOST_ZOOM))
        if zoom > 1:
            height, width = shape_of(photo.pixels)
            middle = middle_of(resize(photo.pixels, (height // zoom, width // zoom)))
            spot = normalized_spot(periodic_component(middle))
        shape = choose_support(spot, MAX_SUPPORT // max(zoom, 2) - 1)
    texton = fit_texton(spot, shape, ITERATIONS, seed, True, stage(progress, 0.05, 0.75))
    matched = compensate(texton, photo.palette, middle)
    model = SpotModel(texton, photo.mean, matched, photo.palette, photo.layout)
    report(progress, 1.0)
    return cast(SpotModel, turned(model, 0, zoom))
