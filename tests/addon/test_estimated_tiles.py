"""Estimated maps in a UDIM material."""

import bpy
import pytest
from blender import image_on
from samples import FIXTURES

from texton.datablocks.images.result_images import files_of
from texton.datablocks.materials.materials import images_of, placement_of

TILES = {"width": 48, "height": 48, "udim": "RANGE", "udim_rows": 1, "estimate_maps": True}


def test_added_tiles_get_their_estimates_without_the_photo(photo, plane):
    def contents():
        return {key: files_of(image) for key, image in images_of(plane.active_material).items()}

    options = TILES | {"invert_relief": True, "roughness": 0.4}
    bpy.ops.texton.make_material(image=photo.name, **options, udim_columns=2)
    expected = contents()
    assert len(expected) == 5 and all(list(each) == [1001, 1002] for each in expected.values())
    bpy.ops.texton.make_material(image=photo.name, **options, udim_columns=1)
    assert contents() != expected
    bpy.data.images.remove(photo)
    bpy.ops.texton.add_tiles(udim_columns=2)
    assert contents() == expected
    assert image_on(plane.active_material, "Normal").source == "TILED"


def tiles_of(material):
    return {key: files_of(image) for key, image in images_of(material).items()}


def paint(image):
    image.pixels[:4] = (1, 0, 1, 1)
    for tile in image.tiles:
        _ = tile.size[0]  # Packing drops the tiles that are not in memory.
    image.pack()
    return files_of(image)


@pytest.mark.parametrize("is_painted", [False, True])
def test_estimates_of_an_earlier_release_are_made_again_for_all_tiles(is_painted):
    bpy.ops.wm.open_mainfile(filepath=str(FIXTURES / "estimates-v1.blend"))
    material = bpy.data.objects["Plane"].active_material
    roughness = images_of(material)["roughness"]
    if is_painted:
        paint(images_of(material)["color"])
        paint(roughness)
    before = tiles_of(material)
    bpy.ops.texton.add_tiles(udim_columns=3)
    after, summary = tiles_of(material), material["texton"]["summary"]
    assert all(after["color"][tile] == file for tile, file in before["color"].items())
    assert "made again" in summary
    if is_painted:
        assert roughness.use_fake_user and files_of(roughness) == before["roughness"]

    relief = placement_of(material).relief
    bpy.ops.texton.regenerate()
    assert placement_of(material).relief == relief
    whole = tiles_of(material)
    assert len(whole) == 5 and list(whole["color"]) == [1001, 1002, 1003]
    assert all(after[key] == whole[key] for key in whole.keys() - {"color"})


def test_current_estimates_keep_their_paint_beside_added_tiles(photo, plane):
    bpy.ops.texton.make_material(image=photo.name, **TILES, udim_columns=1)
    painted = paint(images_of(plane.active_material)["roughness"])
    bpy.ops.texton.add_tiles(udim_columns=2)
    assert tiles_of(plane.active_material)["roughness"][1001] == painted[1001]
