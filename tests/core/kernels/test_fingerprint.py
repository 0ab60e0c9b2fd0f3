"""A kept kernel goes stale with all that it is compiled from, and with nothing else."""

import runpy

import pytest

from texton.core.kernels import fingerprint

SOURCE = """
import numpy as np
from numba.extending import intrinsic
from texton.core.kernels.jit import kernel, subroutine
NEIGHBOR = '''
from .neighbor import anything
'''
SCALE, TABLE, UNUSED = (2, 0.5), np.arange(3), 1

@subroutine
def inner(x, offset=4):
    return np.floor(x) * SCALE[1] + TABLE[0] + offset

@intrinsic
def special(typing):
    return "generate"

def scaled(factor):
    return kernel(lambda x: inner(x) * factor)

middle = scaled(5)

def plain(x):
    return middle(x) + 1

def with_intrinsic():
    return special()
"""


def fingerprints(folder, source=SOURCE, neighbor=""):
    (folder / "neighbor.py").write_text(neighbor)
    (folder / "kernels.py").write_text(source)
    fingerprint._file_digest.cache_clear()
    names = runpy.run_path(str(folder / "kernels.py"), run_name="kernels")
    return [fingerprint.fingerprint(names[each]) for each in ("plain", "with_intrinsic")]


@pytest.mark.parametrize(
    ("old", "new", "is_stale"),
    [
        ("+ 1", "- 1", True),
        ("+ 1", "+ 1.0", True),
        ("0.5", "0.25", True),
        ("arange(3)", "arange(1, 4)", True),
        ("floor", "ceil", True),
        ("offset=4", "offset=5", True),
        ("scaled(5)", "scaled(6)", True),
        ("@subroutine", "@kernel", True),
        ("(3), 1", "(3), 2", False),
        ("def plain", "# A comment.\ndef plain", False),
        ("generate", "emit", False),
    ],
)
def test_an_edit_counts_only_where_it_is_used(tmp_path, old, new, is_stale):
    before, after = fingerprints(tmp_path), fingerprints(tmp_path, SOURCE.replace(old, new))
    assert (before[0] != after[0]) == is_stale and before[1] != after[1]


def test_an_intrinsic_depends_on_the_files_that_are_imported(tmp_path):
    before, after = fingerprints(tmp_path), fingerprints(tmp_path, neighbor="anything = 1")
    assert before[0] == after[0] and before[1] != after[1]
