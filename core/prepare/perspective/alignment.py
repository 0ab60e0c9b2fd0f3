"""The exact vanishing point of long lines that are nearly level or upright.

A rough joint's edges point a degree or two astray, but the joint as a whole is straight. Seen
from the right point, the steps of brightness along each line add up instead of canceling.
"""

import numpy as np

from ...base.pixels import Array
from ...imaging.filters import gaussian_blur
from ...imaging.resample import cell_means

_STRIPS = 24  # The image is averaged into this many along the lines, for speed.
_MOST_SLOPE, _MOST_CONVERGENCE = (
    0.07,
    0.35,
)  # The most that is tried, as a vanishing point's y and w.
_LEAST_PEAK = 1.6  # The best point's score over a typical one's.


def aligned_point(gray: Array, valid: Array, axis: int) -> Array | None:
    """The vanishing point that maximizes the energy of the gradient's projection profile.

    It is for lines along x (axis 0) or y, in the coordinates of lines.py, and is found by a coarse-
    to-fine grid search. None if no point stands out.
    """
    image, known = (gray, valid) if axis == 0 else (gray.T, valid.T)
    height, width = image.shape
    steps = np.gradient(gaussian_blur(image, 1.2), axis=0) * known
    limit = 3 * steps.std() + 1e-9  # One bold edge must not decide.
    strips = cell_means(steps.clip(-limit, limit), (height, min(_STRIPS, width)))
    diagonal = np.hypot(height, width)
    x = ((np.arange(strips.shape[1]) + 0.5) / strips.shape[1] - 0.5) * width / diagonal
    y = (np.arange(height)[:, None] + 0.5 - height / 2) / diagonal
    values = strips.T.ravel()

    def score(slope: float, convergence: float) -> float:
        """The energy of the sums along the lines through (1, slope, convergence)."""
        spread = diagonal / (1 - convergence * x)
        rows = (y.T * spread[:, None] + (height - slope * x * spread)[:, None]).ravel()
        whole = rows.astype(np.intp)
        upper = np.bincount(whole, values * (rows - whole), 2 * height + 2)
        sums = np.bincount(whole, values, len(upper)) - upper
        sums[1:] += upper[:-1]
        return round(float(sums @ sums), 9)

    best, reach, typical = np.zeros(2), np.array([_MOST_SLOPE, _MOST_CONVERGENCE]), None
    for count in (13, 5, 5):
        offsets = np.linspace(-1, 1, count)
        tries = [best + reach * (a, b) for a in offsets for b in offsets]
        scores = [score(*each) for each in tries]
        typical = float(np.median(scores)) if typical is None else typical
        best, reach = tries[int(np.argmax(scores))], reach * 1.5 / (count - 1)
    if typical is None or max(scores) <= _LEAST_PEAK * typical:
        return None
    return np.array([1, *best] if axis == 0 else [best[0], 1, best[1]])
