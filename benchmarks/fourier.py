"""RPN and ADSN against G'MIC's random phase noise, from a 512 px photo."""

from functools import partial

from measure import Work, best_times, ms, peak_memory, row
from peers import gmic_run, photo

from texton.core import synthesize

_METHODS = ("rpn", "adsn")


def _large_tile(method: str) -> Work:
    synthesize(photo(64, 64), (64, 64), method=method)
    return partial(synthesize, photo(), (4096, 4096), method=method)


def run() -> None:
    for side in (1024, 4096):
        make = partial(synthesize, photo(), (side, side), match_colors=False)
        peer, *ours = best_times(
            gmic_run(f"syntexturize {side},{side}", photo()),
            *(partial(make, method=method) for method in _METHODS),
        )
        for method, time in zip(_METHODS, ours, strict=True):
            row(
                f"{method}, {side} px: times as fast as G'MIC", peer / time, ms(peer, time), least=4
            )
    for method in _METHODS:
        row(f"{method}, 4096 px: peak memory in GB", peak_memory(_large_tile, method) / 1e9, most=3)
