"""Run by test_extension.py: an artist's first day with the zip, and their second."""

import sys
from importlib.util import find_spec
from pathlib import Path

import bpy
import numpy as np

BUNDLED = ("numba", "PIL", "pillow_heif", "ducc0", "isal")


def worn_pixels():
    nodes = bpy.context.object.active_material.node_tree.nodes
    return np.array(next(node for node in nodes if node.type == "TEX_IMAGE").image.pixels)


def installed_files():
    """All but Python's own bytecode, which it does without in a read-only folder."""
    files = Path("user/extensions/user_default/texton").rglob("*.*")
    return {path: path.stat().st_mtime_ns for path in files if path.suffix != ".pyc"}


def make():
    before = installed_files()
    for path in Path("user/extensions/user_default/texton").glob("**"):
        path.chmod(0o555)
    bpy.ops.mesh.primitive_plane_add()
    bpy.data.images.load(str(Path("wall.png").resolve()))
    bpy.ops.texton.make_material(image="wall.png", width=64, height=64, seed=2)
    assert str(Path("user").resolve()) in sys.modules["numba"].__file__
    assert worn_pixels()[::4].std() > 0.03
    assert before and installed_files() == before  # Root could write there all the same.
    for path in Path("user/extensions/user_default/texton").glob("**"):
        path.chmod(0o755)
    np.save("pixels.npy", worn_pixels())
    bpy.ops.wm.save_as_mainfile(filepath=str(Path("scene.blend").resolve()))
    Path("wall.png").unlink()
    make_from_camera_files()


def make_from_camera_files():
    tiles = {}
    for path in Path("camera").resolve().iterdir():
        bpy.ops.mesh.primitive_plane_add()
        bpy.ops.texton.open_photo(directory=str(path.parent), files=[{"name": path.name}])
        bpy.ops.texton.make_material(method="RPN", width=64, height=64, seed=2)
        tiles[path.name] = worn_pixels().reshape(64, 64, 4)
    assert all(str(Path("user").resolve()) in sys.modules[name].__file__ for name in BUNDLED)
    np.savez("camera.npz", **tiles)


def reopen():
    bpy.ops.wm.open_mainfile(filepath=str(Path("scene.blend").resolve()))
    np.testing.assert_array_equal(worn_pixels(), np.load("pixels.npy"))
    before = set(bpy.data.images)
    bpy.ops.texton.generate(image="wall.png", width=64, height=64, seed=2)
    (again,) = set(bpy.data.images) - before
    np.testing.assert_array_equal(np.array(again.pixels), np.load("pixels.npy"))


step, archive = sys.argv[1:]
assert step != "make" or not any(map(find_spec, BUNDLED))
bpy.ops.extensions.package_install_files(
    filepath=archive, repo="user_default", enable_on_install=True
)
assert not sys.modules.keys() & set(BUNDLED)
{"make": make, "reopen": reopen}[step]()
print(step, "done")
