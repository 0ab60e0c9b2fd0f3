import shutil

import bpy
import numpy as np
import pytest
from blender import generate, image_on, inventory, render_color, reopen, tick_until
from footage import (
    assert_drifts,
    drifting,
    frames_on,
    read_loop,
    save_animation,
    save_frames,
    save_movie,
)
from samples import FIXTURES, assert_same_picture, correlation, read_image, write_image

from texton.core.color.encoding import to_linear
from texton.operators import jobs
from texton.operators.requests import panel_request
from texton.operators.running import Run, at_once
from texton.worker.previews import make_preview
from texton.worker.session import Session

CLIP, DRIFT = drifting(24, 64, (1, -2)), np.array([1, -2])
WRITERS = {
    "mp4": lambda folder: [save_movie(folder / "water.mp4", CLIP)],
    "gif": lambda folder: [save_animation(folder / "water.gif", CLIP)],
    "webp": lambda folder: [save_animation(folder / "water.webp", CLIP)],
    "apng": lambda folder: [save_animation(folder / "water.png", CLIP)],
    "frames": lambda folder: save_frames(folder, CLIP),
    "exr": lambda folder: [
        write_image(folder / f"water{at}.exr", to_linear(frame), "half")
        for at, frame in enumerate(CLIP)
    ],
}


@pytest.fixture(autouse=True)
def panel(addon, tmp_path):
    scene = bpy.context.scene
    scene.render.fps, scene.texton.folder = 25, str(tmp_path / "out")
    scene.texton.width = scene.texton.height = 64
    return scene.texton


def open_photo(*paths):
    files = [{"name": path.name} for path in paths]
    assert bpy.ops.texton.open_photo(directory=str(paths[0].parent), files=files) == {"FINISHED"}


@pytest.mark.parametrize("kind", WRITERS)
def test_a_clip_becomes_a_material_that_moves_as_it_does(panel, plane, tmp_path, kind):
    panel.frames = 24
    open_photo(*WRITERS[kind](tmp_path))
    bpy.ops.texton.make_material()
    loop = read_loop(tmp_path / "out", "*_color.*")
    if kind == "exr":
        assert loop.mean(axis=(0, 1, 2)) == pytest.approx(to_linear(CLIP).mean((0, 1, 2)), abs=0.01)
    else:
        assert loop.mean(axis=(0, 1, 2)) == pytest.approx(CLIP.mean(axis=(0, 1, 2)), abs=0.015)
    assert_drifts(loop, DRIFT)
    assert image_on(plane.active_material).source == "SEQUENCE"
    assert len(bpy.data.images) == 2 and not bpy.data.movieclips and not panel.photo.is_dirty


@pytest.mark.parametrize("kind", ["mp4", "frames"])
def test_a_reopened_material_plays_and_regenerates(panel, plane, tmp_path, kind):
    files = WRITERS[kind](tmp_path)
    open_photo(*files[:16])
    bpy.ops.texton.make_material(frames=24, no_repeat="OFF")
    reopen(tmp_path / "scene.blend")
    plane, scene = bpy.data.objects["Plane"], bpy.context.scene
    first = read_loop(tmp_path / "out", "*_color.*")
    scene.frame_set(27)
    assert correlation(render_color(plane, tmp_path / "render.png"), first[2]) > 0.97

    scene.render.fps = 50  # Numbered frames have no rate, and play at the scene's.
    bpy.ops.texton.regenerate(seed=1)
    assert_drifts(read_loop(tmp_path / "out", "*-2_color.*"), DRIFT / (2 if kind == "mp4" else 1))
    files[:16][-1].unlink()
    with pytest.raises(RuntimeError, match=r"no such file|Frame 16 is missing"):
        bpy.ops.texton.regenerate()


def test_a_sequence_records_its_version_and_frames(panel, tmp_path):
    frames = save_frames(tmp_path, CLIP)
    for _ in range(2):
        open_photo(*frames[2:12])
    assert panel.photo["texton"].to_dict() == {"version": 1, "frames": 10}
    assert len(bpy.data.images) == 1
    panel.photo["texton"]["version"] = 2
    with pytest.raises(RuntimeError, match="newer Texton"):
        bpy.ops.texton.generate()


