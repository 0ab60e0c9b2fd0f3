"""All Numba code. Import it inside the function that needs it: Numba is slow to load."""

from ..base.errors import TextonError
from ..base.kernel_cache import numba_problem

if numba_problem():
    raise TextonError(f"{numba_problem()}. The methods Random Phase and Gaussian work without it.")
