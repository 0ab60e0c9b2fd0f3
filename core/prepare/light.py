"""Evening out the light on a photo.

Light multiplies the surface's colour, so it adds to the logarithm of brightness. That
logarithm is expanded in orthonormal polynomials. Gradients and vignetting fall in the
lowest terms, and the higher ones show how large those would be from the texture alone.
"""

import numpy as np
from numpy.polynomial.legendre import legvander

from ..pixels import Array, Pixels, new_pixels, shape_of
from ..randomness import random_state
from ..threads import for_each, spans

_CELLS = 24  # Brightness is measured on a grid with this many cells a side,
_LINES = 512  # from at most this many rows and columns.
_NODES = np.linspace(-1, 1, 129)  # Where the light is evaluated, from border to border.
_MIN_SIDE = 32
_MAX_LOG_GAIN = 2.0

_DEGREE = 7
_DOWN, _ACROSS = np.array([(i, n - i) for n in range(_DEGREE + 1) for i in range(n + 1)]).T
_DEGREES = _DOWN + _ACROSS
_ON_AXIS = (_ACROSS == 0, _DOWN == 0)

# Light is taken as uneven above the geometric mean of this and the texture's own variation:
# a faint gradient is harmless even where it is certain, a strong one harmful where it is not.
_STRONG_LIGHT = 0.2
# A photo near this size holds few features, and one of them can pass for a gradient.
_SMALL_SIDE = 80


def even_light(color: Pixels, amount: float, valid: Array | None = None) -> Pixels:
    """Divide an sRGB-encoded colour map by its light, keeping its mean brightness.

    An `amount` of 1 removes gradients and vignetting that stand out from the texture, and
    returns `color` itself where there are none. Towards 2, all broad variation goes.
    `valid` marks the pixels to learn from.
    """
    side = min(shape_of(color))
    if amount <= 0 or (amount <= 1 and side < _MIN_SIDE):
        return color
    brightness, weights = _cell_brightness(color, valid)
    mean = (brightness * weights).sum()
    if not mean > 1e-6:
        return color
    logs = np.log(np.maximum(brightness / mean, np.exp(-_MAX_LOG_GAIN)))
    terms, to_legendre = _expand(logs, weights)
    uneven = side >= _MIN_SIDE and _is_uneven(terms, side)
    if amount <= 1 and not uneven:
        return color

    extra = max(amount - 1, 0)
    shares = _light_shares(terms) * (min(amount, 1) if uneven else 0)
    shares = np.maximum(shares, extra * (_DEGREES <= 2)) * (_DEGREES > 0)
    series = to_legendre @ (terms * shares)
    light = _polynomials(_NODES, _NODES) @ series
    if extra:
        rest = logs - _at_cells(light, logs.shape)
        light += extra * _blotches(rest, weights, shape_of(color), 0.12 - 0.09 * extra)
    # Polynomials run wild where nothing was measured.
    measured = _at_cells(light, logs.shape)[weights > 0]
    slack = 0.25 * np.ptp(measured)
    gain = np.exp(-np.clip(light, measured.min() - slack, measured.max() + slack))
    gain *= mean / (brightness * weights * _at_cells(gain, logs.shape)).sum()
    return _multiply(color, gain.astype(np.float32))


def _cell_brightness(color: Pixels, valid: Array | None) -> tuple[Array, Array]:
    """Each cell's mean brightness, and its share of the valid pixels."""
    rows, columns = (_lines(side) for side in shape_of(color))
    chosen = np.s_[:, :] if max(shape_of(color)) <= _LINES else np.ix_(rows, columns)
    grey = np.einsum("yxc->yx", color[chosen])
    mask = np.ones(grey.shape, np.float32) if valid is None else valid[chosen].astype(np.float32)
    grey *= mask
    # A few HDR glints would otherwise outweigh whole cells.
    np.clip(grey, 0, 6 * max(grey.sum(dtype=np.float64) / max(mask.sum(), 1), 0), out=grey)
    totals, counts = _cell_sums(grey), _cell_sums(mask)
    return totals / np.maximum(counts, 1), counts / max(counts.sum(), 1)


def _lines(side: int) -> Array:
    """Rows or columns spread over a side, jittered so as not to beat with a weave."""
    if side <= _LINES:
        return np.arange(side)
    places = np.arange(_LINES) + random_state(0, side).random_sample(_LINES)
    return (places * (side / _LINES)).astype(np.intp)


