"""Steering and UDIM tiles against plain spot noise and the last release."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from peers import photo
from release import LAST_RELEASE, module_of

from texton.core import Model, analyze
from texton.core.base.pixels import Pixels
from texton.core.io.codecs.png import encode_png
from texton.core.maps.map import Map
from texton.core.pipeline import udim
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source


def _steered_job(is_released: bool, side: int, maps: tuple[Pixels | None, ...]) -> Work:
    """A tile of spot noise that follows the direction, size and blend maps."""
    core, job, run, settings, source = (
        module_of(is_released, f"core{name}")
        for name in ("", ".pipeline.job", ".pipeline.run", ".pipeline.settings", ".pipeline.source")
    )
    controls = module_of(is_released, f"core.{'' if is_released else 'methods.'}endless.controls")
    first, other = (
        source.Source(model=core.analyze(each)) for each in (photo(), photo()[::-1, :, ::-1])
    )
    asked = job.Job(
        first, settings.Settings(width=side, height=side), other, controls.Controls(*maps)
    )
    return partial(run.run_job, asked, lambda *_: None)


def _steering() -> None:
    down, right = np.indices((256, 256, 1), np.float32)[:2] / 256 - 0.5
    circles, wave = np.arctan2(down, right) / (2 * np.pi) % 1, np.cos(np.pi * right) ** 2
    steerings = {
        "direction": (circles,),
        "size": (None, wave),
        "blend": (None, None, wave),
        "all three": (circles, wave, wave.swapaxes(0, 1)),
    }
    for side in (1024, 4096):
        # Alone, because in turns it would evict the steered job's prepared model.
        (plain,) = best_times(_steered_job(False, side, ()))
        for name, maps in steerings.items():
            works = (_steered_job(is_released, side, maps) for is_released in (True, False))
            before, now = best_times(*works)
            label = f"{side} px, {name}:"
            row(f"{label} times as fast as {LAST_RELEASE}", before / now, ms(before, now), least=2)
            row(f"{label} time over unsteered", now / plain, ms(now, plain), most=6)


def _write_tiles(model: Model, rows: int) -> None:
    """Write 100 tiles in jobs of that many rows of ten."""
    with tempfile.TemporaryDirectory() as folder:

        def write(number: int, maps: list[Map], _: object) -> None:
            Path(folder, f"{number % 10}.png").write_bytes(encode_png(maps[0], 8))

        for _ in range(10 // rows):
            run_job(
                Job(Source(model=model), Settings(), udim_tiles=udim.tile_range(10, rows)), write
            )


def _many_tiles(method: str) -> Work:
    model = analyze(photo(), method=method)
    model.tile((64, 64))
    return partial(_write_tiles, model, 10)


def run() -> None:
    _steering()
    for method in ("spot", "quilt"):
        model = analyze(photo(), method=method)
        few, many = best_times(partial(_write_tiles, model, 1), partial(_write_tiles, model, 10))
        # Ten files are reused, to keep the disk out of it.
        label = f"{method}: time per UDIM tile, 100 over 10"
        row(label, many / few, ms(many / 100, few / 100), most=1.05)
        tiles = peak_memory(_many_tiles, method) / (12 * 1024**2)
        row(f"{method}: peak memory for 100 UDIM tiles, in tiles", tiles, most=2)
