"""Spot noise against the FFT baseline."""

from functools import partial
from typing import Any, cast

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from peers import photo, scipy_adsn

from texton.core import analyze


def _tile(side: int) -> Work:
    model = analyze(photo())
    model.tile((64, 64))
    return partial(model.tile, (side, side))


def run() -> None:
    model = analyze(photo())
    for side in (1024, 4096):
        baseline, plain, matched, fill = best_times(
            scipy_adsn(cast(Any, model).texton, side),
            partial(model.tile, (side, side), match_colors=False),
            partial(model.tile, (side, side)),
            partial(np.full, (side, side, 3), 0.5, np.float32),
        )
        label = f"{side} px: times as fast as scipy ADSN"
        row(label, baseline / plain, ms(baseline, plain), least=5)
        row(f"{label}, colours matched", baseline / matched, ms(baseline, matched), least=2.5)
        row(
            f"{side} px: time over allocating and filling the output", plain / fill, ms(plain, fill)
        )
        if side == 1024:
            row("1024 px: tiles per second", 1 / plain, "the paper reports 80 on a GPU")
    for side in (1024, 4096, 16384):
        ratio = peak_memory(_tile, side) / (12 * side**2)
        row(f"{side} px: peak extra memory over the output's size", ratio, most=1.5)
