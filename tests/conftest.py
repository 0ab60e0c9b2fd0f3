import os
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import pytest
from environment import ROOT, link_package
from hypothesis import settings
from locks import Locks


def make_texton_importable(folder):
    """Have `import texton` find this checkout, whatever its name, also in child processes."""
    found = find_spec("texton")
    if found and found.origin and Path(found.origin).resolve().parent == ROOT:
        return
    link_package(Path(folder))
    sys.path.insert(0, folder)
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [folder, os.getenv("PYTHONPATH")]))


# No hook is early enough for this: given a path, pytest first imports that folder's conftest.py.
SCRATCH = tempfile.TemporaryDirectory(prefix="texton-tests-", ignore_cleanup_errors=True)
make_texton_importable(SCRATCH.name)
os.environ["BLENDER_USER_RESOURCES"] = SCRATCH.name
# Idle BLAS threads spin, and would take the other workers' cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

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
    config.add_cleanup(SCRATCH.cleanup)


def pytest_collection_modifyitems(items):
    """Start the slow tests first, so that no core is left idle behind one at the end."""
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)