def _cell_sums(values: Array) -> Array:
    for axis in (1, 0):
        side = values.shape[axis]
        cells = min(_CELLS, side)
        starts = (np.arange(cells) * side + cells // 2) // cells
        values = np.add.reduceat(values, starts, axis).astype(np.float64)
    return values


def _centers(count: int) -> Array:
    return (2 * np.arange(count) + 1) / count - 1


def _polynomials(y: Array, x: Array) -> Array:
    """Products of Legendre polynomials on a grid, as (rows, columns, terms)."""
    return legvander(y, _DEGREE)[:, None, _DOWN] * legvander(x, _DEGREE)[:, _ACROSS]


def _expand(logs: Array, weights: Array) -> tuple[Array, Array]:
    """Terms that are orthonormal on the valid cells, and their matrix to Legendre terms."""
    basis = _polynomials(*map(_centers, logs.shape)).reshape(logs.size, -1)
    weighted = basis * weights.reshape(-1, 1)
    gram = np.einsum("ni,nj->ij", weighted, basis) + 1e-10 * np.eye(len(_DEGREES))
    whiten = np.linalg.inv(np.linalg.cholesky(gram))
    return whiten @ np.einsum("ni,n->i", weighted, logs.ravel()), whiten.T


def _texture_variances(terms: Array) -> Array:
    """How large the texture alone makes each term. Planks and grain vary along one axis."""
    fine = (_DEGREES > 2) & ((_DOWN | _ACROSS) % 2 == 1)  # A vignette has only even terms.
    variances = np.full(len(terms), np.mean(terms[fine] ** 2) + 1e-12)
    for axis in _ON_AXIS:
        variances[axis] = np.maximum(variances[axis], np.mean(terms[fine & axis] ** 2))
    return variances


def _light_energies(terms: Array) -> Array:
    """The squares of the terms that gradients and vignetting make, and 0 for the others."""
    return terms**2 * (np.logical_or(*_ON_AXIS) & (_DEGREES > 0) & (_DEGREES <= 2))


def _is_uneven(terms: Array, side: int) -> bool:
    energies = _light_energies(terms) + 1e-18
    texture = np.sqrt(np.average(_texture_variances(terms), weights=energies))
    threshold = max(np.sqrt(_STRONG_LIGHT * texture), 2 * texture, 0.005)
    return bool(np.sqrt(energies.sum()) > threshold * (1 + (_SMALL_SIDE / side) ** 2))


def _light_shares(terms: Array) -> Array:
    """How much of each term is light: a Wiener filter, for light that halves at each degree."""
    expected = _light_energies(terms).sum() * 0.25 ** (_DEGREES - 1.0)
    return np.where(_DEGREES <= 2, 1, expected / (expected + _texture_variances(terms)))


def _blotches(logs: Array, weights: Array, shape: tuple[int, int], radius: float) -> Array:
    """The valid cells, blurred onto the nodes. `radius` is a fraction of the photo's size."""
    kernels = []
    for cells, side in zip(logs.shape, shape, strict=True):
        sigma = 2 * max(radius * np.sqrt(shape[0] * shape[1]) / side, 0.6 / cells)
        kernels.append(np.exp(-0.5 * ((_NODES[:, None] - _centers(cells)) / sigma) ** 2))
    down, across = kernels
    centered = (logs - (logs * weights).sum()) * weights
    return down @ centered @ across.T / (down @ weights @ across.T + 1e-9)


def _interpolate(nodes: Array, places: Array) -> Array:
    """Rows between the nodes' rows, at places from -1 to 1."""
    index, fraction = np.divmod((places + 1) * ((len(nodes) - 1) / 2), 1)
    before, after = nodes[index.astype(np.intp)], nodes[index.astype(np.intp) + 1]
    return before + (after - before) * fraction.astype(nodes.dtype)[:, None]


def _at_cells(nodes: Array, shape: tuple[int, ...]) -> Array:
    return _interpolate(_interpolate(nodes.T, _centers(shape[1])).T, _centers(shape[0]))


def _multiply(color: Pixels, gain: Array) -> Pixels:
    height, width, channels = color.shape
    out = new_pixels((height, width), channels)
    wide = np.ascontiguousarray(_interpolate(gain.T, _centers(width)).T)
    places = _centers(height)

    def fill(rows: slice) -> None:
        np.multiply(color[rows], _interpolate(wide, places[rows])[..., None], out=out[rows])

    for_each(spans(height, 2**17 // width), fill)
    return out
