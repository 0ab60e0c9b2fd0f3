"""The wait on an empty kernel cache: times as fast as the last release."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measure import row
from peers import photo
from PIL import Image
from quality import SHARED
from release import module_of, release_folder

from texton.core.base.compile_processes import PREVIEW_GROUPS, CompileProcesses, spare_cores

# Auto quilts the first freely and the second on its lattice. The third is straightened first.
_SNAPSHOTS = ("flagstones_grass.jpg", "brick_wall.jpg", "path_oblique.jpg")
_POLL_SECONDS = 0.01


def _command(path: Path, is_released: bool, cache: Path) -> None:
    """A whole process, from its start to its exit."""
    package = release_folder().name if is_released else "texton"
    line = [sys.executable, "-m", f"{package}.cli", "synth", str(path), "-q", "--size", "2048"]
    paths = [str(release_folder().parent), os.environ.get("PYTHONPATH", "")]
    variables = {**os.environ, "PYTHONPATH": os.pathsep.join(paths), "NUMBA_CACHE_DIR": str(cache)}
    subprocess.run([*line, "-o", cache / "tile.png"], env=variables, check=True)


def _window(path: Path, is_released: bool, cache: Path) -> None:
    """What the tab asks of its processes, if the photo is opened as soon as the tab is."""
    module = partial(module_of, is_released)
    raw, previews, call = (
        module("worker.raw"),
        module("worker.previews"),
        module("worker.session").Call,
    )
    drafts = module("worker.compiling" if is_released else "worker.drafts")
    values = np.asarray(Image.open(path).convert("RGBA"), np.float32)[::-1] / 255
    image = raw.RawImage(path.name, module("core.maps.map").Role.COLOR, values, 8)
    inputs = raw.RawInputs(raw.RawSurface(path.stem, (image,)))
    settings = module("core.pipeline.settings").Settings()

    module("core.base.kernel_cache").set_cache_root(cache)
    worker, compiling_worker = (module("worker.client").Worker() for _ in range(2))
    processes = CompileProcesses()
    try:
        if is_released:
            compiling = compiling_worker.run(call(drafts.compile_kernels, ()))
            next(compiling)
        else:
            processes.start(PREVIEW_GROUPS, max(spare_cores(), 1))
        _finish(worker.run(call(drafts.draft_photo, (inputs, settings))))
        _finish(worker.run(call(drafts.draft_preview, (None, settings, True))))
        if is_released:
            _finish(compiling)
        _finish(worker.run(call(previews.show_photo, (None, settings))))
        _finish(worker.run(call(previews.make_preview, (None, settings, True))))
    finally:
        for each in (worker, compiling_worker, processes):
            each.stop()
        module("core.base.kernel_cache").set_cache_root(None)


def _finish(steps: Generator[None, None, Any]) -> None:
    for _ in steps:
        time.sleep(_POLL_SECONDS)


def _seconds(work: Callable[[Path], None]) -> float:
    with tempfile.TemporaryDirectory() as cache:
        start = time.perf_counter()
        work(Path(cache))
        return time.perf_counter() - start


def _compare(what: str, work: Callable[[Path, bool, Path], None], path: Path) -> None:
    """One turn each, since a turn is long."""
    before, now = (_seconds(partial(work, path, is_released)) for is_released in (True, False))
    row(f"{what}, {path.stem}", before / now, f"{before:.1f} s / {now:.1f} s", least=2.5)


def run() -> None:
    for package in (release_folder(), Path(__file__).resolve().parents[1]):
        for folder in ("cli", "core", "worker"):  # An installed package has its bytecode.
            subprocess.run([sys.executable, "-m", "compileall", "-q", package / folder], check=True)
    with tempfile.TemporaryDirectory() as folder:
        gravel = Path(folder, "gravel.png")
        Image.fromarray(np.uint8(255 * photo())).save(gravel)
        snapshots = [SHARED / "snapshots" / name for name in _SNAPSHOTS] if SHARED.is_dir() else []
        for path in snapshots or [gravel]:
            _compare("command, to 2048 px", _command, path)
        for path in [gravel, *snapshots[:1]]:
            _compare("window, from the photo to its real tile", _window, path)
