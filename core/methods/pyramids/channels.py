"""Color for methods that work on one gray image at a time: decorrelate, then recombine."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...base.limits import Shape, check_memory
from ...base.pixels import Array, Pixels, new_pixels, shape_of
from ...base.progress import Progress, report, share, stage
from ...base.threads import for_each, spans
from ...color.coupling import coupling
from ...color.covariance import matrix_power, mean_and_covariance, principal_axes, transform_colors
from ...color.transport import sample_colors
from ..gaussian.fft_methods import equivalent_spot
from ..gaussian.periodic import periodic_component
from ..gaussian.sot import normalized_spot
from ..gaussian.statistics import Statistics
from .histogram import gaussian_quantiles, match_histogram

_MOST_DEVIATIONS = 1e4  # Values are clipped here, so that a stray pixel's square fits float32.


@dataclass(frozen=True, eq=False)
class Component:
    """One principal component of a photo's colors, with mean 0 and variance 1."""

    plane: Array  # The periodic component of the photo's middle.
    quantiles: Array  # Of the whole photo.

    def spot(self, shape: Shape) -> Array:
        """The spot whose noise has this channel's autocovariance on a tile of any size."""
        spot = normalized_spot(self.plane[..., None])
        return spot if shape == shape_of(spot) else equivalent_spot(spot, shape)


def check_working_memory(statistics: Statistics, shape: Shape, planes: int) -> None:
    """Refuse unless memory holds the result and `planes` float32 images of its size."""
    check_memory(4 * shape[0] * shape[1] * (statistics.pixels.shape[2] + planes))


def synthesize_channels(
    statistics: Statistics,
    shape: Shape,
    synthesize: Callable[[Component, Progress], Array],
    match_colors: bool,
    progress: Progress,
) -> Pixels:
    """A tile with the photo's mean and covariance, from a gray tile for each component."""
    report(progress, 0.0)
    colors = sample_colors(statistics.pixels)
    mean, covariance = mean_and_covariance(colors)
    deviations, axes = principal_components(covariance)
    count = len(axes)
    tile = new_pixels(shape, len(mean))
    tile[..., count:] = 0
    for index, weights in enumerate(axes / deviations[:, None]):
        middle = project_colors(statistics.middle, mean, weights)
        component = Component(
            periodic_component(middle)[..., 0], np.sort(project_colors(colors, mean, weights))
        )
        plane = synthesize(component, share(stage(progress, 0.0, 0.95), index, count))
        # The color table expects Gaussian values, and brings the histogram back.
        tile[..., index] = match_histogram(plane, gaussian_quantiles()) if match_colors else plane
    mixing = axes.T * deviations
    if match_colors:
        mixing, zero = coupling(statistics.palette, covariance) @ mixing, np.zeros_like(mean)
        _recombine(tile, mixing, zero)
        statistics.palette.recolor(tile, zero, mixing @ mixing.T)
    else:
        _recombine(tile, mixing, mean)
    report(progress, 1.0)
    return tile


def principal_components(covariance: Array) -> tuple[Array, Array]:
    """The deviations and axes that hold more than rounding error, the weakest first."""
    variances, axes = (each[::-1] for each in principal_axes(covariance))
    kept = variances > max(1e-10 * variances[-1], 1e-14)
    return np.sqrt(variances[kept]), axes[kept]


def project_colors(colors: Array, mean: Array, weights: Array) -> Array:
    """Colors projected on one principal axis, with mean 0 and variance 1."""
    values = transform_colors(colors, weights[None])[..., 0] - mean @ weights
    return np.clip(values, -_MOST_DEVIATIONS, _MOST_DEVIATIONS).astype(np.float32)


def _recombine(tile: Pixels, mixing: Array, mean: Array) -> None:
    """Mix standardized components into colors, in place. Chance correlation is taken out."""
    center, covariance = mean_and_covariance(tile)
    matrix = mixing @ matrix_power(covariance, -0.5)[: mixing.shape[1]]
    offset = mean - matrix @ center

    def mix(rows: slice) -> None:
        planes = np.ascontiguousarray(tile[rows].transpose(2, 0, 1), np.float64)
        tile[rows] = (np.einsum("ij,jyx->iyx", matrix, planes) + offset[:, None, None]).transpose(
            1, 2, 0
        )

    for_each(spans(len(tile), 2**16 // tile[0].size), mix)
