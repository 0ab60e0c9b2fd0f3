"""The command as a process of its own: the `texton` script, or `python -m texton.cli`."""

import ctypes
import gc
import os
import sys
from typing import NoReturn

_M_ARENA_MAX = -8  # From glibc's malloc.h.


def run() -> NoReturn:
    """Run the command and exit. The tuning here saves a third of a small job's time."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Its idle threads spin against ours.
    gc.set_threshold(500_000)  # Imports make many objects and no garbage.
    sys.setswitchinterval(0.0002)  # Seconds that a thread waits for the GIL after each numpy call.
    _reuse_freed_memory()
    from .main import main

    status = main()
    try:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
    except OSError:
        sys.exit(status)  # Python reports a closed pipe in its usual way.
    os._exit(status)  # Every file is closed, and taking Numba apart has no use.


def _reuse_freed_memory() -> None:
    """Make glibc keep the pages of freed arrays, in one heap that all threads share."""
    bytes(2**23)  # Once it has freed such a block, it reuses smaller ones.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_ARENA_MAX, 1)


if __name__ == "__main__":
    run()
