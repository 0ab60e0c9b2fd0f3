"""What the camera adds to a clip: hand shake and changes of exposure.

Both are measured in each quarter of the picture. The camera acts on all quarters alike and the
water does not, so only what they agree on is taken out.
"""

from itertools import product

import numpy as np

from ...base.pixels import Array, shape_of
from ...base.threads import results_of
from ...imaging.correlation import peak_shift
from ...imaging.fft import irfft2, previous_fast_length, rfft2
from ...imaging.filters import binomial_blur
from ...imaging.gray import luma

_QUARTERS = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j])  # Their centers as x + iy, in their sides.
# The variance of what the quarters share must be this many times its own error's. On 60 drawn
# clips from a steady camera, of 16 to 64 frames, chance reached 4.4.
_SIGNIFICANT = 6.0
_LEAST_SHAKE = 0.1  # Pixels, root mean square. Correcting less would only blur the frames.
_MOST_SHAKE = 0.08  # Of the shorter side. Taking out more would crop away too much.
_LEAST_FLICKER = 0.002  # Root mean square of the gain: a quarter of an 8-bit level at mid-gray.
_MOST_GAIN = 3.0  # More would bring out the noise in dark frames.
_DARK = 0.01  # In sRGB. A darker picture tells nothing of the exposure.
_SMALLEST_QUARTER = 16  # Pixels. In less, a shift cannot be measured.


def measure_shake(frames: Array) -> Array | None:
    """For each of (frames, height, width, channels), a homography from the steady picture into it.

    It undoes shifts, roll and zoom, but leaves the mean drift. None if the camera is steady.
    """
    height, width = shape_of(frames[0])
    if min(height, width) < 2 * _SMALLEST_QUARTER:
        return None
    radius = abs(complex(width, height)) / 4
    directions = (_QUARTERS.real * width + 1j * _QUARTERS.imag * height) / (4 * radius)
    moves = _quarter_shifts(frames)
    moves -= moves.mean(axis=0)  # Seen at an angle, each quarter has a drift of its own.
    shifts, turns = moves.mean(axis=1), (moves * directions.conj()).mean(axis=1)
    rest = moves - shifts[:, None] - turns[:, None] * directions
    errors = np.sum(abs(rest) ** 2, axis=1) / 8  # Of a mean of four, with two degrees of freedom.
    shifts, turns = (
        _wander(steps, _MOST_SHAKE * min(height, width)) * _is_shared(steps, errors, _LEAST_SHAKE)
        for steps in (shifts, turns)
    )
    if not (shifts.any() or turns.any()):
        return None
    # As complex numbers about the center, z moves to z + shift + turn * z.
    moved = [
        [[1 + turn.real, -turn.imag, shift.real], [turn.imag, 1 + turn.real, shift.imag], [0, 0, 1]]
        for shift, turn in zip(shifts, turns / radius, strict=True)
    ]
    to_unit = np.array([[1 / width, 0, 0.5], [0, 1 / height, 0.5], [0, 0, 1]])
    return to_unit @ np.array(moved) @ np.linalg.inv(to_unit)


def exposure_gains(frames: Array) -> Array | None:
    """For each frame, the factor that gives it the typical brightness. None if all have that."""
    means = np.array([_quarters(luma(each)).mean(axis=(1, 2)) for each in frames], np.float64)
    if np.median(means) < _DARK:
        return None
    logs = np.log(np.maximum(means, _DARK))
    logs -= np.median(logs, axis=0)
    # A slow ramp shows in the levels, and a flicker in the steps between them.
    if not any(
        _is_shared(each.mean(axis=1), each.var(axis=1, ddof=1) / 4, _LEAST_FLICKER)
        for each in (logs, np.diff(logs, axis=0))
    ):
        return None
    return np.exp(-logs.mean(axis=1)).clip(1 / _MOST_GAIN, _MOST_GAIN).astype(np.float32)


def _quarters(image: Array) -> Array:
    """The four quarters in the order of `_QUARTERS`, cut to a size that transforms quickly."""
    half = [side // 2 for side in shape_of(image)]
    height, width = map(previous_fast_length, half)
    corners = product((0, half[0]), (0, half[1]))
    return np.array([image[y : y + height, x : x + width] for y, x in corners])


def _quarter_shifts(frames: Array) -> Array:
    """(frames - 1, 4): how far each quarter moves to the next frame, as x + iy in pixels."""
    shape = shape_of(_quarters(frames[0])[0])
    window = np.outer(*(np.sqrt(np.hanning(side + 2)[1:-1]) for side in shape)).astype(np.float32)

    def spectra_of(frame: Array) -> Array:
        gray = binomial_blur(luma(frame))
        return rfft2(_quarters(gray - binomial_blur(gray, 4)) * window, shape)  # A band pass.

    spectra = results_of(spectra_of, frames)

    def shifts_after(index: int) -> list[complex]:
        correlations = irfft2(spectra[index + 1] * spectra[index].conj(), shape)
        return [complex(*peak_shift(each)[::-1]) for each in correlations]

    return np.array(results_of(shifts_after, range(len(frames) - 1)))


def _is_shared(values: Array, errors: Array, least: float) -> bool:
    """Whether values vary by more than `least`, and by more than their error variances explain."""
    variance = np.mean(abs(values - values.mean()) ** 2)
    return bool(len(values) > 2 and variance > max(_SIGNIFICANT * errors.mean(), least**2))


def _wander(steps: Array, most: float) -> Array:
    """The path of these steps less the straight line that fits it best, within `most` of that."""
    path = np.concatenate([[0], np.cumsum(steps)])
    times = np.arange(len(path)) - (len(path) - 1) / 2
    path = path - path.mean() - times * (times @ path) / (times @ times)
    return path / np.maximum(abs(path) / most, 1)
