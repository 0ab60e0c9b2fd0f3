import bpy
import pytest
from blender import load, reset
from courses import courses_photo
from samples import grain, write_image

import texton
from texton.operators import running
from texton.worker.session import Session

WARM = Session()  # Kept from job to job, as the worker's is, to analyze the photo once.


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
def courses(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "Session", lambda: WARM)
    return courses_photo(tmp_path)


@pytest.fixture
def plane():
    bpy.ops.mesh.primitive_plane_add()
    return bpy.context.object
