"""The built zip, in a bpy that has no Numba of its own."""

import os
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from build_zips import build_zip
from samples import grain, write_image

pytestmark = pytest.mark.skipif(
    sysconfig.get_platform() != "linux-x86_64", reason="installs the Linux zip"
)

NOT_IN_BLENDER = ("numba", "llvmlite", "scipy", "openimageio", "tqdm", "texton", "__editable__")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    python = "{}.{}".format(*sys.version_info)
    return build_zip("linux-x64", tmp_path_factory.mktemp("dist"), [python])


def test_the_zip_holds_the_addon_and_nothing_else(archive):
    names = zipfile.ZipFile(archive).namelist()
    assert {name.split("/")[0] for name in names} == {
        *("__init__.py", "blender_manifest.toml", "LICENSE", "README.md"),
        *("core", "datablocks", "operators", "ui", "wheels"),
    }
    wheels = {Path(name).name.split("-")[0] for name in names if name.endswith(".whl")}
    assert wheels == {"llvmlite", "numba"}
    assert not any("__pycache__" in name for name in names)


def test_install_read_only_make_save_and_reopen(archive, tmp_path):
    venv.create(tmp_path / "python")
    packages = next((tmp_path / "python").glob("lib/*/site-packages"))
    for entry in Path(sysconfig.get_path("platlib")).iterdir():
        if not entry.name.lower().startswith(NOT_IN_BLENDER):
            (packages / entry.name).symlink_to(entry)
    write_image(tmp_path / "wall.png", grain())
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables["BLENDER_USER_RESOURCES"] = str(tmp_path / "user")
    for step in ("make", "reopen"):
        script = Path(__file__).with_name("use_extension.py")
        command = [tmp_path / "python/bin/python", script, step, archive]
        done = subprocess.run(
            command, cwd=tmp_path, env=variables, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0 and f"{step} done" in done.stdout, done.stdout + done.stderr
    assert list((tmp_path / "user/extensions/.user").rglob("*.nbi"))
