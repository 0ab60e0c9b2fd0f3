"""Heeger-Bergen against pyrtools, and the memory of both pyramid methods."""

from functools import partial

import numpy as np
import pyrtools
from measure import Work, best_times, ms, peak_memory, row
from peers import photo

from texton.core.maps.layout import plain_layout
from texton.core.methods.gaussian.statistics import Statistics
from texton.core.methods.pyramids.heeger_bergen import heeger_bergen
from texton.core.methods.pyramids.mao_brown import mao_brown

METHODS = {"Laplacian pyramid": mao_brown, "Heeger-Bergen": heeger_bergen}


def _tile(method: str, side: int) -> Work:
    make = partial(METHODS[method], Statistics(photo(), plain_layout(3)), seed=0)
    make((64, 64))
    return partial(make, (side, side))


def _pyrtools_round_trip(side: int) -> Work:
    """Four orientations in the Fourier domain, which is the faster of its two pyramids."""
    plane = photo(side, side)[..., 0].astype(np.float64)
    return lambda: pyrtools.pyramids.SteerablePyramidFreq(plane, order=3).recon_pyr()


def run() -> None:
    ours, theirs, laplacian = best_times(
        _tile("Heeger-Bergen", 1024), _pyrtools_round_trip(1024), _tile("Laplacian pyramid", 1024)
    )
    label = "1024 px: Heeger-Bergen, RGB, over one pyrtools round trip"
    row(label, ours / theirs, ms(ours, theirs), most=3)
    row("1024 px: Laplacian pyramid, RGB, seconds", laplacian)
    for method in METHODS:
        row(f"4096 px: {method}, peak extra GB", peak_memory(_tile, method, 4096) / 1e9, most=3)
