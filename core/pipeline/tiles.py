"""The methods that make a whole tile at once, each called with a source and the settings."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.pixels import Array, Pixels
from ..base.progress import Progress, stage
from ..maps.gathering import gather
from ..maps.layout import Layout
from ..methods.gaussian.spot.marks import border_color, marks_tile
from ..prepare.steps import crop_and_scale
from .make_it_tile import wrap_of
from .settings import Settings
from .source import Source

# The last argument holds those settings that the method's row names.
MakeTile = Callable[[Source, Settings, Progress, dict[str, Any]], tuple[Pixels, Layout]]


def from_statistics(make: Callable[..., Pixels]) -> MakeTile:
    """Adapt a function of (statistics, shape, seed, **options) to a row's `tile`."""

    def tile(
        source: Source, settings: Settings, progress: Progress, options: dict[str, Any]
    ) -> tuple[Pixels, Layout]:
        photo = source.analysis(settings.with_size_in_scale(), stage(progress, 0.0, 0.1)).statistics
        rest = stage(progress, 0.1, 1.0)
        return make(photo, settings.shape, settings.seed, **options, progress=rest), photo.layout

    return tile


def own_spot_tile(
    source: Source, settings: Settings, progress: Progress, options: dict[str, Any]
) -> tuple[Pixels, Layout]:
    """Own Spot: copies of the image as a mark, on the chosen background or that of its border."""
    wanted, chosen = settings.with_size_in_scale().preparation, options.pop("background")
    pixels, layout, opacity = gather(source.photo(), keep_alpha=False)
    if opacity is None:
        image = crop_and_scale(pixels, wanted)
        background = border_color(image)
    else:
        if layout[0].channels == 1 and len(set(chosen)) > 1:
            pixels = np.concatenate([pixels[..., :1], pixels[..., :1], pixels], axis=2)
            layout = (replace(layout[0], channels=3), *layout[1:])
        background = border_color(pixels)
        background[: layout[0].channels] = chosen[: layout[0].channels]
        # Resampled with alpha multiplied in, or the color of unseen pixels would bleed.
        flattened: Array = background + opacity * (pixels - background)
        image = crop_and_scale(flattened, wanted)
    shape, seed = settings.shape, settings.seed
    return marks_tile(image, background, shape, seed, **options, progress=progress), layout


def photo_tile(
    source: Source, settings: Settings, progress: Progress, _: dict[str, Any]
) -> tuple[Pixels, Layout]:
    analysis, wrap = wrap_of(source, settings)
    return wrap.tile(analysis.exemplar, settings.seed, progress), analysis.exemplar.layout
