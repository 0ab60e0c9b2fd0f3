"""The artist's wait with warm caches: times as fast as the last release, and the memory."""

import itertools
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from measure import Work, best_times, ms, row
from peers import photo
from PIL import Image
from quality import SHARED
from release import module_of, release_folder

_GROUND = [
    SHARED / "pbr" / "Ground054" / f"Ground054_1K-JPG_{name}.jpg"
    for name in ("Color", "NormalGL", "Roughness", "Displacement", "AmbientOcclusion")
]
# Auto gives the first spot noise, and quilts the others: one freely, one on its lattice.
_PHOTOS = [
    SHARED / "photos" / name
    for name in ("micro_sand.png", "macro_gravel_gray.png", "macro_brick_gray.png")
]
_NO_SLOWER = 0.9  # Times as fast. Two runs of one version differ by about a tenth.
_NO_LARGER = 1.02  # Times the memory, likewise.
_ROUNDS = 2  # Of which the best counts. The first may have to compile kernels.
# Runs its arguments, and prints the fields of a `_Cost`. A child's peak memory starts at its
# parent's, so the parent must be small. Only Linux gives it in kB.
_METER = """
import os, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
wall, spent, peak = time.perf_counter() - start, os.times(), "nan"
if sys.platform == "linux":
    import resource
    peak = 1024 * resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(wall, spent.children_user + spent.children_system, peak)
"""


class _Cost(NamedTuple):
    """Of a whole process, from its start to its exit."""

    wall: float  # Seconds, as is the next.
    processor: float
    memory: float  # Bytes at the peak.


def _analysis(is_released: bool) -> Work:
    return partial(module_of(is_released, "core").analyze, photo())


def _variation(is_released: bool) -> Work:
    layout, job, run, settings, source = (
        module_of(is_released, f"core.{name}")
        for name in (
            "maps.layout",
            "pipeline.job",
            "pipeline.run",
            "pipeline.settings",
            "pipeline.source",
        )
    )
    kept = source.Source(tuple(layout.unstack(photo(), layout.plain_layout(3))))
    seeds = itertools.count()

    def work() -> object:
        chosen = settings.Settings(method="quilt", width=1024, height=1024, seed=next(seeds))
        return run.run_job(job.Job(kept, chosen), lambda *_: None)

    return work


def _cost(arguments: Sequence[object], is_released: bool) -> _Cost:
    package = release_folder().name if is_released else "texton"
    line = [sys.executable, "-m", f"{package}.cli", "synth", "-q", *map(str, arguments)]
    paths = [str(release_folder().parent), os.environ.get("PYTHONPATH", "")]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    printed = subprocess.check_output([sys.executable, "-c", _METER, *line], env=variables)
    return _Cost(*map(float, printed.split()))


def _best_costs(arguments: Sequence[object], versions: Sequence[bool]) -> list[_Cost]:
    """For each value of `is_released`, the least cost of some turns."""
    turns = [[_cost(arguments, each) for each in versions] for _ in range(_ROUNDS)]
    return [_Cost(*each) for each in np.min(turns, axis=0)]


def _compare_command(
    what: str, arguments: Sequence[object], least: float = -np.inf
) -> tuple[_Cost, _Cost]:
    old, new = _best_costs(arguments, (True, False))
    detail = (
        f"{old.wall:.2f} s / {new.wall:.2f} s; "
        f"in processor time {old.processor / new.processor:.2f}; "
        f"{old.memory / 1e6:.0f} MB / {new.memory / 1e6:.0f} MB"
    )
    row(f"command, {what}", old.wall / new.wall, detail, least=least)
    return old, new


def _compare_in_process(what: str, work_of: Callable[[bool], Work]) -> None:
    old, new = best_times(work_of(True), work_of(False), rounds=7)
    row(what, old / new, ms(old, new), least=_NO_SLOWER)


def _faint_weave(path: Path) -> Path:
    """13 MP of threads that lie 45 px apart, with half the contrast of the noise over them."""
    y, x = (np.sin(each * (2 * np.pi / 45), dtype=np.float32) for each in np.ogrid[:3120, :4160])
    noise = np.random.default_rng(0).standard_normal((3120, 4160), np.float32)
    pixels = (5 * (y + x) + 10 * noise)[..., None] + np.array([158, 143, 122], np.float32)
    Image.fromarray(pixels.clip(0, 255).astype(np.uint8)).save(path, quality=92)
    return path


def _snapshots(folder: Path) -> None:
    options = ["--size", 2048, "--estimate-maps", "-o", folder / "tile.png"]
    paths = sorted(each for each in (SHARED / "snapshots").iterdir() if each.suffix != ".tsv")
    pairs = [_compare_command(f"{each.stem}, with maps", [each, *options]) for each in paths]
    old, new = (_Cost(*each) for each in np.median(pairs, axis=0))
    what = f"{len(paths)} snapshots to 2048 px with maps, by Auto"
    row(f"{what}: median", old.wall / new.wall, ms(old.wall, new.wall), least=1.3)

    slowest, path = max((pair[1].wall, path) for pair, path in zip(pairs, paths, strict=True))
    row("the slowest of them: time over the median", slowest / new.wall, path.stem, most=2)
    weave = _best_costs([_faint_weave(folder / "weave.jpg"), *options], [False])[0]
    row(
        "a faint weave of 13 MP: likewise",
        weave.wall / new.wall,
        ms(weave.wall),
        most=2,
    )

    growths = [after.memory / before.memory for before, after in pairs]
    row("their peak memory over the release's: median", float(np.median(growths)), most=1)
    worst = int(np.argmax(growths))
    row("the same: worst", growths[worst], paths[worst].stem, most=_NO_LARGER)


def _commands(folder: Path) -> None:
    photos = _PHOTOS
    if not SHARED.is_dir():
        photos = [folder / "gravel.png"]
        Image.fromarray(np.uint8(255 * photo())).save(photos[0])
    for path in photos:
        arguments = [path, "--size", 2048, "-o", folder / "tile.png"]
        _compare_command(f"{path.stem}, 512 px to 2048 px by Auto", arguments, _NO_SLOWER)
    if not SHARED.is_dir():
        print("  skipped: the map set and the snapshots are absent")
        return
    arguments = [*_GROUND, "--size", 4096, "--method", "spot", "-o", folder / "set"]
    _compare_command("Ground054's five maps to 4096 px by spot noise", arguments, _NO_SLOWER)
    _snapshots(folder)


def run() -> None:
    _compare_in_process("analyze of a 512 px photo", _analysis)
    _compare_in_process("another variation of a 1024 px quilt", _variation)
    with tempfile.TemporaryDirectory() as folder:
        _commands(Path(folder))
