"""All Numba code. Import it inside the function that needs it: Numba is slow to load.

- Compiling: `jit.py` has the decorators, `compiler/` makes Numba quicker, and `store.py` keeps the
  results on disk under the hash of `fingerprint.py`. `sharing.py` spreads the work over
  processes, which know from `signatures.py` what a job will call.
- Spot noise: `impulses.py` draws the points. `summation.py` adds plain spots there, and
  `stamping.py` rotated ones. `lookup.py` applies color tables. They rest on the vectors of
  `simd.py` and `planes.py`.
- Quilting: `quilt_*.py`.
- Growing on a mesh: `mesh_*.py`.
- Laying whole units: `laid_units.py`.
- Others: `histogram.py` for the pyramid methods, and `perspective.py` for straightening.

Indices are often cast to uint64, which spares Numba's test for a negative index.
"""

from ..base.errors import TextonError
from ..base.kernel_cache import numba_problem

if numba_problem():
    raise TextonError(f"{numba_problem()}. The methods Random Phase and Gaussian work without it.")
