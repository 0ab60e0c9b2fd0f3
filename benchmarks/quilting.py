"""Quilting against G'MIC's patch match, and laying against quilting."""

from functools import partial

from measure import Work, best_times, ms, peak_memory, row
from peers import gmic_run, photo, tiled_floor

from texton.core import Model, analyze
from texton.core.base.pixels import Pixels
from texton.core.patterns.lattice import find_lattice


def _model(pixels: Pixels, method: str = "quilt") -> Model:
    return analyze(pixels, method=method, even_light=0, straighten=False, find_surface=False)


def _from_photo(pixels: Pixels, side: int, method: str = "quilt") -> Pixels:
    return _model(pixels, method).tile((side, side))


def _tile(side: int) -> Work:
    pixels = photo()
    _from_photo(pixels, 64)
    return partial(_from_photo, pixels, side)


def run() -> None:
    pixels = photo()
    theirs, plain, regular = best_times(
        gmic_run("syntexturize_matchpatch 1024,1024", pixels),
        partial(_from_photo, pixels, 1024),
        partial(_from_photo, tiled_floor(), 1024),
        rounds=2,
    )
    label = "1024 px: times as fast as G'MIC's patch match"
    row(label, theirs / plain, ms(theirs, plain), least=5)
    row(f"{label}, on a lattice", theirs / regular, ms(theirs, regular), least=5)
    small, *larger = best_times(*map(_tile, (1024, 2048, 4096)))
    for side, seconds in zip((2048, 4096), larger, strict=True):
        growth = seconds / small / (side / 1024) ** 2
        row(f"{side} px: time per pixel over that at 1024 px", growth, ms(seconds, small), most=1)
    for name, model in (("", _model(pixels)), (", on a lattice", _model(tiled_floor()))):
        tile, window = best_times(
            partial(model.tile, (4096, 4096)), partial(model.window, 10**9, 10**9, (4096, 4096))
        )
        row(f"4096 px: time of a window over a tile{name}", window / tile, ms(window, tile), most=2)
    models = [_model(tiled_floor(), method) for method in ("lay", "quilt")]
    for side in (1024, 2048, 4096):
        laid, quilted = best_times(*(partial(each.tile, (side, side)) for each in models))
        row(f"{side} px: time of laying over quilting", laid / quilted, ms(laid, quilted), most=1)
    laid, quilted = best_times(
        *(partial(_from_photo, tiled_floor(), 2048, method) for method in ("lay", "quilt"))
    )
    label = "2048 px: the same from the photo, with its analysis"
    row(label, laid / quilted, ms(laid, quilted), most=1)
    (search,) = best_times(partial(find_lattice, pixels))
    row("512 px photo: milliseconds to look for a lattice", 1000 * search)
    row("4096 px: peak extra memory in GB", peak_memory(_tile, 4096) / 2**30, most=3)
