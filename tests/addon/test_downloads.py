import shutil

import bpy
import numpy as np
import pytest
from blender import SMALL, image_on, inventory, load, pixels_of, reopen
from samples import bumps, grain, write_image, write_set

from texton.core import analyze


@pytest.fixture
def folder(tmp_path):
    folder = tmp_path / "dl"
    folder.mkdir()
    maps = bumps((32, 32))
    write_set(folder, maps | {"Bump": maps["Roughness"], "Preview": grain((48, 48))}, "s")
    (folder / "s.usdc").write_text("No image")
    return folder


BEST = ["s_Color.png", "s_NormalGL.png", "s_Roughness.png", "s_Displacement.png"]


def open_photo(folder, *names):
    bpy.ops.texton.open_photo(directory=str(folder), files=[{"name": name} for name in names])
    return panel_images()


def panel_images():
    return [each.image for each in bpy.context.scene.texton.maps]


@pytest.mark.parametrize("way", ["inside", "named", "all files"])
def test_only_the_best_maps_are_loaded_and_the_rest_is_reported(folder, capfd, way):
    where = {"inside": [folder, ""], "named": [folder.parent, folder.name]}
    opened = open_photo(*where.get(way, [folder, *(path.name for path in folder.iterdir())]))
    assert [image.name for image in opened] == BEST and len(bpy.data.images) == len(BEST)
    report = capfd.readouterr().out
    assert all(f"'{name}'" in report for name in ("s_Bump.png", "s_Preview.png", "s.usdc"))


def test_a_zips_images_outlive_it(plane, folder, tmp_path):
    shutil.make_archive(folder, "zip", folder)
    before = [pixels_of(image) for image in open_photo(tmp_path, "dl.zip")]
    assert [image.name for image in open_photo(tmp_path, "dl.zip")] == BEST
    assert len(bpy.data.images) == len(BEST)
    (tmp_path / "dl.zip").unlink()
    shutil.rmtree(folder)
    reopen(tmp_path / "scene.blend")
    for image, pixels in zip(panel_images(), before, strict=True):
        np.testing.assert_array_equal(pixels_of(image), pixels)
    bpy.ops.texton.make_material(image=BEST[0], method="RPN", **SMALL)
    assert image_on(bpy.context.object.active_material, "Roughness")


def test_a_zip_with_a_bad_map_leaves_nothing(folder, tmp_path):
    (folder / BEST[-1]).write_bytes(b"\x89PNG")
    shutil.make_archive(folder, "zip", folder)
    before = inventory()
    with pytest.raises(RuntimeError, match=BEST[-1]):
        open_photo(tmp_path, "dl.zip")
    assert inventory() == before


def test_a_model_is_sent_to_its_own_button(tmp_path):
    analyze(grain((32, 32)), support=5).save(tmp_path / "model.zip")
    with pytest.raises(RuntimeError, match="Import Model"):
        open_photo(tmp_path, "model.zip")


@pytest.mark.parametrize("zipped", [False, True])
def test_maps_of_another_folder_do_not_join(tmp_path, zipped):
    opened = []
    for name, words in {"a": "color normal roughness", "b": "color normal"}.items():
        folder = tmp_path / name / "maps"
        folder.mkdir(parents=True)
        paths = [write_image(folder / f"{word}.png", grain((16, 16))) for word in words.split()]
        shutil.make_archive(folder, "zip", folder)
        opened.append(open_photo(folder.parent, "maps.zip") if zipped else list(map(load, paths)))
    for images in opened:
        bpy.context.scene.texton.photo = images[0]
        assert panel_images() == images


def test_loaded_images_join_by_letters_and_by_names_that_blender_cuts_short(tmp_path):
    maps = bumps((16, 16))
    words = {"D": maps["Color"], "N": maps["NormalGL"], "R": maps["Roughness"]}
    images = [load(path) for path in write_set(tmp_path, words, "T_" + "long" * 16)]
    bpy.context.scene.texton.photo = images[0]
    assert panel_images() == images
