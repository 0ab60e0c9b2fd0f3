import bpy
import numpy as np
import pytest
from blender import generate, inventory, pixels_of, reopen, reset
from samples import grain, write_image

from texton.core import Model
from texton.core.pipeline.analysis import ExemplarAnalysis


@pytest.mark.parametrize("fate", ["kept", "renamed", "file lost", "deleted"])
def test_a_stored_model_needs_no_photo_and_no_analysis(photo, tmp_path, monkeypatch, fate):
    bpy.ops.texton.analyze(image=photo.name)
    expected = pixels_of(generate(photo.name)[0])
    if fate == "renamed":
        photo.name = "other"
    name = photo.name
    if fate == "deleted":
        bpy.data.images.remove(photo)
    elif fate == "file lost":
        (tmp_path / "wall.png").unlink()
    reopen(tmp_path / "scene.blend")
    monkeypatch.delattr(ExemplarAnalysis, "spot_model")
    np.testing.assert_array_equal(pixels_of(generate(name)[0]), expected)


def test_a_changed_photo_is_analyzed_again(photo, tmp_path):
    generate(photo.name)
    write_image(tmp_path / "wall.png", grain((64, 80)) * (1, 0.2, 0.2))
    photo.reload()
    assert pixels_of(generate(photo.name)[0])[..., 1].mean() < 0.15
    assert bpy.data.texts.keys() == ["wall Model"]
    bpy.data.texts[0].name = "Mine"
    generate(photo.name, support=9)
    assert sorted(bpy.data.texts.keys()) == ["Mine", "wall Model"]


def test_export_and_import(photo, tmp_path):
    path = str(tmp_path / "stone.npz")
    with pytest.raises(RuntimeError, match="no model yet"):
        bpy.ops.texton.export_model(image=photo.name, filepath=path)
    expected = pixels_of(generate(photo.name)[0])
    bpy.ops.texton.export_model(image=photo.name, filepath=path)
    with pytest.raises(RuntimeError, match="exists"):
        bpy.ops.texton.export_model(image=photo.name, filepath=path)
    np.testing.assert_allclose(Model.load(path).tile((64, 96)), expected[..., :3], atol=0.6 / 255)
    reset()
    bpy.ops.texton.import_model(filepath=path)
    np.testing.assert_array_equal(pixels_of(generate("", method="SPOT")[0]), expected)


def test_export_gives_the_model_that_was_last_asked_for(photo, tmp_path):
    def exported():
        path = tmp_path / "model.npz"
        bpy.ops.texton.export_model(image=photo.name, filepath=str(path), overwrite=True)
        return Model.load(path).method

    for method in ("SPOT", "QUILT", "SPOT"):
        bpy.ops.texton.analyze(image=photo.name, method=method)
        assert exported() == method.lower()
    generate(photo.name, method="QUILT", even_light=2)
    assert exported() == "spot"


def test_damaged_and_newer_models_are_refused(photo, tmp_path):
    bpy.ops.texton.analyze(image=photo.name)
    bpy.data.texts[0]["texton"]["version"] = 99
    (tmp_path / "bad.npz").write_bytes(b"PK nonsense")
    before = inventory()
    with pytest.raises(RuntimeError, match=r"'bad\.npz': The file is damaged"):
        bpy.ops.texton.import_model(filepath=str(tmp_path / "bad.npz"))
    with pytest.raises(RuntimeError, match="newer Texton"):
        generate(photo.name)
    assert inventory() == before
