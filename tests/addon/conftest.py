import pytest
from samples import HAS_BPY, NO_BPY, grain, write_image

import texton
from texton.worker.session import Session

if HAS_BPY:
    import bpy
    from blender import load, reset
    from courses import courses_photo

    from texton.operators import running

WARM = Session()  # Kept from job to job, as the worker's is, to analyze the photo once.


class SkippedModule(pytest.Module):
    def collect(self):
        pytest.skip(NO_BPY)


def pytest_pycollect_makemodule(module_path, parent):
    """Without bpy, skip each file of this folder before it is imported."""
    return None if HAS_BPY else SkippedModule.from_parent(parent, path=module_path)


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
