import bpy
import pytest
from blender import load, reset
from samples import grain, write_image

import texton


@pytest.fixture(autouse=True)
def addon():
    """Each test starts from an empty file with the add-on on."""
    reset()
    texton.register()
    yield
    texton.unregister()


@pytest.fixture
def photo(tmp_path):
    return load(write_image(tmp_path / "wall.png", grain((64, 80))))


@pytest.fixture
def plane():
    bpy.ops.mesh.primitive_plane_add()
    return bpy.context.object
