"""Compiled kernels are kept where that is possible, and nothing fails where it is not."""

import shutil
import subprocess
import sys

import pytest
from samples import ROOT

from texton.core.base import kernel_cache
from texton.core.kernels import store
from texton.core.kernels.jit import kernel

# Blender's folder for the extension, for a user name of 20 letters.
WINDOWS_ROOT = (
    r"C:\Users\ÅsaŁukasiewiczИльф田中\AppData\Roaming\Blender Foundation\Blender\4.5"
    r"\extensions\.user\user_default\texton\kernels"
)

UNDER_THE_LIMIT = """
import pathlib, sys
sys.path.append(sys.argv[2])
import path_limit
path_limit.impose()
from texton.core.base import kernel_cache
from texton.core.kernels.jit import kernel

def identity(x):
    return x

identity.__qualname__ *= 30
kernel_cache.set_cache_root(pathlib.Path(sys.argv[1]))
assert kernel(identity)(3) == 3
"""


def twice(x):
    return 2 * x


def thrice(x):
    return 3 * x


def compilations(function=twice, argument=4):
    """Call a kernel as a new process would."""
    fresh = kernel(function)
    assert fresh(argument) == function(argument)
    return fresh.stats.cache_misses.total()


@pytest.fixture(autouse=True)
def root(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_root", tmp_path / "cache")
    return tmp_path / "cache"


def test_each_function_is_compiled_once_for_each_signature():
    calls = [(twice, 4), (twice, 0.25), (thrice, 4)]
    assert [compilations(*call) for call in calls * 2] == [1, 1, 1, 0, 0, 0]


def flip_a_bit(data):
    index = data.index(b"twice")  # The file still unpickles.
    return data[:index] + b"u" + data[index + 1 :]


@pytest.mark.parametrize("damage", [lambda _: b"", lambda data: data[:-99], flip_a_bit])
def test_a_damaged_kernel_is_replaced(root, damage):
    compilations()
    (file,) = root.rglob("*.nbc")
    file.write_bytes(damage(file.read_bytes()))
    assert [compilations(), compilations()] == [1, 0]


def test_a_kernel_that_can_be_neither_read_nor_replaced_is_compiled(root):
    compilations()
    (file,) = root.rglob("*.nbc")
    file.unlink()
    file.mkdir()
    assert compilations() == 1


def test_the_cache_may_break_between_import_and_call(root, capsys):
    store._say_once_that_nothing_is_kept.cache_clear()
    compilations()
    waiting = kernel(twice)
    shutil.rmtree(root)
    root.touch()
    assert (waiting(4), waiting(0.5)) == (8, 1.0)
    assert capsys.readouterr().err.count("cannot write to its cache") == 1


def test_kernels_are_kept_within_the_path_limit_of_windows(tmp_path_factory):
    base = tmp_path_factory.mktemp("k")
    root = base / "Łж田".ljust(len(WINDOWS_ROOT) + 60 - len(str(base)), "x")  # 60 to spare.
    done = subprocess.run(
        [sys.executable, "-c", UNDER_THE_LIMIT, root, ROOT / "tests" / "windows"],
        capture_output=True,
    )
    assert (done.returncode, done.stderr) == (0, b"")
    assert len(list(root.rglob("*.nbc"))) == 1


def test_a_library_that_will_not_load_is_named_with_a_remedy(tmp_path, monkeypatch):
    (tmp_path / "numba.py").write_text(
        "try: raise OSError('libz.so.1: no such file')\n"
        "except OSError: raise OSError('Could not find/load shared object file')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "numba")
    assert "(libz.so.1: no such file). Reinstall Texton" in kernel_cache.numba_problem.__wrapped__()
