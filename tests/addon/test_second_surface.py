"""A mixed material whose second photo is gone."""

import bpy
import pytest
from blender import SMALL, image_on, load
from samples import grain, write_image

from texton.datablocks.materials import materials


def test_with_mix_at_zero_the_second_photo_is_not_needed(tmp_path, photo, plane):
    other = load(write_image(tmp_path / "moss.png", grain(seed=1)))
    bpy.ops.texton.make_material(image=photo.name, mix_with=other.name, method="SPOT", **SMALL)
    material = plane.active_material
    bpy.data.batch_remove([other, materials.stored_request(material).inputs.other.model.get()])
    with pytest.raises(RuntimeError, match=r"second photo has been deleted.*Set Mix to 0"):
        bpy.ops.texton.regenerate(material=material.name, width=24)
    bpy.ops.texton.regenerate(material=material.name, width=24, mix=0)
    assert image_on(material).size[0] == 24
