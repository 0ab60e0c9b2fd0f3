"""The waves in which a checked, striped or printed cloth lies, from the pattern's local phase.

A pattern is a peak of the spectrum, which waves spread out. The band around the peak is shifted to
frequency 0 (Takeda, Ina and Kobayashi 1982), and its phase is unwrapped by least squares (Ghiglia
and Romero 1994). Ripples, bark and wood grain have such a peak too, but their lines fork and fade.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.pixels import Array, Pixels, shape_of
from ..imaging.fft import ifft, next_fast_length, rfft2
from ..imaging.filters import binomial_blur
from ..imaging.morphology import dilate
from ..imaging.resample import block_means, sample_linear
from .drift import Drift, fit_drift, hat_weights, regularities
from .features import known_blocks
from .guide import guide_of
from .lattice import Lattice, dual
from .whole_periods import matrix_between

_SIDE = 320  # Pixels at which a square photo is examined.
_SMALLEST_SIDE = 48  # Reduced pixels. A narrower strip shows too little of a wave.
_FEWEST_CYCLES = 3.2  # Along the photo's mean side. Fewer periods cannot be told from waves.
_SHORTEST = 3.5  # Reduced pixels. The band of a shorter period is cut off.
_RING, _SECTORS = 0.08, 40  # The spectrum's cells: a log of frequency, and a count in 180°.
_STRONGEST, _LOWEST = 5, 8  # Peaks that are tried, for speed.
_BANDWIDTH = 0.28  # The band's deviation, as a share of its frequency: the strain that is followed.
_LEAST_COHERENCE = 0.87  # See `_Phase`. Noise stays below √π / 2, even if its phase is followed.
_MOST_COSINE = 0.75  # Two sets of lines are independent if they cross at about 40° or more.
_NODES = 22  # Of the drift's grid, along the photo's longer side.
_LEAST_BEND = 0.003  # Of the photo's longer side. A lens or a bricklayer bends lines by less.
# The ratio by which the motif must fit worse along straight lines. Of 241 straight and natural
# surfaces, uneven cobbles come nearest with 1.28. Drawn cloths give 1.5 and more.
_LEAST_GAIN = 1.4
_SQUARE = 0.17  # Radians. Lines that are this near to a right angle, or to level, were woven so.


class Waves(NamedTuple):
    """How to flatten a cloth: the arguments of `on_exact_lattice`."""

    drift: Drift
    matrix: Array


class _Phase(NamedTuple):
    """Where one set of lines lies, at the nodes of a grid over the reduced photo."""

    wave: Array  # The mean cycles per pixel, down and across.
    offsets: Array  # (rows, columns) cycles by which the lines are ahead of that.
    coherence: float  # 1 if the band has exactly this phase and an even strength.


def find_waves(pixels: Pixels, valid: Array | None) -> Waves | None:
    """The waves of a regular pattern. None if the photo has no such pattern, or a straight one."""
    block = math.ceil(math.sqrt(math.prod(shape_of(pixels))) / _SIDE)
    if min(shape_of(pixels)) < _SMALLEST_SIDE * block:
        return None
    guide = guide_of(block_means(pixels, block))
    known = None if valid is None else known_blocks(valid, block)
    shape = shape_of(guide)
    nodes = tuple(np.linspace(0, n - 1, max(round(_NODES * n / max(shape)), 6)) for n in shape)
    phases = _clearest_phases(_Spectrum(guide, known), nodes)
    bends = [_bend(each, nodes) for each in phases]
    distances = [
        bend.std() / np.hypot(*each.wave) for bend, each in zip(bends, phases, strict=True)
    ]
    if max(distances, default=0) < _LEAST_BEND * max(shape):
        return None
    lattice = Lattice.of(dual(np.array([each.wave for each in phases])))
    offsets = np.array([each.offsets for each in phases])
    wavy, straight = regularities(guide, known, lattice, [offsets, offsets - bends])
    if 1 - straight < _LEAST_GAIN * (1 - wavy):
        return None
    drift = fit_drift(guide, known, lattice, offsets)
    if drift is None:
        return None
    return Waves(drift.scaled(block), _squaring(lattice.waves))


class _Spectrum:
    """The transform of a guide's colors, padded so that opposite borders do not meet."""

    def __init__(self, guide: Array, known: Array | None) -> None:
        planes = np.moveaxis(guide[..., :3], 2, 0).astype(np.float32, order="C")
        self.known = (np.ones(shape_of(guide)) if known is None else known).astype(np.float32)
        means = (planes * self.known).sum(axis=(1, 2), keepdims=True) / (self.known.sum() + 1)
        self.period = np.array([next_fast_length(side * 5 // 4) for side in self.known.shape])
        self.values = rfft2((planes - means) * self.known, (self.period[0], self.period[1]))

    def peaks(self) -> Array:
        """(n, 2) frequencies in cycles per pixel: the strongest, and a print's faint lowest."""
        power = (self.values.real**2 + self.values.imag**2).sum(axis=0)
        y, x = np.fft.fftfreq(self.period[0])[:, None], np.fft.rfftfreq(self.period[1])
        radii = np.sqrt(y * y + x * x)
        margin = 3  # Rings below the lowest frequency, so that a slope does not pass for a peak.
        lowest = _FEWEST_CYCLES / math.sqrt(self.known.size) * math.exp(-margin * _RING)
        inside = (radii >= lowest) & (radii < 1 / _SHORTEST)
        # Sums over polar cells, which grow with the frequency as the spread of a peak does.
        rings = (np.log(radii[inside] / lowest) / _RING).astype(int)
        sectors = np.rint(np.arctan2(y, x)[inside] * (_SECTORS / np.pi)).astype(int) % _SECTORS
        count = (rings.max() + 1 + margin) * _SECTORS
        sums = np.bincount(rings * _SECTORS + sectors, power[inside], count).reshape(-1, _SECTORS)
        sums = binomial_blur(sums, 4, wrap=True)
        is_peak = (sums == dilate(sums, wrap=True)) & (sums > sums.mean(axis=1, keepdims=True))
        is_peak[:margin] = False
        ring, sector = np.nonzero(is_peak)
        strongest = np.argsort(-sums[is_peak], kind="stable")[:_STRONGEST]
        chosen = np.union1d(strongest, np.arange(len(ring))[:_LOWEST])
        angles = sector[chosen] * (np.pi / _SECTORS)
        lengths = lowest * np.exp((ring[chosen] + 0.5) * _RING)
        return np.stack([np.sin(angles), np.cos(angles)], axis=1) * lengths[:, None]

    def band(self, peak: Array) -> tuple[Array, Array, Array]:
        """The band around a peak, moved to frequency 0, in the mix of colors that shows it best.

        Returns its complex values on a coarse grid, that grid's steps in reduced pixels, and the
        frequency that was taken off.
        """
        deviations = _BANDWIDTH * np.hypot(*peak) * self.period
        middle = np.rint(peak * self.period).astype(int)
        counts = [next_fast_length(max(int(5 * each), 12)) for each in deviations]
        y, x = (np.rint(np.fft.fftfreq(count) * count).astype(int) for count in counts)
        window = np.exp(-0.5 * ((y[:, None] / deviations[0]) ** 2 + (x / deviations[1]) ** 2))
        rows, columns = middle[0] + y[:, None], (middle[1] + x) % self.period[1]
        sign = np.where(columns < self.values.shape[2], 1, -1)  # The other half is conjugate.
        part = self.values[:, rows * sign % self.period[0], columns * sign % self.period[1]]
        part = (part.real + 1j * sign * part.imag) * window
        flat = part.reshape(len(part), -1)
        mix = np.linalg.eigh(flat @ flat.conj().T)[1][:, -1]
        values = ifft(ifft(np.tensordot(mix.conj(), part, 1)), -2)
        steps = self.period / counts
        height, width = np.ceil(self.known.shape / steps).astype(int)
        return values[:height, :width], steps, middle / self.period


def _clearest_phases(spectrum: _Spectrum, nodes: tuple[Array, ...]) -> list[_Phase]:
    """Up to two sets of unbroken lines that cross."""
    phases = [_phase_at(spectrum, peak, nodes) for peak in spectrum.peaks()]
    clear = [each for each in phases if each is not None]
    clear.sort(key=lambda each: -round(each.coherence, 4))
    crossing = [each for each in clear if abs(_cosine(each.wave, clear[0].wave)) < _MOST_COSINE]
    return clear[:1] + crossing[:1]


def _phase_at(spectrum: _Spectrum, peak: Array, nodes: tuple[Array, ...]) -> _Phase | None:
    """The phase of a peak's lines, or None if they fork or fade."""
    band, steps, carrier = spectrum.band(peak)
    y, x = (np.arange(count) * step for count, step in zip(band.shape, steps, strict=True))
    known = sample_linear(spectrum.known, y[:, None], x)
    strength = math.sqrt((abs(band) ** 2 * known).sum() * known.sum()) + 1e-9
    if (abs(band) * known).sum() < _LEAST_COHERENCE * strength:  # No phase could do better.
        return None
    phase = _unwrapped(band * known)
    coherence = abs((band * np.exp(-1j * phase) * known).sum()) / strength
    if coherence < _LEAST_COHERENCE:
        return None
    cycles = sample_linear(phase, nodes[0][:, None] / steps[0], nodes[1] / steps[1]) / (2 * np.pi)
    places = np.stack(np.broadcast_arrays(nodes[0][:, None], nodes[1], 1), axis=2).reshape(-1, 3)
    plane = np.linalg.lstsq(places, cycles.ravel(), rcond=None)[0]
    offsets = cycles - (places @ plane).reshape(cycles.shape)
    return _Phase(carrier + plane[:2], offsets, float(coherence))


def _unwrapped(band: Array) -> Array:
    """The smooth phase, in radians, whose steps are nearest to those of a complex plane."""
    down = np.angle(binomial_blur(band[1:] * band[:-1].conj()))
    across = np.angle(binomial_blur(band[:, 1:] * band[:, :-1].conj()))
    divergence = np.diff(down, axis=0, prepend=0, append=0) + np.diff(across, prepend=0, append=0)
    # Poisson's equation, in the cosine basis.
    angles = [np.arange(side) * (np.pi / side) for side in band.shape]
    rows, columns = (np.cos(np.outer(each, np.arange(len(each)) + 0.5)) for each in angles)
    rows, columns = (each / np.linalg.norm(each, axis=1, keepdims=True) for each in (rows, columns))
    eigenvalues = 2 * np.cos(angles[0])[:, None] + 2 * np.cos(angles[1]) - 4
    eigenvalues[0, 0] = np.inf
    return rows.T @ (rows @ divergence @ columns.T / eigenvalues) @ columns


def _bend(phase: _Phase, nodes: tuple[Array, ...]) -> Array:
    """The cycles by which the lines are ahead of straight ones, at each node.

    Straight lines may be unevenly spaced, as courses are, or converge, as in perspective.
    """
    (down, across), y, x = phase.wave, nodes[0][:, None], nodes[1]
    offsets = phase.offsets.ravel()
    line, along = (down * y + across * x).ravel() + offsets, (down * x - across * y).ravel()
    weights = hat_weights((line - line.min()) / np.ptp(line), 2, min(map(len, nodes)) // 2 + 1)
    straight = np.hstack([weights, weights * along[:, None]])
    rest = offsets - straight @ np.linalg.lstsq(straight, offsets, rcond=None)[0]
    return rest.reshape(phase.offsets.shape)


def _squaring(waves: Array) -> Array:
    """The matrix from a shift in the squared and leveled pattern to one in the pattern as it is.

    The mean direction of lines that lie in waves is a few degrees off.
    """
    angles = np.arctan2(*waves.T)
    if len(waves) == 2 and abs(_cosine(*waves)) > _SQUARE:
        return np.eye(2)
    turn = np.angle(np.exp(4j * angles).sum()) / 4
    nearest = round(turn / (np.pi / 4)) * np.pi / 4
    turn = nearest if abs(turn - nearest) < _SQUARE else turn
    wanted = turn + np.round((angles - turn) / (np.pi / 2)) * np.pi / 2
    squared = np.stack([np.sin(wanted), np.cos(wanted)], axis=1) * np.hypot(*waves.T)[:, None]
    return np.round(matrix_between(waves, squared), 6)


def _cosine(first: Array, second: Array) -> float:
    return float(first @ second / (np.hypot(*first) * np.hypot(*second)))
