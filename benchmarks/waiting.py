"""The whole wait, from a photo to an array and to a material."""

import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from measure import Work, best_times, ms, peak_memory, row
from peers import gmic_run, photo
from PIL import Image

import texton
from texton.core import analyze, synthesize
from texton.core.base.pixels import Pixels
from texton.core.maps.layout import plain_layout, unstack
from texton.core.pipeline.checks.islands import islands_lost
from texton.core.pipeline.laying import needs_laying
from texton.core.pipeline.settings import Settings
from texton.core.pipeline.source import Source


def _large_analysis() -> Work:
    analyze(photo(64, 64))
    pixels = np.uint8(255 * photo(4000, 6000))
    return partial(analyze, pixels)


def _material_time() -> float:
    import bpy

    texton.register()
    times = []
    with tempfile.TemporaryDirectory() as folder:
        Image.fromarray(np.uint8(255 * photo())).save(Path(folder, "photo.png"))
        for _ in range(3):
            bpy.ops.wm.read_homefile(use_factory_startup=True)
            start = time.perf_counter()
            bpy.data.images.load(str(Path(folder, "photo.png")))
            bpy.ops.texton.make_material(image="photo.png", method="SPOT", width=4096, height=4096)
            times.append(time.perf_counter() - start)
    texton.unregister()
    return min(times)


def _auto_check(what: str, pixels: Pixels) -> None:
    analysis = Source(tuple(unstack(pixels, plain_layout(3)))).analysis(Settings())

    lattice, drift, quilt = analysis.lattice, analysis.drift, analysis.quilt_model()

    def check() -> None:
        """The search for units, and the trial. Quilting needs the lattice anyway."""
        fresh = replace(analysis, _quilt_models={1.0: quilt})
        fresh.lattice, fresh.drift = lattice, drift
        islands_lost(fresh.exemplar.pixels)
        if not needs_laying(fresh, Settings()):
            fresh.trial.breaks_lines(quilt)
        fresh.trial.repeats_outlier(quilt)

    part, job = best_times(check, partial(synthesize, pixels, (2048, 2048)))
    name = f"Auto's check, {what}: time over the rest of a 2048 px job"
    row(name, part / (job - part), ms(part, job), most=0.2)


def run() -> None:
    peer, ours = best_times(
        gmic_run("syntexturize 4096,4096", photo()),
        partial(synthesize, photo(), (4096, 4096), method="spot"),
    )
    row(
        "512 px photo to a 4096 px array: time over G'MIC's", ours / peer, ms(ours, peer), most=0.25
    )
    material = _material_time()
    row("the same, from the file to a packed material", material / peer, ms(material, peer))
    _auto_check("no joints", photo(1024, 1024))
    is_joint = (np.indices((1024, 1024, 1))[:2] % 170 < 10).any(axis=0)
    _auto_check("joints", np.where(is_joint, 0.1, 0.6 + photo(1024, 1024) / 10).astype("f4"))
    small, large = best_times(partial(analyze, photo(1024, 1024)), _large_analysis())
    row(
        "analysis of 6000x4000: time over that of 1024 px", large / small, ms(large, small), most=10
    )
    row("analysis of 6000x4000: peak memory in GB", peak_memory(_large_analysis) / 1e9, most=2)
