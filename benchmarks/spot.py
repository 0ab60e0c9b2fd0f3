"""Spot noise against the FFT baseline and earlier releases, on every fine-grained photo."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite.binding import get_host_cpu_features
from measure import Work, best_times, ms, peak_memory, row
from peers import photo, scipy_adsn
from PIL import Image
from quality import SHARED
from release import FIRST_RELEASE, LAST_RELEASE, released

from texton.core import Model, analyze

_HASWELL = ("avx", "avx2", "fma", "f16c", "bmi", "bmi2", "lzcnt", "movbe", "popcnt", "sse4.2")


def _tile(side: int) -> Work:
    model = analyze(photo())
    model.tile((64, 64))
    return partial(model.tile, (side, side))


def _as_loaded_by(release: str, model: Model) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        model.save(Path(folder, "model.npz"))
        return released("core", release).Model.load(Path(folder, "model.npz"))


def _fine_grained_models() -> dict[str, Any]:
    paths = sorted((SHARED / "photos").glob("micro_*"))
    photos = {path.stem: np.asarray(Image.open(path).convert("RGB")) for path in paths}
    return {name: analyze(pixels) for name, pixels in (photos or {"gravel": photo()}).items()}


def _speeds(cpu: str = "") -> None:
    models = _fine_grained_models()
    for side in (1024, 4096):
        shape, rows = (side, side), []
        for model in models.values():
            before = _as_loaded_by(LAST_RELEASE, model)
            works = (partial(each.tile, shape) for each in (model, before))
            rows.append(best_times(*works, scipy_adsn(model.texton, side), seconds=1.5))
        times, label = np.array(rows), f"{side} px{cpu}, true colors: times as fast as"
        for peer, column, least in ((LAST_RELEASE, 1, 1.6), ("scipy", 2, -np.inf)):
            ratios = times[:, column] / times[:, 0]
            medians = ms(*np.median(times[:, [column, 0]], axis=0))
            row(f"{label} {peer}, median", np.median(ratios), medians, least=least)
            row(f"{label} {peer}, worst", ratios.min(), list(models)[ratios.argmin()], least=least)


def _speeds_with_avx2() -> None:
    """Numba picks its CPU once in a process. The baseline keeps all of this machine's features."""
    features = get_host_cpu_features()
    if not features.get("avx512f"):
        print("  This CPU has no AVX-512 to turn off.")
        return
    with tempfile.TemporaryDirectory() as cache:
        haswell = {
            "NUMBA_CPU_NAME": "haswell",
            "NUMBA_CPU_FEATURES": ",".join(f"+{name}" for name in _HASWELL),
            "NUMBA_CACHE_DIR": cache,
        }
        subprocess.run([sys.executable, __file__, ", AVX2"], env=os.environ | haswell, check=True)


def _large_textons() -> None:
    for support in (511, 1023):
        model = analyze(photo(1024, 1024), support=support)
        before = _as_loaded_by(FIRST_RELEASE, model)
        for match_colors in (True, False):
            works = (
                partial(each.tile, (2048, 2048), match_colors=match_colors)
                for each in (before, model)
            )
            old, new = best_times(*works)
            colors = "true colors" if match_colors else "plain"
            label = f"{support} px texton, {colors}: times as fast as {FIRST_RELEASE}"
            row(label, old / new, ms(old, new), least=1)


def run() -> None:
    _speeds()
    _speeds_with_avx2()
    _large_textons()
    for side in (1024, 4096, 16384):
        ratio = peak_memory(_tile, side) / (12 * side**2)
        row(f"{side} px: peak extra memory over the output's size", ratio, most=1.5)


if __name__ == "__main__":
    _speeds(*sys.argv[1:])
