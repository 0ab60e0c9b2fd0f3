"""Optimal-transport interpolation between models (Xia, Ferradans, Peyré and Aujol 2014)."""

import math

import numpy as np

from ....base.limits import MAX_SUPPORT, MIN_FILL, Shape
from ....base.pixels import Array, shape_of
from ....color.palette import Palette
from ....color.transport import NODES, REACH, gaussian_grid
from ....imaging.fourier import filter_spectrum, spectrum_of
from ....maps.layout import Layout, color_groups, common_layout, widening
from ..sot import center_in, unit_phase
from .model import SpotModel

# A factor on the support. Changing a texton's phase spreads it a little.
_ROOM = 1.5


def mix_spots(model_a: SpotModel, model_b: SpotModel, amount: float) -> SpotModel:
    """The model that lies `amount` of the way from the first to the second."""
    first, second = in_common_layout(model_a, model_b)
    if amount in (0, 1):
        return second if amount else first
    sides = np.maximum(shape_of(first.texton), shape_of(second.texton))
    height, width = (min(int(_ROOM * side) | 1, MAX_SUPPORT) for side in sides)

    def between(one: Array, other: Array) -> Array:
        return ((1 - amount) * one + amount * other).astype(np.float32)

    def spot_between(one: Array, other: Array) -> Array:
        one = center_in(one, (height, width))
        return between(one, align_phase(other, one))

    # The mix keeps the first texton's phase, so its weight lies mostly on that support.
    filled = first.fill * math.prod(shape_of(first.texton)) / (height * width)
    return SpotModel(
        spot_between(first.texton, second.texton),
        between(first.mean, second.mean),
        spot_between(first.matched_texton, second.matched_texton),
        Palette(tuple(map(between, first.palette.tables, second.palette.tables))),
        first.layout,
        max(filled, MIN_FILL),
    )


def align_phase(spot: Array, reference: Array) -> Array:
    """The spot of the same Gaussian model that is nearest to the reference.

    At each frequency, all channels are multiplied by one unit complex number.
    """
    period: Shape = shape_of(reference)
    wanted = spectrum_of(reference)

    def turn(piece: Array, at: slice) -> Array:
        return piece * unit_phase((piece.conj() * wanted[:, at]).sum(axis=0))

    aligned = np.empty(reference.shape)
    filter_spectrum(center_in(spot, period), period, turn, aligned)
    return aligned


def in_common_layout(first: SpotModel, second: SpotModel) -> tuple[SpotModel, SpotModel]:
    """Both models with the same channels: gray is widened to RGB where the other has color."""
    layout = common_layout(first.layout, second.layout)
    return _widen(first, layout), _widen(second, layout)


def _widen(model: SpotModel, layout: Layout) -> SpotModel:
    sources = widening(model.layout, layout)
    tables = [
        _gray_table_as_rgb(table) if table.shape[-1] < size else table
        for table, size in zip(model.palette.tables, color_groups(layout), strict=True)
    ]
    return SpotModel(
        model.texton[..., sources],
        model.mean[sources],
        model.matched_texton[..., sources],
        Palette(tuple(tables)),
        layout,
        model.fill,
    )


def _gray_table_as_rgb(table: Array) -> Array:
    along_diagonal = gaussian_grid(3).sum(axis=-1, keepdims=True) / math.sqrt(3)
    gray = np.interp(along_diagonal, np.linspace(-REACH, REACH, NODES[1]), table[:, 0])
    return np.repeat(gray, 3, axis=-1).astype(np.float32)
