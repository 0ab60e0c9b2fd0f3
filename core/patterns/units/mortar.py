"""Learning the look of a photo's joints from a first, rough fit.

Mortar can be darker than one brick and lighter than the next, and moss or sand fills only some
joints. Neither makes a ridge in any one channel, but both do in the probability of a joint.
"""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import binomial_blur, box_blur
from .directions import View
from .fit import MIN_EVIDENCE, Fit

_BINS = 10  # For each of the three colors and for roughness.
_SPREAD = 2.5  # Standard deviations to each side that the bins cover.
_MIN_PIXELS = 200  # Of joints and of faces. Fewer do not fill the histograms.


def joint_probability(view: View, fit: Fit) -> Array | None:
    """For each pixel, how likely its color and roughness are a joint's rather than a face's.

    A Bayes classifier on histograms. None if the fit shows too little of either.
    """
    is_joint, is_face = (each & view.known for each in _joints_and_faces(fit))
    if min(is_joint.sum(), is_face.sum()) < _MIN_PIXELS:
        return None
    bins = _feature_bins(view)
    joint, face = (_density(bins[each]) for each in (is_joint, is_face))
    return (joint / (joint + face + 1e-6)).astype(np.float32)[bins]


def _joints_and_faces(fit: Fit) -> tuple[Array, Array]:
    """Masks of the middles of the clear joints, and of the faces without their edges."""
    is_joint, is_face = np.zeros((2, *fit.evidence.shape), bool)
    half = max(fit.evidence.width // 3, 1)
    margin = max(fit.evidence.width, round(0.15 * min(fit.bond.width, fit.bond.length)))
    for box, means in zip(fit.boxes.clip(0).astype(int), fit.means, strict=True):
        top, left, bottom, right = box
        rows, columns = slice(top, bottom), slice(left, right)
        is_face[rows, columns][margin:-margin, margin:-margin] = True
        for side in np.flatnonzero(means > MIN_EVIDENCE):
            band = slice(max(box[side] - half, 0), box[side] + half + 1)
            is_joint[(rows, band) if side % 2 else (band, columns)] = True
    return is_joint, is_face


def _feature_bins(view: View) -> Array:
    """Each pixel's index in a histogram of its whitened color and its roughness."""
    smooth = np.array([binomial_blur(plane, 1) for plane in view.colors])
    roughness = np.log(box_blur(box_blur(abs(view.colors[0] - smooth[0]), 3, 0), 3, 1) + 0.002)
    colors = smooth[:, ::3, ::3][:, view.known[::3, ::3]]
    _, axes = np.linalg.eigh(np.cov(colors))
    bins = np.zeros(view.known.shape, np.intp)
    for feature in (*np.tensordot(axes.T.astype(np.float32), smooth, 1), roughness):
        sample = feature[::3, ::3][view.known[::3, ::3]]
        scores = (feature - sample.mean()) / (_SPREAD * (sample.std() + 0.002))
        bins = bins * _BINS + ((scores + 1) * (_BINS / 2)).clip(0, _BINS - 1).astype(np.intp)
    return bins


def _density(bins: Array) -> Array:
    """The smoothed share of the pixels in each bin."""
    counts = np.bincount(bins, minlength=_BINS**4).reshape((_BINS,) * 4) / len(bins)
    for axis in range(4):
        steps = np.arange(_BINS)
        below, above = (counts.take(steps + way, axis, mode="clip") for way in (-1, 1))
        counts = (below + 4 * counts + above) / 6
    return counts.ravel()
