"""Build one validated extension zip for each platform, with its wheels inside."""

import argparse
import json
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import tomllib
from pathlib import Path

from environment import PYTHON_OF_BLENDER, ROOT

# Blender's name for each platform, and the newest wheel tags that it can load.
PLATFORMS = {
    "linux-x64": ["manylinux_2_28_x86_64", "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64"],
    "macos-x64": ["macosx_11_0_x86_64"],
}
PYTHONS = sorted(set(PYTHON_OF_BLENDER.values()))
_BUNDLED = ["numba", "llvmlite", "pillow", "pillow-heif", "ducc0", "isal"]
LAST_FOR_INTEL_MACS = {"numba": "0.62.1", "llvmlite": "0.45.1", "ducc0": "0.38.0"}
LARGEST_ZIP = 200_000_000  # Bytes. Blender's extension platform takes no more.
_CONTENTS = ["__init__.py", "LICENSE", "core", "datablocks", "operators", "ui", "worker"]


def build_zip(platform: str, folder: Path, pythons: list[str] = PYTHONS) -> Path:
    wheels = [wheel for python in pythons for wheel in _download_wheels(platform, python)]
    manifest = (ROOT / "blender_manifest.toml").read_text()
    version = tomllib.loads(manifest)["version"]
    target = folder / f"texton-{version}-{platform}.zip"
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")
        (source / "wheels").mkdir(parents=True)
        for name in _CONTENTS:
            (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
        for wheel in wheels:
            shutil.copy(wheel, source / "wheels")
        listed = json.dumps([f"./wheels/{wheel.name}" for wheel in wheels])
        added = f'platforms = ["{platform}"]\nwheels = {listed}\n'
        (source / "blender_manifest.toml").write_text(added + manifest)
        draft = Path(scratch, target.name)
        _blender_extension("build", "--source-dir", source, "--output-filepath", draft)
        check_size(draft)
        _blender_extension("validate", draft)
        folder.mkdir(parents=True, exist_ok=True)
        shutil.move(draft, target)
    return target


def check_size(archive: Path) -> None:
    if (size := archive.stat().st_size) >= LARGEST_ZIP:
        sys.exit(
            f"{archive.name} has {size / 1e6:.1f} MB, and must stay under "
            f"{LARGEST_ZIP / 1e6:.0f} MB. Bundle less, or build a zip for each Python."
        )


def _download_wheels(platform: str, python: str) -> list[Path]:
    constraints = (ROOT / "tools/constraints/common.txt").read_text()
    versions = dict(re.findall(r"(?m)^(\S+)==(\S+)", constraints))
    if platform == "macos-x64":
        versions |= LAST_FOR_INTEL_MACS
    pins = [f"{name}=={versions[name]}" for name in _BUNDLED]
    folder = ROOT / ".venv" / "wheels" / "-".join([platform, python, *pins])
    if len(list(folder.glob("*.whl"))) != len(pins):
        tags = [f"--platform={tag}" for tag in PLATFORMS[platform]]
        options = ["--quiet", "--no-deps", "--only-binary=:all:", f"--python-version={python}"]
        command = [sys.executable, "-m", "pip", "download", f"--dest={folder}"]
        subprocess.run([*command, *options, *tags, *pins], check=True)
    return sorted(folder.glob("*.whl"))


def _blender_extension(*arguments: str | Path) -> None:
    """Run Blender's own builder, a plain script inside the bpy wheel."""
    package = Path(sysconfig.get_path("platlib"), "bpy")
    script = next(package.glob("*/scripts/addons_core/bl_pkg/cli/blender_ext.py"))
    subprocess.run([sys.executable, script, *arguments], check=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("platforms", nargs="*", help=f"some of {', '.join(PLATFORMS)}")
    chosen = parser.parse_args().platforms or list(PLATFORMS)
    if unknown := set(chosen) - PLATFORMS.keys():
        parser.error(f"unknown platform: {', '.join(unknown)}")
    for each in chosen:
        print("Wrote", build_zip(each, ROOT / "dist").relative_to(ROOT))
