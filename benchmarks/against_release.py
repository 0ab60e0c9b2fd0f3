"""The artist's wait: times as fast as release a3b3eae, with default settings."""

import itertools
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import Work, ms, row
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
_SNAPSHOTS = [SHARED / "snapshots" / f"{name}_13mp.jpg" for name in ("wood_phone", "white_wall")]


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


def _command(inputs: list[Path], out: Path, options: str, is_released: bool) -> Work:
    """A whole process, from its start to its exit."""
    package = release_folder().name if is_released else "texton"
    line = [sys.executable, "-m", f"{package}.cli", "synth", *inputs, "-q", "-o", out]
    paths = [str(release_folder().parent), os.environ.get("PYTHONPATH", "")]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(paths)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.
    return partial(subprocess.run, [*line, *options.split()], env=variables, check=True)


def _clocks() -> Any:
    """Wall time, and the processor time of this process and its finished children."""
    spent = os.times()
    return np.array(
        [time.perf_counter(), time.process_time() + spent.children_user + spent.children_system]
    )


def _compare(what: str, work_of: Callable[[bool], Work], least: float, rounds: int = 3) -> None:
    """The best of some turns each, after one that compiles the kernels."""
    works, best = (work_of(True), work_of(False)), np.full((2, 2), math.inf)
    for turn, index in itertools.product(range(rounds + 1), range(2)):
        start = _clocks()
        works[index]()
        if turn:
            best[index] = np.minimum(best[index], _clocks() - start)
    wall, processor = best[0] / best[1]
    row(what, wall, f"{ms(*best[:, 0])}; in processor time {processor:.2f}", least=least)


def _commands(folder: Path) -> None:
    tile, photos = folder / "tile.png", _PHOTOS
    if not SHARED.is_dir():
        photos = [folder / "gravel.png"]
        Image.fromarray(np.uint8(255 * photo())).save(photos[0])
    for path in photos:
        work_of = partial(_command, [path], tile, "--size 2048")
        _compare(f"command, {path.stem}, 512 px to 2048 px by Auto", work_of, 1.5)
    if not SHARED.is_dir():
        print("  skipped: the map set and the snapshots are absent")
        return
    work_of = partial(_command, _GROUND, folder / "set", "--size 4096 --method spot")
    _compare("command, Ground054's five maps to 4096 px by spot noise", work_of, 2)
    for path in _SNAPSHOTS:
        work_of = partial(_command, [path], tile, "--size 2048")
        _compare(f"command, {path.stem} to 2048 px", work_of, 1)


def run() -> None:
    _compare("analyze of a 512 px photo", _analysis, 2.5, rounds=7)
    with tempfile.TemporaryDirectory() as folder:
        _commands(Path(folder))
    _compare("another variation of a 1024 px quilt", _variation, 3, rounds=7)
