"""RPN and ADSN from a photo, at any size."""

from collections.abc import Callable

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, central_part, fold, shape_of
from ...base.progress import Progress, report, stage
from ...base.threads import for_each, spans
from ...color.covariance import mean_and_covariance, spot_covariance
from ...color.transport import sample_colors
from .bands import taper
from .canonical import zero_phase
from .compensation import compensate
from .periodic import periodic_component
from .sot import normalized_spot
from .statistics import Statistics

Noise = Callable[[Array, Shape, int, Progress], Pixels]

_BORDER = 0.1  # The share of each side over which a spot fades out.


def fft_tile(
    noise: Noise,
    statistics: Statistics,
    shape: Shape,
    seed: int,
    *,
    match_colors: bool,
    periodic: bool,
    extension: str,
    progress: Progress = None,
) -> Pixels:
    """A tile of `noise`, which is RPN or ADSN, with the photo as its spot."""
    most = np.maximum(shape, shape_of(statistics.middle))
    photo = central_part(statistics.pixels, (most[0], most[1]))
    check_memory(12 * photo.nbytes)
    spot = normalized_spot(periodic_component(photo) if periodic else photo)
    report(progress, 0.1)
    if shape_of(spot) != shape:
        spot = equivalent_spot(zero_phase(spot) if extension == "texton" else spot, shape)
    if match_colors:
        spot = compensate(spot, statistics.palette)
    tile = noise(spot, shape, seed, stage(progress, 0.3, 0.95))
    if match_colors:
        statistics.palette.recolor(tile, *mean_and_covariance(sample_colors(tile, 2**17)))
    else:
        row = np.tile(statistics.mean, (shape[1], 1))
        for_each(spans(shape[0], 64), lambda rows: np.add(tile[rows], row, out=tile[rows]))
    return tile


def equivalent_spot(spot: Array, shape: Shape) -> Array:
    """Extend or fold a periodic spot for a tile of another size, and keep its variance.

    Along an axis whose length changes, the spot's ends would become edges, so they fade out.
    """
    height, width = shape_of(spot)
    window = np.ones((1, 1, 1))
    if height != shape[0]:
        window = window * taper((height, 1), _BORDER)
    if width != shape[1]:
        window = window * taper((1, width), _BORDER)
    window = np.broadcast_to(window, (height, width, 1))
    softened = spot * window
    softened -= window * (softened.sum(axis=0).sum(axis=0) / window.sum())  # Keeps the mean.
    before, after = (np.trace(spot_covariance(each)) for each in (spot, softened))
    return fold(softened * np.sqrt(before / after) if after > 0 else softened, shape)
