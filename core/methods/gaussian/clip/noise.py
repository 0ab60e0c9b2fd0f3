"""White noise that moves as a clip does and loops, by spectral randomization (Kraichnan 1970).

Each spatial frequency is a sum of waves with random phases, whose temporal frequencies are drawn
from its spectrum in time. That has the model's covariance, yet no array spans the frames: any
frame can be made alone, in memory that does not depend on the loop's length.
"""

import numpy as np

from ....base.limits import Shape
from ....base.pixels import Array
from ....base.randomness import uniform
from ....base.threads import for_each, spans
from ....imaging.fourier import frequencies
from .motion import Motion

# Waves beyond one for each spatial frequency. They are shared out by power, so that none is
# strong enough to be seen alone.
_FURTHER_WAVES = 2**17
_PHASE_STREAM, _QUANTILE_STREAM = 2, 3  # The noise of what stands still has the first two.
_PIECE = 2**16  # Waves that one task draws.
# Rounding frequencies to whole cycles in the loop adds decay, and so does the error of each cell's
# spectrum. Their spread is scaled by one of these to make up for it. More would change the speed of
# waves noticeably.
_SPREADS = np.linspace(0.6, 1.2, 41)
_TRIAL_WAVES = 2**14  # On which the spread is chosen.


class MovingNoise:
    """The spectra of a loop's frames, with unit variance, laid out as in `imaging/fourier.py`.

    `power` is that of the spot which will filter the noise. `step` is the number of the clip's
    frames that pass in one of the loop's.
    """

    def __init__(
        self, motion: Motion, power: Array, shape: Shape, frames: int, step: float, seed: int
    ) -> None:
        self._shape, self._frames = power.shape, frames
        counts = 1 + (power.ravel() * (_FURTHER_WAVES / (power.sum() + 1e-30))).astype(np.intp)
        owners = np.repeat(np.arange(power.size), counts)
        carried, own = _draw_frequencies(motion, shape, owners, counts, seed)
        trial = _by_weight((power.ravel() / counts)[owners])
        decay = _decay_of(step * own[trial]) * motion.decay / (_decay_of(own[trial]) + 1e-9)
        spread = _spread_for(decay, step * carried[trial], step * own[trial], frames)
        cycles = np.rint((carried + spread * own) * (step * frames)).astype(np.intp) % frames

        # Waves that have become the same are merged. Their phases would make their power random.
        starts = np.flatnonzero(np.diff(owners * frames + cycles, prepend=-1))
        shares = np.diff(starts, append=len(owners)) / counts[owners[starts]]
        self._cycles = cycles[starts]
        self._firsts = np.searchsorted(owners[starts], np.arange(power.size + 1))
        # The inverse transform keeps only the real part of the columns that mirror themselves.
        shares[: self._firsts[shape[0]]] *= 2
        if shape[1] % 2 == 0:
            shares[self._firsts[-1 - shape[0]] :] *= 2
        phases = uniform(0, len(starts), seed, _PHASE_STREAM)
        self._amplitudes = np.sqrt(shares).astype(np.float32) * _turned_by(phases)

    def spectrum(self, frame: int, columns: slice) -> Array:
        """Some horizontal frequencies of a frame, which counts from 0."""
        height = self._shape[1]
        firsts = self._firsts[columns.start * height : columns.stop * height + 1]
        at = slice(firsts[0], firsts[-1])
        turns = _turned_by(np.arange(self._frames) * frame % self._frames / self._frames)
        waves = turns.take(self._cycles[at])
        waves *= self._amplitudes[at]
        if len(waves) >= len(firsts):
            waves = np.add.reduceat(waves, firsts[:-1] - firsts[0])
        return waves.reshape(-1, height)


def _draw_frequencies(
    motion: Motion, shape: Shape, owners: Array, counts: Array, seed: int
) -> Array:
    """(2, waves) cycles a frame: those that the drift gives each wave, and its own beyond them.

    `owners` has each wave's spatial frequency. The waves of one are stratified, in rising order.
    """
    vertical, horizontal = (each.ravel() for each in frequencies(shape))
    firsts, drawn = np.cumsum(counts) - counts, np.empty((2, len(owners)), np.float32)

    def draw(at: slice) -> None:
        owner = owners[at]
        y, x = vertical[owner % shape[0]], horizontal[owner // shape[0]]
        strata = np.arange(at.start, at.stop) - firsts[owner]
        quantiles = (strata + uniform(at.start, at.stop, seed, _QUANTILE_STREAM)) / counts[owner]
        drawn[0, at] = -(y * motion.drift[0] + x * motion.drift[1])
        drawn[1, at] = motion.frequencies_at(y, x, quantiles)

    for_each(spans(len(owners), _PIECE), draw)
    return drawn


def _turned_by(cycles: Array) -> Array:
    """exp(2 pi i cycles), as complex64."""
    angles = np.float32(2 * np.pi) * cycles.astype(np.float32)
    return np.cos(angles) + np.complex64(1j) * np.sin(angles)


def _by_weight(weights: Array) -> Array:
    """Indices that are spread evenly over the total weight."""
    total = np.cumsum(weights, dtype=np.float64)
    return np.searchsorted(total, (np.arange(_TRIAL_WAVES) + 0.5) * (total[-1] / _TRIAL_WAVES))


def _decay_of(own: Array) -> Array:
    """One less the correlation of successive frames, for equal waves of these frequencies."""
    return 1 - np.cos(2 * np.pi * own.astype(np.float32)).mean(axis=-1, dtype=np.float64)


def _spread_for(decay: Array, carried: Array, own: Array, frames: int) -> np.float32:
    """The factor on the waves' own frequencies that gives this decay, once they are rounded."""
    rounded = np.rint((carried + _SPREADS[:, None] * own) * frames) / frames - carried
    # Where no factor matters, as in a pure drift, the one nearest to 1 is taken.
    errors = abs(_decay_of(rounded) - decay) + 1e-4 * abs(_SPREADS - 1)
    return np.float32(_SPREADS[np.argmin(errors)])
