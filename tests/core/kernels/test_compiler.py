"""The quicker compiler gives what Python gives, wherever it departs from Numba's own."""

import gc
import sys

import numba
import numpy as np
import pytest

from texton.core.kernels import jit
from texton.core.kernels.jit import kernel, subroutine


def elements(cube, i, j):
    cube[i, j, -1] = 2.75
    cube[np.uint64(1), np.int8(j), 0] += cube[-1, i, 2]
    return cube[i, j, 1], cube[i][j][-2]


def flat_view(cube):
    flat = cube.copy().reshape(-1)  # It must outlive the copy's own name.
    flat[-1] = 7
    return flat


def builtins(one, other):
    return min(one, other), max(one, other), min(one, other, 0), int(one), int(one > other)


def arithmetic(one, other):
    total = one // other + one % other - one**2 / other
    total *= -other
    return total, one <= other


def allocations(count):
    return np.zeros(count), np.zeros((2, count), np.int16), np.zeros(count, dtype=np.bool_)


def shadowed(values):
    def min(one, other):
        return one + other

    return min(values[0], values[1]), [2 * each for each in values][1]


def plain(result):
    if isinstance(result, tuple):
        return [plain(each) for each in result]
    return (result.dtype, result.tolist()) if isinstance(result, np.ndarray) else result


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (elements, lambda: (np.arange(24).reshape(2, 3, 4), -2, -1)),
        (elements, lambda: (np.arange(48).reshape(2, 3, 8)[..., ::2], 1, -3)),
        (flat_view, lambda: (np.arange(24.0).reshape(2, 3, 4),)),
        (builtins, lambda: (-2.5, 3)),
        (builtins, lambda: (2.5, np.nan)),
        (arithmetic, lambda: (-7, 2)),
        (arithmetic, lambda: (7.5, -2)),
        (allocations, lambda: (3,)),
        (shadowed, lambda: (np.arange(3, 6),)),
    ],
)
def test_a_kernel_agrees_with_python(function, arguments):
    ours, pythons = arguments(), arguments()
    assert plain(kernel(function)(*ours)) == plain(function(*pythons))
    assert repr(ours) == repr(pythons)


@kernel
def counted(count):
    return np.zeros(count, np.int64)


@subroutine
def last(values):
    return values[-1]


def caller(values, count):
    return last(values) + len(counted(count))


@pytest.mark.parametrize("last_tested", [numba.version_info.short, (0, 0)])
def test_callees_are_linked_in_and_pass_errors_on(monkeypatch, tmp_path, last_tested):
    monkeypatch.setattr("texton.core.base.kernel_cache._root", tmp_path)
    monkeypatch.setattr(jit, "_LAST_TESTED_NUMBA", last_tested)
    calling, values = kernel(caller), np.arange(4)
    references = sys.getrefcount(values)
    assert calling(values, 2) == 5 and sys.getrefcount(values) == references
    with pytest.raises(ValueError, match="negative"):
        calling(values, -1)
    assert not counted.signatures and len(list(tmp_path.glob("*.nbc"))) == 1 and gc.isenabled()
