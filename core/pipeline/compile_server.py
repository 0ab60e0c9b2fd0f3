"""What a process of `base/compile_processes.py` runs."""

import gc
import os
import platform
import threading
from typing import NoReturn

from ..base.claims import claim
from ..base.compile_processes import spare_cores
from ..base.kernel_cache import cache_folder

_NO_CORE, _ORPHANED = 3, 4  # Exit statuses.


def main(*groups: str) -> NoReturn:
    """Compile the groups, unless other jobs' processes already take this machine's spare cores."""
    gc.disable()
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads spin.
    _end_with_parent()
    folder = cache_folder()
    assert folder is not None
    for core in range(max(spare_cores(), 1)):
        with claim(folder / "cores.lock", f"{platform.node()} {core}") as is_ours:
            if is_ours:
                from ..kernels.sharing import compile_groups

                compile_groups(groups)
                os._exit(0)  # Taking Numba apart has no use.
    os._exit(_NO_CORE)


def _end_with_parent() -> None:
    # On Windows, no DLL loads while a thread waits on standard input itself.
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)

    def wait() -> None:
        try:
            os.read(pipe, 1)
        finally:
            os._exit(_ORPHANED)

    threading.Thread(target=wait, daemon=True).start()