def test_a_stored_sequence_of_version_1_keeps_its_frames(tmp_path):
    frames = save_frames(tmp_path / "frames", CLIP)  # The file has picked the 3rd to the 18th.
    bpy.ops.wm.open_mainfile(filepath=shutil.copy(FIXTURES / "clip-v1.blend", tmp_path))
    frames[18].unlink()
    bpy.ops.texton.generate(frames=24, width=64, height=64, folder=str(tmp_path / "out"))
    assert_drifts(read_loop(tmp_path / "out", "*_color.*"), DRIFT)
    frames[17].unlink()
    with pytest.raises(RuntimeError, match="Frame 16 is missing"):
        bpy.ops.texton.generate()


def test_only_a_clip_sets_up_a_loop(panel, tmp_path):
    frames = save_frames(tmp_path, CLIP)
    for still in (frames[3], save_animation(tmp_path / "moving.png", CLIP)):
        open_photo(*frames)
        assert (panel.frames, panel.width) == (96, 64)
        open_photo(frames[0])
        open_photo(still)
        assert panel.frames == 1 and panel.photo.source == "FILE"
        assert [image.source for image in generate(panel.photo.name)] == ["FILE"]


def test_with_one_frame_a_movie_is_a_photo(panel, tmp_path):
    open_photo(*WRITERS["mp4"](tmp_path))
    assert generate(panel.photo.name, frames=1)[0].source == "FILE"
    (loop,) = generate(panel.photo.name, folder=panel.folder)
    assert loop["texton"]["frames"] == 96


def test_the_preview_is_the_first_frame(panel, tmp_path):
    open_photo(*WRITERS["gif"](tmp_path))
    panel.frames, panel.estimate_maps = 4, False
    request = panel_request(panel)
    raw = at_once(request.inputs.read(for_loop=True))
    preview = make_preview(Session(), raw, request.settings, True, None)
    bpy.ops.texton.generate()
    first = read_loop(tmp_path / "out", "*_color.*")[0]
    assert_same_picture(preview.whole[::-1, :, :3] / 255, first, atol=1.01 / 255)


def test_a_job_runs_in_the_worker_and_can_be_canceled(panel, plane, tmp_path):
    open_photo(*WRITERS["mp4"](tmp_path))
    panel.frames, before = 4, inventory()
    run = Run(jobs.material_steps(panel_request(panel), [plane]), "Make Material")
    for _ in range(5):
        run.tick()
    run.close()
    assert inventory() == before and not (tmp_path / "out").exists()
    run = Run(jobs.material_steps(panel_request(panel), [plane]), "Make Material")
    tick_until(run)
    assert "moves as the clip does" in run.summary and not run.warning


def test_export_maps_writes_a_flipbook(panel, plane, tmp_path):
    open_photo(*WRITERS["gif"](tmp_path))
    bpy.ops.texton.make_material(frames=6, estimate_maps=True)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "sheets"), flipbook=True)
    for role in ("color", "normal_gl"):
        cells = frames_on(read_image(tmp_path / "sheets" / f"water_{role}.png")[0], 3, 2)
        assert_same_picture(cells, read_loop(tmp_path / "out", f"*_{role}.*"))
    bpy.ops.texton.regenerate(frames=1)
    with pytest.raises(RuntimeError, match="is no loop"):
        bpy.ops.texton.export_maps(directory=str(tmp_path / "sheets"), flipbook=True)


def test_damaged_and_single_frames_are_refused(panel, tmp_path):
    whole = save_movie(tmp_path / "water.mp4", CLIP, options=["-movflags", "faststart"])
    (tmp_path / "cut.mp4").write_bytes(whole.read_bytes()[:-2000])
    (tmp_path / "junk.mov").write_bytes(bytes(range(256)))
    save_movie(tmp_path / "one.mp4", CLIP[:1])
    save_animation(tmp_path / "one.gif", CLIP[:1])
    causes = {
        "cut.mp4": "ends early",
        "junk.mov": "damaged",
        "one.mp4": "single",
        "one.gif": "single",
    }
    for name, cause in causes.items():
        with pytest.raises(RuntimeError, match=f"'{name}'.*{cause}"):
            open_photo(tmp_path / name)
    assert not bpy.data.images and panel.frames == 1
