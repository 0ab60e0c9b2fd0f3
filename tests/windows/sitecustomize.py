"""Runs at the start of every Python under Wine, the worker too, to make Wine more like Windows."""

import sys
from types import ModuleType

import numpy as np
import path_limit

_exp = np.exp


def _exp_without_cexp(values, *arguments, **options):
    if not np.iscomplexobj(values):
        return _exp(values, *arguments, **options)
    angles = np.imag(values)
    return np.multiply(
        _exp(np.real(values)), np.cos(angles) + 1j * np.sin(angles), *arguments, **options
    )


class _Numpy(ModuleType):
    @property
    def exp(self):
        """Wine 8 lacks the C function for complex numbers. Numba must still see the real ufunc."""
        is_texton = "texton" in sys._getframe(1).f_globals.get("__name__", "")
        return _exp_without_cexp if is_texton else _exp


np.__class__ = _Numpy
path_limit.impose()
