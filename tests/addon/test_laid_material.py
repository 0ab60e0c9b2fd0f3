"""Laid units in the panel and the operators."""

import bpy
import pytest
from blender import load
from floors import bond_of, floor
from samples import write_image

from texton.datablocks.materials import materials


@pytest.fixture
def close_up(tmp_path):
    write_image(tmp_path / "floor.png", floor(bond_of("running", 60, 2), (220, 300))[0])
    return load(tmp_path / "floor.png")


def test_the_panels_bond_is_laid_and_outlives_the_photo(plane, close_up):
    panel = bpy.context.scene.texton
    panel.photo, panel.method, panel.bond = close_up, "LAY", "HERRINGBONE"
    panel.joint_color, panel.unit_size = (0.9, 0.9, 0.9), (1.5, 1)
    bpy.ops.texton.make_material(width=360, height=360)
    material = plane.active_material
    assert materials.settings_of(material).unit_size == (1.5, 1)
    bpy.data.images.remove(close_up)
    bpy.ops.texton.regenerate(seed=3)
    assert "laid anew in herringbone bond" in plane.active_material["texton"]["summary"]


@pytest.mark.parametrize(("side", "is_shuffled"), [(480, True), (240, False)])
def test_hide_repeats_is_on_only_if_the_tile_holds_enough_units(
    plane, close_up, capfd, side, is_shuffled
):
    bpy.context.scene.texton.photo, bpy.context.scene.texton.fit = close_up, False
    bpy.ops.texton.make_material(width=side, height=side, real_width=0.1)
    material = plane.active_material
    assert material["texton"]["method"] == "lay"
    assert bool(materials.placement_of(material).no_repeat) == is_shuffled
    assert ("too few units" in capfd.readouterr().out) != is_shuffled
