"""The built zip, in a bpy that has none of the bundled packages."""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest
from build_zips import build_zip
from samples import FIXTURES, HAS_BPY, NO_BPY, SHARED, environment_without, grain, write_image
from tagging import delta_e, encoded_in, exif_block, picture, rgb_profile, swatches

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sysconfig.get_platform() != "linux-x86_64", reason="installs the Linux zip"),
    pytest.mark.skipif(not HAS_BPY, reason=NO_BPY),
]

IN_BLENDER = ("bpy", "numpy")
SPACES = ("sRGB", "P3", "Adobe", "ProPhoto")
OTHER_MANIFEST = """
schema_version = "1.0.0"
id = "other"
version = "1.0.0"
name = "Other"
tagline = "Brings an older Pillow"
maintainer = "Nobody"
type = "add-on"
blender_version_min = "4.2.0"
license = ["SPDX:GPL-3.0-or-later"]
wheels = ["./wheels/{wheel}"]
"""


def write_camera_files(folder):
    folder.mkdir()
    rust = grain() + np.float32([0.2, -0.1, -0.15])
    for space in SPACES:
        options = {"quality": 100, "subsampling": 0, "icc_profile": rgb_profile(space)}
        picture(encoded_in(space, rust)).save(folder / f"{space}.jpg", **options)
    picture(swatches()).save(folder / "own.avif")
    for path in (FIXTURES / "turned-p3.heic", *(SHARED / "camera").glob("*")):
        if path.suffix != ".tsv":
            shutil.copy(path, folder)


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    python = "{}.{}".format(*sys.version_info)
    return build_zip("linux-x64", tmp_path_factory.mktemp("dist"), [python])


def test_the_zip_holds_the_addon_and_nothing_else(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {
        *("__init__.py", "blender_manifest.toml", "LICENSE"),
        *("core", "datablocks", "operators", "ui", "wheels", "worker"),
    }
    wheels = {Path(name).name.split("-")[0] for name in names if name.endswith(".whl")}
    assert wheels == {"ducc0", "isal", "llvmlite", "numba", "pillow_heif", "pillow"}
    assert not any("__pycache__" in name for name in names)


def use_in_bare_blender(script, steps, archive, folder):
    """Run each step of a script beside this file in a Blender of its own."""
    venv.create(folder / "python")
    packages = next((folder / "python").glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("platlib")).iterdir():
        if entry.name.lower().startswith(IN_BLENDER):
            (packages / entry.name).symlink_to(entry)
    variables = environment_without("PYTHONPATH")
    variables["BLENDER_USER_RESOURCES"] = str(folder / "user")
    for step in steps:
        command = [folder / "python/bin/python", Path(__file__).with_name(script), step, archive]
        done = subprocess.run(
            command, cwd=folder, env=variables, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0 and f"{step} done" in done.stdout, done.stdout + done.stderr


def test_install_read_only_make_save_and_reopen(archive, tmp_path):
    write_image(tmp_path / "wall.png", grain())
    write_camera_files(tmp_path / "camera")
    use_in_bare_blender("use_extension.py", ("make", "reopen"), archive, tmp_path)
    assert list((tmp_path / "user/extensions/.user").rglob("*.nbc"))
    tiles = np.load(tmp_path / "camera.npz")
    assert set(tiles) == {path.name for path in (tmp_path / "camera").iterdir()}
    assert all(tile[..., :3].std(axis=(0, 1)).min() > 0.005 for tile in tiles.values())
    for space in SPACES[1:]:
        assert delta_e(tiles[f"{space}.jpg"], tiles["sRGB.jpg"]).mean() < 1.5


@pytest.mark.skipif(sys.version_info >= (3, 13), reason="Pillow 10.0.1 has no wheel for it")
def test_another_extensions_older_pillow(archive, tmp_path):
    if version("bpy").startswith("4.2."):
        pytest.skip("bpy 4.2 crashes on reading preferences without a window, even with no add-on")
    download = [sys.executable, "-m", "pip", "download", "--only-binary=:all:", "Pillow==10.0.1"]
    subprocess.run(download, cwd=tmp_path, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(tmp_path / "other.zip", "w") as other:
        other.write(wheel, f"wheels/{wheel.name}")
        other.writestr("__init__.py", "def register(): pass\ndef unregister(): pass\n")
        other.writestr("blender_manifest.toml", OTHER_MANIFEST.format(wheel=wheel.name))
    picture(np.rot90(swatches())).save(tmp_path / "turned.jpg", exif=exif_block({274: 6}))
    picture(swatches()).save(tmp_path / "own.avif")
    shutil.copy(FIXTURES / "turned-p3.heic", tmp_path)
    steps = ("install", "follow_advice", "open_all", "remove_other", "follow_advice", "open_all")
    use_in_bare_blender("share_pillow.py", steps, archive, tmp_path)
