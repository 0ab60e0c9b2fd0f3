"""The exact vanishing point of long lines that are nearly level or upright.

A rough joint's edges point a degree or two astray, but the joint as a whole is straight. Seen
from the right point, the steps of brightness along each line add up instead of cancelling.
"""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import gaussian_blur
from ...imaging.resample import cell_means

_STRIPS = 24
_SLOPE, _FAN = 0.07, 0.35  # The most that is tried, as a vanishing point's y and w.
_CLEAR = 1.6  # The best point's score over a typical one's.


def aligned_point(grey: Array, valid: Array, axis: int) -> Array | None:
    """For lines along x (axis 0) or y, in the coordinates of `lines`. None if none stand out."""
    image, known = (grey, valid) if axis == 0 else (grey.T, valid.T)
    height, width = image.shape
    steps = np.gradient(gaussian_blur(image, 1.2), axis=0) * known
    limit = 3 * steps.std() + 1e-9  # One bold edge must not decide.
    strips = cell_means(steps.clip(-limit, limit), (height, min(_STRIPS, width)))
    diagonal = np.hypot(height, width)
    x = ((np.arange(strips.shape[1]) + 0.5) / strips.shape[1] - 0.5) * width / diagonal
    y = (np.arange(height)[:, None] + 0.5 - height / 2) / diagonal
    values = strips.T.ravel()

    def score(slope: float, fan: float) -> float:
        """Of the sums along the lines through (1, slope, fan), each named by its y at x = 0."""
        spread = diagonal / (1 - fan * x)
        rows = (y.T * spread[:, None] + (height - slope * x * spread)[:, None]).ravel()
        whole = rows.astype(np.intp)
        upper = np.bincount(whole, values * (rows - whole), 2 * height + 2)
        sums = np.bincount(whole, values, len(upper)) - upper
        sums[1:] += upper[:-1]
        return round(float(sums @ sums), 9)

    best, reach, typical = np.zeros(2), np.array([_SLOPE, _FAN]), None
    for count in (13, 5, 5):
        offsets = np.linspace(-1, 1, count)
        tries = [best + reach * (a, b) for a in offsets for b in offsets]
        scores = [score(*each) for each in tries]
        typical = float(np.median(scores)) if typical is None else typical
        best, reach = tries[int(np.argmax(scores))], reach * 1.5 / (count - 1)
    if typical is None or max(scores) <= _CLEAR * typical:
        return None
    return np.array([1, *best] if axis == 0 else [best[0], 1, best[1]])
