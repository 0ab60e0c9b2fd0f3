"""Steering and UDIM tiles against plain spot noise."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from peers import photo

from texton.core import Model, analyze
from texton.core.io.codecs.png import encode_png
from texton.core.maps.map import Map
from texton.core.methods.endless.controls import Controls
from texton.core.pipeline import udim
from texton.core.pipeline.job import Job
from texton.core.pipeline.run import run_job
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source


def _discard(job: Job) -> None:
    run_job(job, lambda *_: None)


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
    model = analyze(photo())
    source, other = Source(model=model), Source(model=analyze(photo()[::-1, :, ::-1]))
    down, right = np.indices((256, 256, 1), np.float32)[:2] / 256 - 0.5
    circles, wave = np.arctan2(down, right) / (2 * np.pi) % 1, np.cos(np.pi * right) ** 2
    steerings = {
        "direction": Controls(circles),
        "size": Controls(size_map=wave),
        "blend": Controls(blend_map=wave),
        "all three": Controls(circles, wave, wave.swapaxes(0, 1)),
    }
    for side in (1024, 4096):
        settings = Settings(width=side, height=side)
        for name, controls in steerings.items():
            plain, steered = best_times(
                partial(_discard, Job(source, settings)),
                partial(_discard, Job(source, settings, other, controls)),
                seconds=1,
            )
            row(
                f"{side} px, {name}: time over unsteered",
                steered / plain,
                ms(steered, plain),
                most=6,
            )

    for method in ("spot", "quilt"):
        model = analyze(photo(), method=method)
        few, many = best_times(partial(_write_tiles, model, 1), partial(_write_tiles, model, 10))
        # Ten files are reused, to keep the disk out of it.
        label = f"{method}: time per UDIM tile, 100 over 10"
        row(label, many / few, ms(many / 100, few / 100), most=1.05)
        tiles = peak_memory(_many_tiles, method) / (12 * 1024**2)
        row(f"{method}: peak memory for 100 UDIM tiles, in tiles", tiles, most=2)
