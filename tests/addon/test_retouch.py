"""Remake Painted Spot, and Make It Tile in Blender."""

import bpy
import numpy as np
import pytest
from blender import generate, image_on, inventory, load, pixels_of, reopen, tick_until
from samples import bumps, write_image, write_set

from texton.core.maps.map import Role
from texton.datablocks.materials import materials
from texton.datablocks.references import Ref
from texton.operators.retouch import retouch_steps
from texton.operators.running import Run

SIZE = {"width": 96, "height": 96, "method": "WRAP"}
SPOT, NEAR = np.s_[30:50, 40:60], np.s_[22:58, 32:68]


@pytest.fixture
def color(tmp_path):
    return [load(path) for path in write_set(tmp_path, bumps())][0]  # noqa: RUF015


def paint(image):
    pixels = pixels_of(image).copy()
    pixels[SPOT] = 1, 0, 1, 1
    image.pixels.foreach_set(pixels[::-1].ravel())


def assert_only_the_spot_changed(before):
    for name, old in before.items():
        change = abs(pixels_of(bpy.data.images[name]) - old)
        assert 0.003 < change[SPOT].mean() < 0.2
        change[NEAR] = 0
        assert change.max() < 1e-4


@pytest.mark.parametrize("key", ["color", "height"])
def test_paint_on_one_map_remakes_all_in_one_undo_step(color, plane, tmp_path, key):
    bpy.ops.texton.make_material(image=color.name, no_repeat="ON", **SIZE)
    images = materials.images_of(plane.active_material)
    before, stock = {each.name: pixels_of(each) for each in images.values()}, inventory()
    name = images["color"].name
    bpy.ops.ed.undo_push()
    paint(images[key])
    bpy.ops.texton.retouch()
    bpy.ops.ed.undo_push()
    assert len(before) == 4 and inventory() == stock
    assert_only_the_spot_changed(before)
    bpy.ops.ed.undo()
    for each, old in before.items():
        np.testing.assert_array_equal(pixels_of(bpy.data.images[each]), old)
    bpy.ops.ed.redo()
    reopen(tmp_path / "scene.blend")
    assert_only_the_spot_changed(before)
    assert image_on(bpy.context.object.active_material).name == name
    bpy.ops.texton.regenerate(seed=1)
    assert before.keys() <= {each.name for each in bpy.data.images if each.use_fake_user}


def test_a_mask_remakes_maps_that_have_no_material(color, tmp_path):
    made, others = generate(color.name, **SIZE), generate(color.name, **SIZE)
    before, untouched = ({i.name: pixels_of(i) for i in each} for each in (made, others))
    shades = np.ones((96, 96))
    shades[SPOT] = 0
    mask = load(write_image(tmp_path / "spot.png", shades))
    bpy.ops.texton.retouch(image=made[-1].name, mask=mask.name)
    assert_only_the_spot_changed(before)
    assert all(bpy.data.images[name].use_fake_user for name in before)
    assert all(np.array_equal(pixels_of(each), untouched[each.name]) for each in others)


def test_a_tile_from_elsewhere_stays_in_the_file(photo):
    old, stock = pixels_of(photo), set(bpy.data.images)
    paint(photo)
    bpy.ops.texton.retouch(image=photo.name)
    (new,) = set(bpy.data.images) - stock
    assert_only_the_spot_changed({new.name: old})
    assert stock < set(bpy.data.images)


def test_the_worker_remakes_a_spot(photo):
    old = pixels_of(photo)
    paint(photo)
    run = Run(retouch_steps([(Ref.to(photo), Role.COLOR)], None, 0), "Test")
    tick_until(run)
    assert_only_the_spot_changed({run.summary.split("'")[1]: old})


def test_refusals_change_nothing(photo, plane):
    bpy.ops.texton.make_material(image=photo.name, **SIZE)
    stock = inventory()
    with pytest.raises(RuntimeError, match="no unsaved paint"):
        bpy.ops.texton.retouch()
    assert inventory() == stock
    bpy.ops.texton.regenerate(method="SPOT", udim="RANGE")
    with pytest.raises(RuntimeError, match="UDIM"):
        bpy.ops.texton.retouch()
