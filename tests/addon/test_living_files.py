"""Photos that are retouched, painted, packed and moved."""

import shutil

import bpy
import numpy as np
import pytest
from blender import SMALL, image_on, load, pixels_of, reopen
from samples import FIXTURES, grain, write_image
from tagging import picture

from texton.core.base.errors import TextonError
from texton.core.maps.map import Role
from texton.datablocks.images import photos
from texton.ui import previews


def write(path, level):
    picture(grain((64, 64)) + level - 0.475).save(path)
    return path


def level_of(image):
    return pytest.approx(photos.read_image(image, Role.COLOR).decode().pixels.mean(), abs=0.03)


@pytest.mark.parametrize("name", ["wall.png", "wall.avif"])
def test_a_retouched_photo_is_brought_up_to_date(tmp_path, name):
    first = photos.open_photo(write(tmp_path / name, 0.3))
    assert level_of(first) == 0.3
    write(tmp_path / name, 0.7)
    before = photos.fingerprint(first)
    assert photos.open_photo(tmp_path / name) == first
    assert level_of(first) == 0.7 and photos.fingerprint(first) != before
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-50])
    with pytest.raises(TextonError, match="ends early"):
        photos.open_photo(tmp_path / name)
    assert pixels_of(first)[..., :3].mean() == pytest.approx(0.7, abs=0.03)


@pytest.mark.parametrize("name", ["wall.png", "wall.avif"])
@pytest.mark.parametrize("is_packed", [False, True])
def test_paint_outlives_a_retouch(tmp_path, name, is_packed):
    painted = photos.open_photo(write(tmp_path / name, 0.3))
    painted.pixels[:4] = (1, 0, 1, 1)
    assert photos.open_photo(tmp_path / name) == painted
    if is_packed:
        painted.pack()
    notes = []
    fresh = photos.open_photo(write(tmp_path / name, 0.7), notes=notes)
    assert level_of(fresh) == 0.7 and painted.pixels[:4] == (1, 0, 1, 1)
    assert is_packed or (painted.use_fake_user and "is kept" in notes[0])
    assert photos.open_photo(tmp_path / name) == fresh


@pytest.mark.parametrize("is_relative", [True, False])
def test_paths_follow_the_preference(tmp_path, monkeypatch, is_relative):
    monkeypatch.setattr(bpy.context.preferences.filepaths, "use_relative_paths", is_relative)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"))
    image = photos.open_photo(write(tmp_path / "wall.png", 0.5))
    assert image.filepath == ("//wall.png" if is_relative else str(tmp_path / "wall.png"))
    assert photos.open_photo(tmp_path / "wall.png") == image


def test_a_heic_lives_in_the_blend_file_and_is_never_written_to(tmp_path, plane):
    path = shutil.copy(FIXTURES / "turned-p3.heic", tmp_path / "wall.heic")
    bpy.ops.texton.open_photo(directory=str(tmp_path), files=[{"name": path.name}])
    bpy.ops.texton.make_material(method="RPN", **SMALL)
    before = pixels_of(image_on(plane.active_material))
    path.rename(tmp_path / "away")
    reopen(tmp_path / "a.blend")
    photo, material = bpy.context.scene.texton.photo, bpy.context.object.active_material
    assert photo.name == "wall.heic" and tuple(photo.size) == (64, 48)
    bpy.ops.texton.regenerate(material=material.name)
    np.testing.assert_array_equal(pixels_of(image_on(material)), before)
    photo.unpack(method="WRITE_ORIGINAL")
    assert not path.exists()


def test_reading_a_deep_map_is_not_taken_for_paint(tmp_path):
    image = load(write_image(tmp_path / "a.png", grain(channels=4), "uint16"))
    bpy.context.view_layer.update()
    before = previews.state.strokes
    photos.read_image(image, Role.OTHER)
    bpy.context.view_layer.update()
    assert previews.state.strokes == before
    image.update_tag()
    bpy.data.images.new("another", 1, 1)
    bpy.context.view_layer.update()
    assert previews.state.strokes > before
