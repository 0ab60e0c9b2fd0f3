"""The guide image: four bytes a pixel by which patches are compared, for any channel count."""

import math

import numpy as np

from ..base.pixels import Array, Pixels
from ..base.progress import Progress, stage
from ..base.threads import for_each, spans
from ..color.covariance import principal_axes

_SAMPLES = 2**14  # Pixels from which the components are estimated.
_BAND = 2**17  # Pixels that one task converts.
_DEVIATION = 32  # Of the first component, in steps of a byte.


def guide_of(pixels: Pixels, progress: Progress = None, out: Array | None = None) -> Array:
    """Three principal components, then the strength of fine detail, as uint8 (h, w, 4).

    The detail keeps thin joints and cracks visible at scales where they would average out.
    """
    height, width, _ = pixels.shape
    low, high, weights, offsets = _projection(pixels)
    guide = np.empty((height, width, 4), np.uint8) if out is None else out

    def project(rows: slice) -> None:
        # Not a matrix product: its rounding would depend on the BLAS library.
        planes = [
            np.clip(pixels[rows, :, index], *ends)
            for index, ends in enumerate(zip(low, high, strict=True))
        ]
        for axis in range(3):
            total = planes[0] * weights[0, axis] + offsets[axis]
            for plane, weight in zip(planes[1:], weights[1:, axis], strict=True):
                total += plane * weight
            guide[rows, :, axis] = total.clip(0, 255, out=total).astype(np.uint8)

    def add_detail(rows: slice) -> None:
        around = np.clip(np.arange(rows.start - 1, rows.stop + 1), 0, height - 1)
        first = np.pad(guide[around, :, 0], ((0, 0), (1, 1)), "edge").astype(np.int16)
        slope = abs(first[2:, 1:-1] - first[:-2, 1:-1]) + abs(first[1:-1, 2:] - first[1:-1, :-2])
        guide[rows, :, 3] = np.minimum(slope, 255)

    bands = spans(height, _BAND // width)
    for_each(bands, project, stage(progress, 0.0, 0.7))
    for_each(bands, add_detail, stage(progress, 0.7, 1.0))
    return guide


def _projection(pixels: Pixels) -> tuple[Array, Array, Array, Array]:
    """Each channel's range without its outliers, and the affine map from there to bytes."""
    height, width, channels = pixels.shape
    stride = math.ceil(math.sqrt(height * width / _SAMPLES)) | 1
    sample = pixels[::stride, ::stride].reshape(-1, channels)
    ordered = np.sort(sample, axis=0)
    low, high = ordered[len(sample) // 500], ordered[-1 - len(sample) // 500]
    sample = np.clip(sample, low, high).astype(np.float64)
    spread = sample.std(axis=0)
    weights = np.zeros((channels, 3))
    if spread.max() > 1e-12:
        # Maps count alike whatever their units, but a nearly flat one is only noise.
        units = np.maximum(spread, np.median(spread[spread > 0]) / 2)
        weights[:, : min(channels, 3)] = _components(sample / units) / units[:, None]
    offsets = 128.5 - (sample.mean(axis=0)[:, None] * weights).sum(axis=0)
    return low, high, weights.astype(np.float32), offsets.astype(np.float32)


def _components(sample: Array) -> Array:
    """Up to three principal axes, half whitened so that hue counts beside brightness."""
    variances, axes = (each[:3] for each in principal_axes(np.atleast_2d(np.cov(sample.T))))
    shares = variances / variances[0]
    gains = (shares > 1e-6) * np.maximum(shares, 0.01) ** -0.25
    # Rounded, so that LAPACK's last digits decide nothing.
    return np.round(axes.T * gains, 3) * round(_DEVIATION / math.sqrt(variances[0]), 3)
