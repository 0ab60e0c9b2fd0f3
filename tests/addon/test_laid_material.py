"""Laid units in the panel and the operators."""

import bpy
import numpy as np
import pytest
from blender import load, render_color
from floors import FACE, bond_of, floor
from samples import grain, write_image
from scipy import ndimage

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


@pytest.mark.parametrize("bond", ["running", "herringbone"])
def test_hide_repeats_cuts_no_unit_in_a_render(plane, tmp_path, bond):
    """Shuffled joints still line up, so a cut would show as two tones in one face."""
    rng = np.random.default_rng(0)
    pixels, _ = floor(
        bond_of(bond, 40, 2),
        (200, 280),
        tone=lambda _: FACE * rng.uniform(0.8, 1.3),
        face=grain((256, 256), 1, blur=0.5),
    )
    write_image(tmp_path / "floor.png", pixels)
    panel = bpy.context.scene.texton
    panel.photo, panel.fit = load(tmp_path / "floor.png"), False
    bpy.ops.texton.make_material(
        method="LAY", width=480, height=480, real_width=0.56, even_light=0, no_repeat="ON"
    )
    red = render_color(plane, tmp_path / "render.png", 500)[..., 0]
    labels, count = ndimage.label(ndimage.minimum_filter(red, 7) > 0.45)
    smooth, faces = ndimage.uniform_filter(red, 5), range(1, count + 1)
    low, high = (pick(smooth, labels, faces) for pick in (ndimage.minimum, ndimage.maximum))
    assert count > 280 and (high - low).max() < 0.06
    assert abs(smooth[240:] - smooth[:-240]).mean() > 0.02  # One tile on, the tones are others.
