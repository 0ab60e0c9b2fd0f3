"""Spot noise against the FFT baseline."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from typing import Any, cast

import numpy as np
from llvmlite.binding import get_host_cpu_features
from measure import Work, best_times, ms, peak_memory, row
from peers import photo, scipy_adsn

from texton.core import analyze

_HASWELL = ("avx", "avx2", "fma", "f16c", "bmi", "bmi2", "lzcnt", "movbe", "popcnt", "sse4.2")


def _tile(side: int) -> Work:
    model = analyze(photo())
    model.tile((64, 64))
    return partial(model.tile, (side, side))


def _speeds(cpu: str = "") -> None:
    """The targets are for this machine's own instructions; with a `cpu`, there are none."""
    model = analyze(photo())
    for side in (1024, 4096):
        baseline, plain, matched, fill = best_times(
            scipy_adsn(cast(Any, model).texton, side),
            partial(model.tile, (side, side), match_colors=False),
            partial(model.tile, (side, side)),
            partial(np.full, (side, side, 3), 0.5, np.float32),
        )
        label = f"{side} px{cpu and ', '}{cpu}: times as fast as scipy ADSN"
        for what, time, least in ((label, plain, 8), (f"{label}, colours matched", matched, 6)):
            row(what, baseline / time, ms(baseline, time), least=-np.inf if cpu else least)
        if cpu:
            continue
        row(
            f"{side} px: time over allocating and filling the output", plain / fill, ms(plain, fill)
        )
        if side == 1024:
            row("1024 px: tiles per second", 1 / plain, "the paper reports 80 on a GPU")


def _speeds_with_avx2() -> None:
    """Numba picks its CPU once in a process. The baseline keeps all of this machine's features."""
    features = get_host_cpu_features()
    if not all(features.get(name) for name in _HASWELL):
        print("  This CPU cannot run code for AVX2.")
        return
    with tempfile.TemporaryDirectory() as cache:
        haswell = {
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in _HASWELL),
            "NUMBA_CACHE_DIR": cache,
        }
        subprocess.run([sys.executable, __file__, "AVX2"], env=os.environ | haswell, check=True)


def run() -> None:
    _speeds()
    _speeds_with_avx2()
    for side in (1024, 4096, 16384):
        ratio = peak_memory(_tile, side) / (12 * side**2)
        row(f"{side} px: peak extra memory over the output's size", ratio, most=1.5)


if __name__ == "__main__":
    _speeds(*sys.argv[1:])
