import os
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from hypothesis import settings
from locks import Locks

ROOT = Path(__file__).resolve().parents[1]

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.register_profile("thorough", deadline=None, max_examples=400, database=None)
settings.load_profile("quick")

# It fills disks and presses Ctrl-C with resource limits and signals that Windows lacks.
collect_ignore = ["cli/test_faults.py"] if sys.platform == "win32" else []


@pytest.fixture
def locks(monkeypatch):
    return Locks(monkeypatch)


class RootIsNoPackage:
    """Keeps pytest from importing the root's __init__.py under the checkout's folder name."""

    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path) if path == ROOT else None


def pytest_addoption(parser):
    parser.addoption("--eevee", action="store_true", help="also render in EEVEE, which needs EGL")


def pytest_configure(config):
    config.pluginmanager.register(RootIsNoPackage())
    scratch = tempfile.TemporaryDirectory(prefix="texton-tests-", ignore_cleanup_errors=True)
    config.add_cleanup(scratch.cleanup)
    os.environ["BLENDER_USER_RESOURCES"] = scratch.name
    found = find_spec("texton")
    if found is None or Path(found.origin or "").resolve().parent != ROOT:  # Plain `pytest`.
        Path(scratch.name, "texton").symlink_to(ROOT)
        sys.path.insert(0, scratch.name)
        os.environ["PYTHONPATH"] = scratch.name
