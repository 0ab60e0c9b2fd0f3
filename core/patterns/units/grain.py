"""Fitting herringbone parquet whose joints show only as a change in the grain's direction.

Level and upright slats form diagonal bands, whose period gives the slats' length. The bands' edges
are stairs, whose steps give the slats' width.
"""

import math

import numpy as np

from ...base.pixels import Array
from ...imaging.fft import rfft2
from ...imaging.filters import box_blur
from ...imaging.resample import block_means
from .bonds import Bond
from .directions import View
from .evidence import learned_evidence
from .fit import MIN_SIDE, Fit, in_view
from .interlocking import MAX_STRETCH, Layout, refined

_BLOCK = 3  # Pixels of the view for which one direction is kept.
_MIN_BANDS = 0.3  # The bands' amplitude. Clean bands have 0.64.
_RATIOS = np.geomspace(2, 10, 160)  # A slat's length over its width.
_FULL_AGREEMENT = 0.7  # Of drawn stairs. Their small corners blur.
_PHASES = 12  # Places of the steps that are tried, within a slat's width.


def fit_grain(view: View) -> Fit | None:
    """The herringbone that the grain shows; None if it has no diagonal bands.

    Each side's evidence is how well the grain follows the stairs rather than a straight edge.
    """
    directions = _level_or_upright(view.colors[0])
    grain = np.sign(block_means(directions, _BLOCK)) * (block_means(view.known, _BLOCK) == 1)
    rows, columns = (np.array(np.nonzero(grain)) + 0.5) * _BLOCK
    values = grain[grain != 0]
    if len(values) < MIN_SIDE**2:
        return None
    lengths = _band_lengths(grain)
    if abs(np.log(abs(lengths[0] / lengths[1]))) > math.log(MAX_STRETCH):
        return None
    # From here on, places are in slat lengths, and the bands run down to the right.
    down, across = rows / lengths[0], columns / lengths[1]
    wave = np.mean(values * np.exp(1j * np.pi * (across - down)))
    if abs(wave) < _MIN_BANDS:
        return None
    middle = float(np.angle(wave)) / np.pi
    agreement, ratio, phase = _stairs(down, across - middle, values)
    origin = np.array([phase, phase + middle - (1 - 1 / ratio) / 2]) * lengths
    layout = Layout(0, np.stack([origin, lengths / ratio, lengths], 1))
    if agreement <= 0 or abs(lengths).min() / ratio < MIN_SIDE:
        return None
    balance = box_blur(box_blur(directions, MIN_SIDE, 0), MIN_SIDE, 1)
    (evidence,) = learned_evidence(np.maximum(1 - 1.5 * abs(balance), 0), view.known, 1)
    reach = max(evidence.shape) + abs(origin).max()
    for _ in range(2):
        _, layout = refined(layout, evidence, reach)
    width, length = abs(layout.axes[:, 1:]).mean(axis=0).tolist()
    boxes = layout.boxes(layout.terms(reach))
    boxes = boxes[in_view(boxes, evidence.shape)]
    _, _, counts = evidence.snap(boxes, 0)
    means = np.full(boxes.shape, min(agreement / _FULL_AGREEMENT, 1))
    return Fit(Bond("herringbone", length, width), evidence, boxes, means, counts)


def _level_or_upright(gray: Array) -> Array:
    """For each pixel, 1 if the grain is level and -1 if it is upright."""
    down, across = np.gradient(gray)
    return np.sign(box_blur(box_blur(down**2 - across**2, 3, 0), 3, 1))


def _band_lengths(grain: Array) -> Array:
    """Half the period of the strongest wave, down and across, in pixels of the view.

    The second is negative if its bands rise to the right.
    """
    size = 128 * math.ceil(max(grain.shape) / 32)
    spectrum = np.abs(rfft2(grain - grain.mean() * (grain != 0), (size, size)))[:, 1:]
    spectrum[0] = 0
    row, column = np.unravel_index(spectrum.argmax(), spectrum.shape)
    near = np.arange(-1, 2)
    around = spectrum.take(row + near, 0, mode="wrap").take(column + near, 1, mode="clip")
    steps = [
        (a - c) / (2 * (a - 2 * b + c) - 1e-9) for a, b, c in (around[:, 1], around[1])
    ]  # The top of a parabola.
    down, across = np.fft.fftfreq(size)[row] + steps[0] / size, (column + 1 + steps[1]) / size
    return _BLOCK / 2 / np.array([abs(down), -np.sign(down) * across] if down else [1e-9, 1])


def _stairs(down: Array, across: Array, values: Array) -> tuple[float, float, float]:
    """The best stairs for level bands that are centered on the diagonal.

    Returns their agreement with the grain from -1 to 1 where they differ from straight bands, the
    slats' length over their width, and the row of one slat's top.
    """
    band = np.rint((across - down) / 2)
    down, across = down + band, across - band
    aside, along = across - down, (across + down) / 2
    powers = np.zeros(len(_RATIOS))
    for edge in (-0.5, 0.5):
        is_near = abs(aside - edge) < 0.1
        stride = int(is_near.sum()) // 1500 + 1
        places, signs = along[is_near][::stride], values[is_near][::stride]
        powers += abs(
            np.exp(2j * np.pi * np.outer(_RATIOS, places))
            @ (signs - signs.sum() / max(len(signs), 1))
        )
    ratio = float(_RATIOS[powers.argmax()])
    is_between = abs(aside) < 0.5
    best = -1.0, ratio, 0.0
    for phase in np.arange(_PHASES) / _PHASES / ratio:
        top = phase + np.floor((down - phase) * ratio) / ratio
        is_level = abs(across - top - 0.5 / ratio) < 0.5
        differs = is_level != is_between
        agreement = (values * np.where(is_level, 1, -1))[differs].sum() / (differs.sum() + 20)
        best = max(best, (float(agreement), ratio, float(phase)))
    return best
