"""A folder of photos and sets, as assets or tiles."""

import os
import shutil
import signal

import bpy
import numpy as np
import pytest
from blender import (
    SMALL,
    generate,
    image_on,
    inventory,
    load,
    pixels_of,
    reset,
    shader_of,
    tick_until,
    view_of,
)
from samples import bumps, correlation, grain, write_image, write_set

from texton.core.io.sets.batches import find_batch
from texton.core.pipeline.settings import Settings
from texton.datablocks.images.sets import maps_of_set
from texton.datablocks.materials import materials
from texton.operators.batch_steps import Log, batch_steps
from texton.operators.running import Run, worker

QUICK = {"method": "RPN", **SMALL}


@pytest.fixture
def folder(tmp_path):
    """Two good surfaces, and three that fail: in reading, halfway through a set, and in the job."""
    folder, maps = tmp_path / "in", tmp_path / "maps"
    folder.mkdir(), maps.mkdir()
    write_image(folder / "wall.png", grain((64, 80)))
    write_set(maps, bumps((48, 48)), "Stone")
    shutil.make_archive(str(folder / "download"), "zip", maps)
    (folder / "cut.png").write_bytes((folder / "wall.png").read_bytes()[:200])
    write_set(folder, bumps((48, 48)), "Torn")[-1].write_bytes(b"")
    write_image(folder / "Grain.png", grain((48, 48))[:2, :2])
    return folder


def start(folder):
    log, settings = Log(), Settings(method="rpn", **SMALL)
    return Run(batch_steps(find_batch([folder]), settings, True, log), "Test"), log


def test_assets_need_no_object_and_failures_leave_only_their_lines(folder):
    assert bpy.ops.texton.batch(directory=str(folder), **QUICK) == {"FINISHED"}
    assert inventory()["materials"] == ["Stone", "wall"] and not bpy.data.objects
    for material in bpy.data.materials:
        assert material.asset_data and np.std(material.preview.image_pixels_float[:][::4]) > 0.02
    assert shader_of(bpy.data.materials["Stone"]).inputs["Normal"].is_linked
    names = [name for kind in inventory().values() for name in kind]
    assert not [name for name in names if name.startswith(("cut", "Torn", "Grain"))]
    summary, tiny, torn, cut, *made = bpy.data.texts["Texton Batch"].as_string().splitlines()
    assert summary == "Made 2 of 5 assets; 3 failed" and len(made) == 2
    assert "Grain.png" in tiny and "Torn_Displacement.png" in torn
    assert cut.startswith("FAILED cut.png: The file is damaged")
    bpy.ops.texton.regenerate(material="Stone", width=32)
    assert image_on(bpy.data.materials["Stone"]).size[0] == 32


def test_tiles_take_the_panels_settings_but_not_its_crop(folder):
    panel = bpy.context.scene.texton
    panel.seed, panel.width, panel.fit, panel.crop = 5, 40, False, (0.3, 0, 0, 0)
    bpy.ops.texton.batch(directory=str(folder), result="TILES", method="RPN", height=24)
    assert not bpy.data.materials and all(each.use_fake_user for each in bpy.data.images)
    assert "the panel's Crop" in bpy.data.texts["Texton Batch"].as_string()
    tile = bpy.data.images["wall Tile"]
    (alone,) = generate(load(folder / "wall.png").name, method="RPN", width=40, height=24, seed=5)
    np.testing.assert_array_equal(pixels_of(tile), pixels_of(alone))


def test_an_asset_has_its_true_size_on_any_object_in_another_file(tmp_path):
    (tmp_path / "in").mkdir()
    write_image(tmp_path / "in/wall.png", grain((64, 64), blur=3))
    settings = {"method": "RPN", "width": 64, "height": 64, "no_repeat": "OFF"}
    bpy.ops.texton.batch(directory=str(tmp_path / "in"), real_width=0.5, **settings)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "library.blend"))
    reset()
    with bpy.data.libraries.load(str(tmp_path / "library.blend"), assets_only=True) as (old, new):
        new.materials = old.materials
    (material,) = new.materials
    bpy.ops.mesh.primitive_cube_add()
    bpy.context.object.scale = (3, 1, 1.7)
    bpy.context.object.data.materials.append(material)
    color = shader_of(material).inputs["Base Color"].links[0].from_socket
    view = view_of(color, tmp_path / "view", np.zeros(3), (0, -1, 0), span=1, size=64)[..., 0]
    for seen in (view, view.T):  # 0.5 m is 32 px.
        assert correlation(seen[:32], seen[32:]) > 0.99 > 0.6 > correlation(seen[:32], seen[16:48])


