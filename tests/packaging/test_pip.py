"""The pip package, installed outside the checkout and without bpy."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
import venv

import pytest
from build_zips import LAST_FOR_INTEL_MACS
from packaging.requirements import Requirement
from samples import ROOT, environment_without, grain, read_image, write_image


def run(*command, cwd):
    variables = environment_without("PYTHONPATH")
    done = subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    venv.create(folder, with_pip=True)
    return folder / ("Scripts" if os.name == "nt" else "bin")


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_install_and_synthesize(scripts, tmp_path, origin):
    copy = tmp_path / "any-name"
    left_out = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "out")
    shutil.copytree(ROOT, copy, ignore=left_out)
    manifest = copy / "blender_manifest.toml"  # The only place that a release changes.
    manifest.write_text(re.sub(r"(?m)^version = .*", 'version = "7.8.9"', manifest.read_text()))
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--no-isolation", cwd=copy)
        (target,) = copy.glob("dist/*.whl")
    else:
        run("git", "init", cwd=copy)
        run("git", "add", ".", cwd=copy)
        run("git", "-c", "user.name=t", "-c", "user.email=t@example.org", "commit", "-m.", cwd=copy)
        target = f"git+{copy.as_uri()}"
    blender = "5.2" if sys.version_info >= (3, 13) else "4.5"
    pins = ROOT / "tools" / "constraints" / f"blender-{blender}.txt"
    run(scripts / "pip", "uninstall", "--yes", "texton-tiles", cwd=tmp_path)
    run(scripts / "pip", "install", "--no-compile", "-c", pins, target, cwd=tmp_path)
    assert "bpy" not in run(scripts / "pip", "freeze", cwd=tmp_path)

    assert run(scripts / "texton", "--version", cwd=tmp_path) == "texton 7.8.9\n"
    assert "Version: 7.8.9" in run(scripts / "pip", "show", "texton-tiles", cwd=tmp_path)

    write_image(tmp_path / "photo.png", grain())
    run(scripts / "texton", "synth", "photo.png", "-o", "tile.png", "--size", "70x50", cwd=tmp_path)
    tile, _ = read_image(tmp_path / "tile.png")
    assert tile.shape == (50, 70, 3) and tile[..., 0].std() > 0.03


@pytest.mark.parametrize("name", ["numba", "ducc0"])  # Numba pins llvmlite itself.
def test_an_intel_mac_is_held_to_the_last_versions_with_wheels(name):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    needs = [each for each in map(Requirement, project["dependencies"]) if each.name == name]

    def allows(version, machine):
        system = {"sys_platform": "darwin", "platform_machine": machine}
        binding = [each for each in needs if not each.marker or each.marker.evaluate(system)]
        return all(version in each.specifier for each in binding)

    last = LAST_FOR_INTEL_MACS[name]
    following = f"0.{int(last.split('.')[1]) + 1}"
    assert allows(last, "x86_64") and not allows(following, "x86_64")
    assert allows(following, "arm64")


@pytest.mark.quick
@pytest.mark.quick
def test_metadata_lists_every_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    tops = [path.parent for path in ROOT.glob("[a-z]*/__init__.py")]
    markers = [ROOT / "__init__.py", *(path for top in tops for path in top.rglob("__init__.py"))]
    packages = {".".join(["texton", *path.parent.relative_to(ROOT).parts]) for path in markers}
    assert set(project["tool"]["setuptools"]["packages"]) == packages
