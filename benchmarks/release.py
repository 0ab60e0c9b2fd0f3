"""An earlier release from this clone's history, importable beside the checkout."""

import importlib
import io
import subprocess
import sys
import tarfile
from pathlib import Path
from typing import Any

RELEASE = "a3b3eae"
_ROOT = Path(__file__).resolve().parents[1]


def release_folder() -> Path:
    """Its package, which is taken from git on first use."""
    folder = _ROOT / ".venv" / "releases" / f"texton_{RELEASE}"
    if not folder.is_dir():
        archive = subprocess.run(
            ["git", "archive", RELEASE], cwd=_ROOT, check=True, capture_output=True
        )
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
    return folder


def released(module: str) -> Any:
    """One of its modules, such as "cli.main"."""
    folder = release_folder()
    if str(folder.parent) not in sys.path:
        sys.path.append(str(folder.parent))
    return importlib.import_module(f"{folder.name}.{module}")


def module_of(is_released: bool, name: str) -> Any:
    """A module of the checkout, or its counterpart in the release, which had no `pipeline/`."""
    if is_released:
        return released(
            name.replace("pipeline.run", "pipeline.pipeline").replace(".pipeline", "", 1)
        )
    return importlib.import_module(f"texton.{name}")
