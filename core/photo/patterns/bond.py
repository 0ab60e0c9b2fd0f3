"""The bond of a wall whose courses are known: the length of its bricks, and their stagger.

Bricks laid by eye miss their places by more than a joint's width, so no shift lays joint on
joint. The joints are therefore picked out one by one, and a wave is sought whose crests they
keep near to.
"""

import numpy as np

from ...base.pixels import Array

_BINS = 24
_FAINTEST = 0.4  # Of the contrast of the joints between courses.
_SHORTEST = 0.9  # Of a course's height.
_LONGEST = 0.7  # Of the photo's length.
_STAGGERS = 96
_COHERENCE = 0.75  # Joints that are typically an eighth of a brick astray have this much.
_SIGNIFICANCE = 6.0  # Rayleigh's. Joints at random reach z with a chance of exp(-z) for each wave.
_FILLED = 0.8, 1.35  # Joints that are found, for each that the bond has.


def bond_in(colours: Array, known: Array | None, course: Array) -> Array | None:
    """From a brick to one in the next course and to its neighbour, as rows; or None.

    `colours` are (n, h, w) planes without their trend, and `course` is the shift across courses.
    """
    height = float(np.hypot(*course))
    along = course[::-1] * (1, -1) / height
    likeness, seen = _mortar_along_courses(colours, known, course, along)
    courses, places, weights = _joints(likeness, max(round(height / 3), 2))
    if len(weights) < _SIGNIFICANCE:
        return None
    count = weights.sum() ** 2 / (weights**2).sum()
    low = max(count / seen.sum() / _FILLED[1], 1 / (_LONGEST * seen.sum(axis=1).max()))
    high = min(count / seen.sum() / _FILLED[0], 1 / (_SHORTEST * height))
    frequencies = np.arange(low, high, 1 / (16 * seen.shape[1]))
    if len(frequencies) == 0:
        return None
    sums = np.zeros((len(seen), len(frequencies)), complex)
    angles = 2 * np.pi * places[:, None] * frequencies
    np.add.at(sums, courses, weights[:, None] * (np.cos(angles) + 1j * np.sin(angles)))
    staggers = max(_STAGGERS, 16 * len(seen))
    coherence = np.round(abs(np.fft.fft(sums, staggers, axis=0)) / weights.sum(), 6)
    stagger, best = np.unravel_index(np.argmax(coherence), coherence.shape)
    if coherence.max() < _COHERENCE or count * coherence.max() ** 2 < _SIGNIFICANCE:
        return None
    brick = along / frequencies[best]
    return np.stack([course + ((stagger / staggers + 0.5) % 1 - 0.5) * brick, brick])


def _mortar_along_courses(
    colours: Array, known: Array | None, course: Array, along: Array
) -> tuple[Array, Array]:
    """(courses, places): how like the joints between them their middles are, and where seen."""
    y, x = np.nonzero(np.ones(colours.shape[1:], bool) if known is None else known)
    values, phases = colours[:, y, x], (y * course[0] + x * course[1]) / (course**2).sum()
    bins = np.floor(phases * _BINS + 0.4871).astype(np.intp) % _BINS
    counts = np.bincount(bins, minlength=_BINS) + 1e-6
    motif = np.stack([np.bincount(bins, plane, _BINS) / counts for plane in values], axis=1)
    bed = np.argmax(np.round((motif**2).sum(axis=1), 6))
    mortar = motif[bed] / ((motif[bed] ** 2).sum() + 1e-6)

    courses, within = np.divmod(phases - bed / _BINS, 1)
    middle = abs(within - 0.5) < 0.3
    places = np.rint(y * along[0] + x * along[1])
    shape = int(np.ptp(courses)) + 1, int(np.ptp(places)) + 1
    index = ((courses - courses.min()) * shape[1] + places - places.min())[middle].astype(np.intp)
    totals, counts = (
        np.bincount(index, each, shape[0] * shape[1]).reshape(shape)
        for each in ((values[:, middle] * mortar[:, None]).sum(axis=0), None)
    )
    seen = counts >= 0.3 * np.hypot(*course)
    return np.round(totals / np.maximum(counts, 1) * seen, 6), seen


def _joints(likeness: Array, apart: int) -> tuple[Array, Array, Array]:
    """The course, place and weight of each."""
    padded = np.pad(likeness, ((0, 0), (apart, apart)))
    around = np.lib.stride_tricks.sliding_window_view(padded, 2 * apart + 1, axis=1)
    courses, places = np.nonzero((around.argmax(axis=2) == apart) & (likeness > _FAINTEST))
    return courses, places, np.minimum(likeness[courses, places], 1) - _FAINTEST
