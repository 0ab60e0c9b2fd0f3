"""Virtual environments under .venv/, one for each Blender version. Standard library only."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PYTHON_OF_BLENDER = {"4.2": "3.11", "4.5": "3.11", "5.2": "3.13"}
DEFAULT_BLENDER = "5.2" if sys.version_info[:2] == (3, 13) else "4.5"
GLTF_VALIDATOR = ROOT / ".venv" / "node_modules" / "gltf-validator"

_VALIDATOR_VERSION = "2.0.0-dev.3.10"
_PACKAGES = (
    "bpy numpy numba OpenImageIO pillow pillow-heif ducc0 isal tqdm build setuptools hypothesis "
    "mypy pyrtools pytest pytest-xdist ruff scikit-image scipy"
)
_PEERS = "gmic"


@dataclass(frozen=True)
class Environment:
    folder: Path

    @classmethod
    def ready(cls, blender: str = DEFAULT_BLENDER, *, peers: bool = False) -> Environment:
        """The environment for a Blender version, made or brought up to date first."""
        if blender not in PYTHON_OF_BLENDER:
            sys.exit(f"Choose a Blender version from {', '.join(PYTHON_OF_BLENDER)}.")
        environment = cls(ROOT / ".venv" / f"blender-{blender}")
        if not environment.executable.exists():
            interpreter = _find_python(PYTHON_OF_BLENDER[blender])
            subprocess.run([interpreter, "-m", "venv", environment.folder], check=True)
        constraints = ROOT / "tools" / "constraints" / f"blender-{blender}.txt"
        environment._install(f"{_PACKAGES} {_PEERS}" if peers else _PACKAGES, constraints)
        link_package(environment.import_root)
        return environment

    @property
    def executable(self) -> Path:
        return self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")

    @property
    def import_root(self) -> Path:
        """A folder in which the checkout is named `texton`, whatever its real name."""
        return self.folder / "import-root"

    def python(self, *arguments: str | Path, **variables: str) -> None:
        variables = {
            "PYTHONPATH": str(self.import_root),
            "NUMBA_CACHE_DIR": str(self.folder / "kernels"),
            "BLENDER_USER_RESOURCES": str(self.folder / "blender-user"),
            **variables,
        }
        command = [self.executable, *arguments]
        subprocess.run(command, check=True, cwd=ROOT, env={**os.environ, **variables})

    def _install(self, packages: str, constraints: Path) -> None:
        pins = b"".join(path.read_bytes() for path in sorted(constraints.parent.glob("*.txt")))
        stamp = self.folder / f"installed-{hashlib.sha256(packages.encode()).hexdigest()[:8]}"
        if not stamp.exists() or stamp.read_bytes() != pins:
            print(f"Installing pinned packages into .venv/{self.folder.name} ...", flush=True)
            self.python("-m", "pip", "install", "--quiet", "-c", constraints, *packages.split())
            stamp.write_bytes(pins)


def link_package(folder: Path) -> None:
    """Link the checkout into `folder` as `texton`, so that Python can import it from there."""
    link = folder / "texton"
    if link.resolve() == ROOT:
        return
    folder.mkdir(exist_ok=True)
    link.unlink(missing_ok=True)
    if os.name == "nt":  # A junction, unlike a symbolic link, needs no privilege.
        subprocess.run(["cmd", "/c", "mklink", "/J", link, ROOT], check=True)
    else:
        link.symlink_to(ROOT)


def install_gltf_validator() -> None:
    """Khronos' validator, for the tests. Without Node.js they skip it, and say so."""
    manifest, npm = GLTF_VALIDATOR / "package.json", shutil.which("npm")
    version = json.loads(manifest.read_bytes())["version"] if manifest.exists() else None
    if npm and version != _VALIDATOR_VERSION:
        print("Installing the glTF validator into .venv/node_modules ...", flush=True)
        flags = ["--no-save", "--no-package-lock", "--ignore-scripts", "--no-audit", "--no-fund"]
        command = [npm, "install", f"gltf-validator@{_VALIDATOR_VERSION}", *flags]
        subprocess.run([*command, "--prefix", str(GLTF_VALIDATOR.parents[1])], check=True)


def _find_python(version: str) -> str:
    """An interpreter of that version. Each bpy wheel is built for exactly one."""
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    candidates = [
        [sys.executable],
        [f"python{version}"],
        ["py", f"-{version}"],
        *([str(path)] for path in pyenv.glob(f"versions/{version}.*/bin/python")),
    ]
    question = "import sys, ensurepip; print('%d.%d' % sys.version_info[:2], sys.executable)"
    for command in candidates:
        if shutil.which(command[0]):
            answer = subprocess.run([*command, "-c", question], capture_output=True, text=True)
            found, _, executable = answer.stdout.strip().partition(" ")
            if found == version:
                return executable
    sys.exit(f"This needs Python {version} with its venv module. Install it and try again.")
