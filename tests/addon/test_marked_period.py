"""The marked period in the panel and the operators."""

import bpy
import drawings
import numpy as np
import pytest
from blender import load
from samples import write_image

from texton.core.pipeline.settings import Settings
from texton.ui.mark_period import box

PRINT, BOX = drawings.marked_wallpaper()


@pytest.fixture
def wallpaper(tmp_path):
    write_image(tmp_path / "paper.png", PRINT)
    return load(tmp_path / "paper.png")


def test_a_material_follows_the_panels_mark_until_it_is_forgotten(plane, wallpaper):
    def summary(**settings):
        bpy.ops.texton.make_material(width=196, height=164, **settings)
        return plane.active_material["texton"]["summary"]

    panel = bpy.context.scene.texton
    panel.photo, panel.fit = wallpaper, False
    panel.period = BOX
    assert "regular pattern" in summary()
    panel.period = too_small = (0.5, 0.5, 0.505, 0.5, 0.5, 0.505)
    assert "not used: it is too small" in summary()
    bpy.ops.texton.forget_period()
    assert "not used" not in summary()
    assert "not used: it is too small" in summary(period=too_small)


def test_a_mark_belongs_to_one_photo(wallpaper, photo):
    panel = bpy.context.scene.texton
    panel.photo, panel.period = wallpaper, BOX
    panel.photo = photo
    assert tuple(panel.period) == Settings().period
    assert "period" not in bpy.ops.texton.batch.get_rna_type().properties


def test_a_drag_is_a_box_a_line_or_a_slip():
    start, least = np.array([0.5, 0.25]), np.array([0.02, 0.02])
    np.testing.assert_allclose(box(start, (0, 1), least), [start, (0, 0.25), (0.5, 1)])
    np.testing.assert_allclose(box(start, (0.51, 1), least), [start, start, (0.5, 1)])
    np.testing.assert_allclose(box(start, (0.51, 0.26), least), [start] * 3)
