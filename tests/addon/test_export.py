import bpy
import numpy as np
import pytest
from blender import SMALL, image_on, load, pixels_of, reopen
from samples import bumps, read_image, write_set

from texton.core.color.encoding import to_linear
from texton.datablocks.materials import images_of


@pytest.fixture
def material(plane, tmp_path):
    color, *_ = map(load, write_set(tmp_path, bumps((48, 48)), "s"))
    bpy.ops.texton.make_material(image=color.name, method="SPOT", **SMALL)
    return plane.active_material


@pytest.mark.parametrize(
    ("form", "suffix", "kind"),
    [
        ("PNG8", "png", "uint8"),
        ("PNG16", "png", "uint16"),
        ("TIFF", "tif", "uint16"),
        ("EXR", "exr", "float"),
    ],
)
def test_all_maps_are_exported_with_their_paint(material, tmp_path, form, suffix, kind):
    image_on(material).pixels[:4] = (1, 0, 1, 1)
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), file_format=form)
    assert len(list((tmp_path / "out").iterdir())) == 4
    for key, image in images_of(material).items():
        values, found = read_image(tmp_path / "out" / f"s_{key}.{suffix}")
        expected = pixels_of(image)[..., : values.shape[2]]
        if (form, key) == ("EXR", "color"):
            expected = to_linear(expected)
        assert found == kind
        np.testing.assert_allclose(values, expected, atol=0.002 if kind == "uint8" else 2e-5)


def test_files_are_overwritten_only_on_request(material, tmp_path):
    (tmp_path / "out").mkdir()
    mine = tmp_path / "out" / "s_height.png"
    mine.write_text("mine")
    with pytest.raises(RuntimeError, match=r"'s_height\.png' exists"):
        bpy.ops.texton.export_maps(directory=str(tmp_path / "out"))
    assert list((tmp_path / "out").iterdir()) == [mine] and mine.read_text() == "mine"
    bpy.ops.texton.export_maps(directory=str(tmp_path / "out"), overwrite=True)
    assert read_image(mine)[0].shape == (64, 96, 1)


@pytest.mark.parametrize("name", ["../up", "..\\up", "sub/folder"])
def test_a_name_cannot_steer_a_file_out_of_the_folder(photo, plane, tmp_path, name):
    photo.name, out = name, tmp_path / "deep" / "out"
    bpy.ops.texton.make_material(image=name, frames=2, folder=str(out), **SMALL)
    bpy.ops.texton.export_maps(directory=str(out), file_format="TIFF")
    written = [path for path in (tmp_path / "deep").rglob("*") if path != out]
    assert len(written) == 4 and {path.parent for path in written} == {out}


def test_every_udim_tile_is_exported(photo, plane, tmp_path):
    bpy.ops.texton.make_material(image=photo.name, udim="RANGE", udim_rows=1, **SMALL)
    bpy.ops.texton.export_maps(directory=str(tmp_path), file_format="TIFF")
    first, second = (read_image(tmp_path / f"wall_color.{n}.tif")[0] for n in (1001, 1002))
    np.testing.assert_allclose(
        first, pixels_of(image_on(plane.active_material))[..., :3], atol=1e-5
    )
    assert abs(first - second).mean() > 0.03


def test_an_asset_keeps_its_preview(material, tmp_path):
    color = pixels_of(image_on(material)).mean(axis=(0, 1))
    bpy.ops.texton.mark_asset()
    reopen(tmp_path / "scene.blend")
    material = bpy.data.materials["s"]
    assert material.asset_data is not None
    preview = np.array(material.preview.image_pixels_float).reshape(-1, 4)
    np.testing.assert_allclose(preview.mean(axis=0), color, atol=0.02)
    bpy.ops.texton.regenerate(seed=1)
    assert abs(np.array(material.preview.image_pixels_float) - preview.ravel()).mean() > 0.02


def test_a_preset_restores_settings():
    panel = bpy.context.scene.texton
    panel.method, panel.width, panel.background = "MARKS", 333, (0, 0.5, 1)
    bpy.ops.texton.add_preset(name="Mine")
    panel.method, panel.width, panel.background = "AUTO", 64, (0, 0, 0)
    path = bpy.utils.preset_find("Mine", "texton")
    bpy.ops.script.execute_preset(filepath=path, menu_idname="TEXTON_PT_presets")
    assert (panel.method, panel.width, tuple(panel.background)) == ("MARKS", 333, (0, 0.5, 1))
