"""Earlier releases from this clone's history, importable beside the checkout."""

import importlib
import io
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

FIRST_RELEASE, LAST_RELEASE = "a3b3eae", "d1fc042"
_ROOT = Path(__file__).resolve().parents[1]


def release_folder(release: str = LAST_RELEASE) -> Path:
    """A release's package, which is taken from git on first use."""
    folder = _ROOT / ".venv" / "releases" / f"texton_{release}"
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "archive", release], cwd=_ROOT, check=True, capture_output=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


def released(module: str, release: str = LAST_RELEASE) -> Any:
    """One of a release's modules, such as "cli.main"."""
    folder = release_folder(release)
    if str(folder.parent) not in sys.path:
        sys.path.append(str(folder.parent))
    return importlib.import_module(f"{folder.name}.{module}")


def module_of(is_released: bool, name: str) -> Any:
    """A module of the last release, or of the checkout."""
    return released(name) if is_released else importlib.import_module(f"texton.{name}")
