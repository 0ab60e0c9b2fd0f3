"""The job runner and its faults, driven as the interface drives it but without a window."""

import os
import signal
import subprocess
import sys
import tempfile
import threading

import bpy
import numpy as np
import pytest
from blender import generate, image_on, inventory, pixels_of, reset, tick_until

import texton
from texton.core import TextonError
from texton.core.pipeline.settings import Settings
from texton.datablocks.materials.inputs import Inputs, SurfaceInput
from texton.datablocks.materials.materials import TextureRequest
from texton.operators.jobs import material_steps
from texton.operators.running import Run, run_now, shut_down, worker
from texton.worker.previews import make_preview
from texton.worker.server import Superseded
from texton.worker.session import Call


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    """Where the worker's files go, so that a test can see whether any are left."""
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    return tmp_path / "scratch"


def start(photo, target, side, **settings):
    recipe = TextureRequest(
        Inputs(SurfaceInput.of(photo)), Settings(width=side, height=side, **settings)
    )
    return Run(material_steps(recipe, [target]), "Test")


def under_way(run):
    tick_until(run, lambda: worker.progress > 0.05)
    assert Run.current is run
    return worker.pid


def is_gone(pid):
    if sys.platform == "win32":  # There, signal 0 is Ctrl-C.
        listing = subprocess.run(["tasklist", "/fi", f"PID eq {pid}"], capture_output=True)
        return str(pid).encode() not in listing.stdout.split()
    try:
        os.kill(pid, 0)
    except ProcessLookupError:
        return True
    return False


@pytest.mark.quick
def test_the_worker_makes_what_a_script_makes_without_a_thread(photo, plane):
    threads, run = threading.active_count(), start(photo, plane, 96, seed=3)
    pid = under_way(run)
    assert pid != os.getpid() and threading.active_count() == threads
    tick_until(run)
    assert run.summary.startswith("Made 'wall'. Spot Noise:") and not run.warning
    (expected,) = generate(photo.name, height=96, seed=3)
    np.testing.assert_array_equal(pixels_of(image_on(plane.active_material)), pixels_of(expected))


@pytest.mark.parametrize("event", ["cancel", "load file", "disable"])
def test_an_interrupted_job_leaves_nothing(photo, plane, scratch, tmp_path, event):
    folder = tmp_path / "frames"
    run = start(photo, plane, 1024, frames=500, folder=str(folder))
    pid = under_way(run)
    if event == "cancel":
        bpy.ops.texton.cancel()
    elif event == "load file":
        reset()
    else:
        texton.unregister()
        texton.register()
    assert is_gone(pid) and Run.current is None and run.tick()
    assert not bpy.data.materials and not bpy.data.texts and len(bpy.data.images) <= 1
    assert not list(scratch.iterdir())
    assert sorted(path.name for path in tmp_path.iterdir()) == ["scratch", "wall.png"]


def test_a_killed_worker_is_reported_and_replaced(photo, plane, scratch):
    before, run = inventory(), start(photo, plane, 4096)
    os.kill(under_way(run), signal.SIGTERM)
    with pytest.raises(TextonError, match="worker process was stopped"):
        tick_until(run)
    assert inventory() == before and not list(scratch.iterdir())
    tick_until(start(photo, plane, 32))
    assert plane.active_material


@pytest.mark.parametrize("victim", ["objects", "images"])
def test_deleting_the_object_or_photo_makes_nothing(photo, plane, scratch, victim):
    run = start(photo, plane, 1024)
    under_way(run)
    getattr(bpy.data, victim).remove(plane if victim == "objects" else photo)
    before = inventory()
    with pytest.raises(TextonError, match="was deleted, so nothing was made"):
        tick_until(run)
    shut_down()
    assert inventory() == before and not list(scratch.iterdir())


@pytest.mark.parametrize("python", ["/no/such/python", "false"])
def test_without_a_worker_the_job_runs_in_process_and_says_so(photo, plane, monkeypatch, python):
    monkeypatch.setattr(sys, "executable", python)
    run = start(photo, plane, 32)
    tick_until(run)
    assert "could not start" in run.warning and plane.active_material


def test_a_job_outlasts_a_scanner_that_holds_its_files(photo, plane, locks, tmp_path):
    locks.hold(str(tmp_path / "scratch" / "*" / "*"), pauses=3)
    run = start(photo, plane, 32, method="rpn")
    tick_until(run)
    assert plane.active_material and not run.warning


def test_a_refusal_crosses_from_the_worker(photo, plane):
    with pytest.raises(TextonError, match="too small"):
        tick_until(start(photo, plane, 32, scale=0.1))


def preview_steps(photo, results, **settings):
    raw = yield from Inputs(SurfaceInput.of(photo)).read()
    results.append((yield Call(make_preview, (raw, Settings(**settings), True))))
    return ""


@pytest.mark.parametrize(("method", "side"), [("spot", 200), ("spot", 2048), ("quilt", 200)])
def test_the_preview_is_the_variation_that_is_made(photo, method, side):
    results, size = [], {"width": side, "height": 100}
    run_now(preview_steps(photo, results, method=method, seed=7, **size))
    made = pixels_of(generate(photo.name, method=method.upper(), seed=7, **size)[0])
    shown = results[0].whole[::-1] / 255
    step = side // shown.shape[1]
    made = made.reshape(100 // step, step, -1, step, 4).mean(axis=(1, 3))
    assert abs(shown - made).mean() < 0.005


def test_a_superseded_preview_keeps_the_worker(photo):
    run = Run(preview_steps(photo, [], method="heeger-bergen", iterations=100), "", is_preview=True)
    pid = under_way(run)
    worker.supersede()
    with pytest.raises(Superseded):
        tick_until(run)
    assert worker.pid == pid
