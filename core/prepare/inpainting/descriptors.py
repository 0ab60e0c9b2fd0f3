"""The features by which two pieces of an image are compared, and their color offset."""

import math

import numpy as np

from ...base.pixels import Array, Pixels
from ...color.covariance import principal_axes
from ...imaging.filters import binomial_blur, gaussian_blur
from ...imaging.resample import block_means

FEATHER = 2.5  # The fewest pixels over which the two sides of a cut are mixed.
_SAMPLES = 2**12  # Pixels from which the components are estimated.
_DETAIL_WEIGHT = 1.5  # Fine detail shows joints where their color does not.
_COST_PER_LENGTH = 0.02  # What a cut costs where both sides agree. It keeps the cut short.


class Descriptor:
    """Projects an image's pixels onto its two principal components, and knows their range."""

    def __init__(self, pixels: Pixels, usable: Array | None = None) -> None:
        stride = math.ceil(math.sqrt(pixels.shape[0] * pixels.shape[1] / _SAMPLES)) | 1
        sample = pixels[::stride, ::stride].reshape(-1, pixels.shape[2])
        if usable is not None:
            chosen = usable[::stride, ::stride].ravel()
            sample = sample[chosen] if chosen.sum() > 32 else pixels[usable]
        ordered = np.sort(sample, axis=0)
        self.low, self.high = ordered[len(sample) // 500], ordered[-1 - len(sample) // 500]
        sample = sample.clip(self.low, self.high).astype(np.float64)
        self.mean, deviations = sample.mean(axis=0).astype(np.float32), sample.std(axis=0)
        self._weights = np.zeros((2, len(deviations)), np.float32)
        if deviations.max() > 1e-7:
            # Maps count alike whatever their units, but a nearly flat one is only noise.
            units = np.maximum(deviations, np.median(deviations[deviations > 0]) / 2)
            variances, axes = principal_axes(np.atleast_2d(np.cov((sample / units).T)))
            gains = np.maximum(variances[:2] / variances[0], 0.02) ** -0.25 / variances[0] ** 0.5
            self._weights[: len(gains)] = np.round(axes[:2] * gains[:, None], 3) / units

    def components(self, pixels: Array) -> Array:
        """(2, ...) components of (..., channels) pixels, with a standard deviation of about 1."""
        out = np.zeros((2, *pixels.shape[:-1]), np.float32)
        for index, mean in enumerate(self.mean):  # BLAS would round in its own way.
            plane = pixels[..., index] - mean
            out[0] += plane * self._weights[0, index]
            out[1] += plane * self._weights[1, index]
        return out.clip(-5, 5, out=out)

    def features(self, pixels: Pixels, block: int) -> Array:
        """(3, rows, columns) means over blocks: the components, and the strength of fine detail."""
        stride, count = sampling(block)
        height, width = (side // block * block for side in pixels.shape[:2])
        components = self.components(pixels[:height:stride, :width:stride])
        detail = np.zeros_like(components[0])
        detail[1:] = abs(components[0, 1:] - components[0, :-1])
        detail[:, 1:] += abs(components[0, :, 1:] - components[0, :, :-1])
        detail[0], detail[:, 0] = detail[min(1, len(detail) - 1)], detail[:, 1 % detail.shape[1]]
        planes = np.concatenate([components, detail[None] * np.float32(_DETAIL_WEIGHT / 2)])
        means = block_means(planes.reshape(-1, planes.shape[2]), count)  # One above the other.
        return means.reshape(3, height // block, width // block)

    def sample_points(self, window: Pixels, known: Array, count: int) -> Array:
        """(n, 2) rows and columns of known pixels. Half lie at edges, to catch thin joints."""
        stride = max(math.isqrt(known.size // (8 * count)), 1)
        plane, seen = self.components(window[::stride, ::stride])[0], known[::stride, ::stride]
        mean = binomial_blur(plane * seen, 4) / (binomial_blur(seen.astype(np.float32), 4) + 1e-6)
        strength = binomial_blur(abs(plane - mean) * seen)[seen]
        points, half = np.argwhere(seen) * stride, min(count // 2, int(seen.sum()))
        even = np.arange(half) * len(points) // max(half, 1)
        chosen: Array = points[np.append(even, np.argsort(-strength, kind="stable")[:half])]
        return chosen

    def add_offset(self, pixels: Pixels, offset: Array) -> Pixels:
        """The pixels plus an offset, but not pushed beyond the image's range."""
        out: Pixels = pixels + offset
        # As whole rows, since numpy is slow along a short last axis.
        low, high = (np.tile(each, (pixels.shape[1], 1)) for each in (self.low, self.high))
        np.maximum(out, np.minimum(pixels, low), out=out)
        return np.minimum(out, np.maximum(pixels, high), out=out)


def block_size(least: float) -> int:
    """The smallest side from `least` up that `Descriptor.features` can sample evenly."""
    block = max(math.ceil(least), 1)
    return block if block <= 4 or block % 3 == 0 else block + block % 2


def sampling(block: int) -> tuple[int, int]:
    """The stride of a block's samples, and their count along its side."""
    count = next((n for n in (3, 2) if block % n == 0), 1)
    return block // count, count


def cut_cost(ours: Array, theirs: Array, known: Array | None = None) -> Array:
    """(rows, columns) smoothed squared differences of features, without their mean offset."""
    difference = ours - theirs
    seen = difference[:2].reshape(2, -1) if known is None else difference[:2, known]
    if seen.size:
        difference[:2] -= seen.mean(axis=1)[:, None, None]
    cost = (difference**2).sum(axis=0)
    if known is not None:
        cost *= known
    return binomial_blur(cost) + np.float32(_COST_PER_LENGTH)


def feather_width(components: Array, cost: float) -> float:
    """Over how many rows a cut of that cost must fade to be no steeper than the image is.

    Across wood grain that is far, and nothing ghosts, since the rows are alike.
    """
    step = np.square(components[:, 1:] - components[:, :-1]).sum(axis=0).mean(dtype=np.float64)
    return round(max(FEATHER, 3 * math.sqrt(cost / (step + 1e-6))), 2)


def offset_weights(cost: Array, near: Array) -> Array:
    """Cauchy weights for the cells `near` a cut. Where shapes disagree, offsets mean nothing."""
    typical = float(np.median(cost[near])) if near.any() else 1.0
    return (near / (1 + (cost / (2 * typical)) ** 2)).astype(np.float32)


def interpolate_offsets(steps: Array, weights: Array, sigma: float, fade: float) -> Array:
    """A smooth field through weighted offsets, by normalized convolution.

    It fades to 0 where the weights' local mean is below `fade`.
    """
    both = np.concatenate([steps * weights[..., None], weights[..., None]], axis=2)
    both = gaussian_blur(both.astype(np.float64), sigma)
    return np.round(both[..., :-1] / (both[..., -1:] + fade), 5).astype(np.float32)
