"""The add-on's files on missing drives, in deep folders and beside open files."""

import bpy
import pytest
from blender import inventory

from texton.datablocks.images import folders

QUICK = {"width": 32, "height": 32, "method": "RPN", "no_repeat": "OFF"}


@pytest.fixture(autouse=True)
def material(addon, photo, plane):
    bpy.ops.texton.make_material(image=photo.name, estimate_maps=True, **QUICK)


def test_one_open_file_keeps_the_whole_export_old(tmp_path, locks):
    folder = tmp_path / "maps"
    bpy.ops.texton.export_maps(directory=str(folder))
    old = dict.fromkeys(folder.iterdir(), b"old")
    assert len(old) > 1
    for path in old:
        path.write_bytes(b"old")
    for held in old:
        locks.hold(f"maps/{held.name}")
        with pytest.raises(RuntimeError, match=f"{held.name}': it is open in another program"):
            bpy.ops.texton.export_maps(directory=str(folder), overwrite=True)
        assert {path: path.read_bytes() for path in folder.iterdir()} == old
        locks.hold(f"maps/{held.name}", pauses=0)


def test_a_staged_file_that_is_held_is_copied(tmp_path, locks):
    (tmp_path / "staged").write_bytes(b"new")
    locks.hold("staged")
    folders.publish({tmp_path / "staged": tmp_path / "tile.png"})
    assert (tmp_path / "tile.png").read_bytes() == b"new"


def test_staging_leaves_room_for_names_within_the_path_limit_of_windows(tmp_path):
    deep = tmp_path / "x".ljust(235 - len(str(tmp_path)), "x")
    deep.mkdir()
    with folders.staging(deep) as staging:
        assert len(str(staging)) < 220


def test_a_missing_drive_is_named(photo, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before, ops = inventory(), bpy.ops.texton
    for action in [
        lambda: ops.open_photo(directory="Q:\\photos", files=[{"name": "wall.png"}]),
        lambda: ops.export_maps(directory="Q:\\maps"),
        lambda: ops.export_model(image=photo.name, filepath="Q:\\maps\\wall.npz"),
        lambda: ops.import_model(filepath="Q:\\wall.npz"),
        lambda: ops.generate(image=photo.name, frames=2, folder="Q:\\loop"),
    ]:
        with pytest.raises(RuntimeError, match="The drive Q: of"):
            action()
    assert inventory() == before and [path.name for path in tmp_path.iterdir()] == ["wall.png"]
