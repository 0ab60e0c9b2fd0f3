"""Estimated maps in a UDIM material."""

import bpy
from blender import image_on

from texton.datablocks.images.result_images import files_of
from texton.datablocks.materials.materials import images_of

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