def test_with_nothing_made_the_reasons_are_the_error(folder):
    (folder / "wall.png").unlink(), (folder / "download.zip").unlink()
    before = inventory()
    with pytest.raises(RuntimeError, match=r"Nothing was made.*cut\.png: The file is damaged"):
        bpy.ops.texton.batch(directory=str(folder), **QUICK)
    assert inventory() == before


def test_it_is_one_undo_step(folder):
    bpy.ops.ed.undo_push()
    before = inventory()
    bpy.ops.texton.batch("EXEC_DEFAULT", True, directory=str(folder), **QUICK)
    after = inventory()
    bpy.ops.ed.undo()
    assert inventory() == before != after


def test_cancelling_takes_back_what_was_stored_and_nothing_else(folder):
    photo = load(folder / "wall.png")
    bpy.ops.texton.analyze(image=photo.name)
    before, (run, log) = inventory(), start(folder)
    tick_until(run, lambda: run.progress >= 0.9)
    assert inventory() == before and len(log.failed) == 3
    tick_until(run, lambda: "wall" in bpy.data.materials)
    assert materials.is_texton(bpy.data.materials["wall"])
    bpy.data.materials.new("Mine")
    bpy.ops.texton.cancel()
    assert inventory() == before | {"materials": ["Mine"]}
    assert bpy.data.texts[0]["texton"]["photo"] == photo


def test_a_worker_that_dies_costs_one_surface(tmp_path):
    for name in "abc":
        write_image(tmp_path / f"{name * 3}.png", grain((48, 48)))
    run, log = start(tmp_path)
    tick_until(run, lambda: run.progress > 0.2)
    run.tick()
    os.kill(worker.pid, signal.SIGTERM)
    tick_until(run)
    assert inventory()["materials"] == ["aaa", "ccc"]
    assert log.failed[0].startswith("bbb.png: The worker process was stopped")


def convert(folder, **more):
    """The log's text, which is then removed."""
    bpy.ops.texton.batch(directory=str(folder), **QUICK | more)
    log = bpy.data.texts["Texton Batch"].as_string()
    bpy.data.texts.remove(bpy.data.texts["Texton Batch"])
    return log


@pytest.mark.parametrize("result", ["ASSETS", "TILES"])
def test_another_run_makes_only_what_is_new_or_changed(folder, result):
    convert(folder, result=result)
    before, old = inventory(), pixels_of(bpy.data.images["wall Tile"])
    assert "2 already there" in convert(folder, result=result) and inventory() == before
    write_image(folder / "wall.png", 0.5 * grain((64, 80), seed=1))
    log = convert(folder, result=result)
    assert "wall.png: Replaced 'wall" in log and "1 already there" in log
    assert pixels_of(bpy.data.images["wall Tile"])[..., :3].mean() < 0.7 * old[..., :3].mean()
    assert all(inventory()[kind] == before[kind] for kind in ("materials", "images"))
    convert(folder, result=result, seed=1)
    texts = len(bpy.data.texts)
    assert convert(folder, result=result, seed=2).count("Replaced") == 2
    assert len(bpy.data.texts) == texts and inventory()["images"] == before["images"]


def test_a_replaced_asset_keeps_its_objects_and_an_edited_one_stays(folder, plane):
    convert(folder)
    plane.data.materials.append(bpy.data.materials["wall"])
    bpy.data.materials["wall"].asset_data.tags.new("Mine")
    bpy.data.materials["Stone"].node_tree.nodes.new("ShaderNodeValue")
    assert "beside 'Stone', which has been edited" in convert(folder, width=24)
    assert inventory()["materials"] == ["Stone", "Stone.001", "wall"]
    wall = plane.active_material
    assert wall.name == "wall" and "Mine" in wall.asset_data.tags and image_on(wall).size[0] == 24
    assert "2 already there" in convert(folder, width=24)


def test_a_photo_that_is_named_like_a_map_stays_a_photo_also_once_loaded(tmp_path):
    for seed, name in enumerate(("rusty", "rusty_metal")):
        write_image(tmp_path / f"{name}.png", grain((48, 48), seed=seed))
    convert(tmp_path)
    assert inventory()["materials"] == ["rusty", "rusty_metal"]
    for name in ("rusty.png", "rusty_metal.png"):
        assert maps_of_set(bpy.data.images[name]) == [(bpy.data.images[name], "color")]
