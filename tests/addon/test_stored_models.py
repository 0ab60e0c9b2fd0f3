"""A stored model is kept while its photo and settings are unchanged, on any processor."""

import bpy
import numpy as np
import pytest
from blender import SMALL, image_on, load, pixels_of
from samples import FIXTURES, grain, write_image

from texton.core.color import encoding
from texton.core.maps import map as maps
from texton.core.pipeline import models
from texton.datablocks.images import reading
from texton.datablocks.materials import materials


def model_of(material):
    return materials.stored_request(material).inputs.surface.model.get()["texton"]


@pytest.fixture
def deep_photo(tmp_path):
    return load(write_image(tmp_path / "deep.png", grain((64, 80)), "uint16"))


@pytest.mark.parametrize("method", ["SPOT", "QUILT"])
def test_other_rounding_needs_no_new_analysis(deep_photo, plane, monkeypatch, method):
    bpy.ops.texton.make_material(image=deep_photo.name, method=method, **SMALL)
    before, values_of = pixels_of(image_on(plane.active_material)), reading.values_of
    monkeypatch.setattr(reading, "values_of", lambda image: np.nextafter(values_of(image), 2))
    monkeypatch.setattr(maps, "to_srgb", lambda values: np.nextafter(encoding.to_srgb(values), 2))
    monkeypatch.delattr(models, "learn")
    bpy.ops.texton.regenerate()
    np.testing.assert_array_equal(pixels_of(image_on(plane.active_material)), before)


def test_a_file_that_changed_behind_blenders_back_leaves_no_stale_model(
    deep_photo, plane, tmp_path
):
    bpy.ops.texton.make_material(image=deep_photo.name, **SMALL)
    write_image(tmp_path / "deep.png", grain((64, 80)) * (1, 0.2, 0.2), "uint16")
    bpy.ops.texton.regenerate()
    deep_photo.reload()
    bpy.ops.texton.regenerate()
    assert pixels_of(image_on(plane.active_material))[..., 1].mean() < 0.03


@pytest.mark.parametrize("name", ["spot", "quilt"])
def test_a_released_model_gains_a_key_and_is_not_compared_again(monkeypatch, name):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v2.blend"))
    material, texts = bpy.data.materials[name], bpy.data.texts.keys()
    data = bytes(model_of(material)["data"])
    bpy.ops.texton.regenerate(material=name)
    monkeypatch.delattr(models, "learn")
    bpy.ops.texton.regenerate(material=name, seed=3)
    assert bytes(model_of(material)["data"]) == data and bpy.data.texts.keys() == texts


@pytest.mark.parametrize("name", ["spot", "quilt"])
@pytest.mark.parametrize("change", ["one pixel", "mirrored", "crop"])
def test_a_released_model_gives_way_to_a_real_change_and_says_so(name, change):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "scene-v2.blend"))
    material, photo = bpy.data.materials[name], bpy.data.images["s_Color.png"]
    data = bytes(model_of(material)["data"])
    if change == "one pixel":
        photo.pixels[0] += 8 / 255
    elif change == "mirrored":
        photo.pixels = np.reshape(photo.pixels, (40, 40, 4))[:, ::-1].ravel()
    bpy.ops.texton.regenerate(material=name, crop=(0.1 if change == "crop" else 0, 0, 0, 0))
    assert bytes(model_of(material)["data"]) != data
    assert "learned again" in material["texton"]["summary"]
