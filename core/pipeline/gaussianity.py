"""Whether the color-matched Gaussian model reproduces a photo.

Every filtered copy of a Gaussian texture is Gaussian too. Shapes break that: an oriented
band is strong along their edges and weak between them, and a weave is too even. So each band
of a steerable pyramid gets Geary's test of normality, and the scales add up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.pixels import Array, Pixels, central_part, shape_of
from ..color.covariance import mean_and_covariance
from ..color.transport import sample_colors
from ..imaging.correlation import autocorrelation
from ..imaging.resample import block_means
from ..methods.gaussian.periodic import periodic_component
from ..methods.pyramids.bands import decompose, level_count
from ..methods.pyramids.channels import principal_components, project_colors
from ..methods.pyramids.histogram import gaussian_quantiles, match_histogram
from ..methods.pyramids.steerable import steerable_bands

# Photos that spot noise reproduces mostly add up to half of this, and the mildest of those
# with shapes to about twice it.
_TOLERATED = 0.065
_STANDARD_ERRORS = 2.5  # A band's sparsity within this many counts as chance.
_TWO_TONED = 1.5  # Kurtosis less squared skew is 1 for two tones, and 3 for a Gaussian.
_ORIENTATIONS = 4
_SIDE = 512  # Pixels. The most that is examined at any scale, to bound the time.
_COMPONENTS = 3  # The most principal components of color that are tested.
_FAINTEST = 1e-3  # A deviation that no one sees, when white is 1.
_ZERO_VARIANCE = 1e-12  # A variance that is rounding error, when the photo's is 1.
_MARGIN = 4  # Samples of a band that feel the crease where a photo's borders meet.
_REACH = 24  # Samples of a band. Correlation beyond that is a pattern, not chance.


class _BandStatistics(NamedTuple):
    """What is measured on one band of the pyramid, or on an octave of them."""

    variance: float
    sparsity: float
    error: float  # The standard deviation of `sparsity` among Gaussian textures like this one.


def gaussian_misfit(pixels: Pixels, least: float = 0.0) -> float:
    """The photo's departure from a Gaussian texture. Above 1, spot noise would lose shapes.

    A result below `least` is returned as `least`, which takes half the time.
    """
    mean, covariance = mean_and_covariance(sample_colors(pixels))
    deviations, axes = principal_components(covariance)
    strong = deviations >= max(deviations.max(initial=0) / 3, _FAINTEST)
    views = list(_views(pixels))
    worst = least * _TOLERATED
    for weights in (axes / deviations[:, None])[strong][-_COMPONENTS:]:
        planes = [(project_colors(view, mean, weights), octaves) for view, octaves in views]
        # The color table can give any histogram, so the photo may be Gaussian only once
        # that is undone. But undoing it distorts a Gaussian photo whose blotches are few.
        departure = _departure(planes)
        if departure > worst and not _is_two_toned(planes[-1][0]):
            undone = [(_gaussianized(plane), octaves) for plane, octaves in planes]
            departure = min(departure, _departure(undone))
        worst = max(worst, departure)
    return worst / _TOLERATED


def _views(pixels: Pixels) -> Iterator[tuple[Array, range]]:
    """The images to test, each with its octaves: the middle, and a reduced copy of the whole."""
    halvings = max(math.ceil(math.log2(min(shape_of(pixels)) / _SIDE)), 0)
    if halvings:
        yield central_part(pixels, (_SIDE, _SIDE)), range(halvings)
    yield _reduced(pixels, 2**halvings), range(halvings, halvings + 6)


def _reduced(pixels: Pixels, factor: int) -> Array:
    """Means of square blocks, each from at most 16 of its pixels."""
    height, width = (min(side // factor, _SIDE) * factor for side in shape_of(pixels))
    stride = max(factor // 4, 1)
    return block_means(central_part(pixels, (height, width))[::stride, ::stride], factor // stride)


def _is_two_toned(plane: Array) -> bool:
    """Whether the histogram has two peaks. Gaussianizing it would hide outlines in noise."""
    values = plane.ravel()[::7].astype(np.float64)
    values = (values - values.mean()) / (values.std() + 1e-30)
    squares = values * values
    return bool(np.mean(squares * squares) - np.mean(squares * values) ** 2 < _TWO_TONED)


def _gaussianized(plane: Array) -> Array:
    return match_histogram(plane.copy(), gaussian_quantiles() * plane.std())


def _departure(planes: list[tuple[Array, range]]) -> float:
    """Sparsity beyond chance, summed over the octaves. Faint octaves count for less."""
    measured: dict[int, list[_BandStatistics]] = {}
    for plane, octaves in planes:
        for octave, band in _oriented_bands(plane, octaves):
            measured.setdefault(octave, []).append(_measure(band))
    pooled = [_pool(bands) for bands in measured.values()]
    contrast = max(float(plane.var()) for plane, _ in planes)
    # Against the strongest octave, unless all the contrast lies in a gradient beyond them.
    visible = max([_ZERO_VARIANCE, contrast / 50, *(each.variance / 2 for each in pooled)])
    return sum(
        min(each.variance / visible, 1) * max(abs(each.sparsity) - _STANDARD_ERRORS * each.error, 0)
        for each in pooled
    )


def _oriented_bands(plane: Array, octaves: range) -> Iterator[tuple[int, Array]]:
    shape = shape_of(plane)
    levels = min(level_count(shape, shape), len(octaves))
    bands = steerable_bands(shape, levels, _ORIENTATIONS)[1:-1]
    for index, band in enumerate(decompose(periodic_component(plane)[..., 0], bands)):
        yield octaves[index // _ORIENTATIONS], band[_MARGIN:-_MARGIN, _MARGIN:-_MARGIN]


def _measure(band: Array) -> _BandStatistics:
    """Sparsity is log(E[x²] / E[|x|]²), less the log(pi / 2) that a Gaussian gives."""
    variance = float(np.mean(band**2))
    if variance < _ZERO_VARIANCE:
        return _BandStatistics(0, 0, 0)
    sparsity = math.log(variance / float(np.abs(band).mean()) ** 2 / (math.pi / 2))
    error = math.sqrt((2 * math.pi - 6) * _correlated_area(band) / band.size)
    return _BandStatistics(variance, sparsity, error)


def _correlated_area(band: Array) -> float:
    """How many samples count as one in a fourth-order statistic: the sum of correlation⁴."""
    part = central_part(band, (128, 128))
    rows, columns = (min(_REACH, (side - 1) // 2) for side in shape_of(part))
    covariance = autocorrelation(part[None], (rows, columns), wrap=True).astype(np.float64)
    return float(np.square((covariance / max(covariance[rows, columns], 1e-30)) ** 2).sum())


def _pool(bands: list[_BandStatistics]) -> _BandStatistics:
    """An octave's orientations, weighted by variance. They overlap, so errors do not cancel."""
    variances, sparsities, errors = np.array(bands, np.float64).T
    weights = variances / max(variances.sum(), 1e-30)
    return _BandStatistics(
        float(variances.sum()), float(weights @ sparsities), float(weights @ errors)
    )
