"""Processes that compile kernels into the cache, since Numba uses only one core in each.

They are only an aid: a job compiles for itself whatever they have not begun.
"""

import atexit
import os
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from . import cgroups
from .kernel_cache import cache_folder, cache_mark
from .limits import available_memory
from .processes import Process, start_process, stop_process
from .threads import thread_count

# All that Auto can call for, the likeliest first.
PREVIEW_GROUPS = ("quilting", "preparing", "spot_noise", "walls", "laying")
_MOST = 3  # A quilt's largest kernel is a third of its work, so more would wait for that.
_MEMORY_EACH = 2**30  # Bytes that must be free. A process takes a quarter; the job needs the rest.


class CompileProcesses:
    """The processes that one owner has started. They end when it does."""

    def __init__(self) -> None:
        self.groups: tuple[str, ...] = ()  # Those last started.
        self._processes: list[Process] = []
        atexit.register(self.stop)

    def start(self, groups: Sequence[str], count: int) -> None:
        """Compile groups of `kernels/signatures.toml` in that order, in place of earlier ones."""
        self.stop()
        self.groups, folder = tuple(groups), cache_folder()
        if folder is not None and os.access(folder, os.W_OK) and _is_python():
            with suppress(OSError):
                for _ in range(count):
                    process = start_process("core.pipeline.compile_server", *groups, is_quiet=True)
                    self._processes.append(process)

    def is_running(self) -> bool:
        statuses = [each.poll() for each in self._processes]
        return None in statuses

    def has_finished(self) -> bool:
        """Whether all have ended, and one of them went through all its groups."""
        return not self.is_running() and any(each.returncode == 0 for each in self._processes)

    def stop(self) -> None:
        while self._processes:
            stop_process(self._processes.pop())
        self.groups = ()


of_jobs = CompileProcesses()  # Those that this process's own jobs start.


def start_on_first_use(group: str) -> None:
    """Begin on a group before a job gets to it, once for each version of the kernels and CPU.

    This loads no Numba. Later jobs start processes only when they find a kernel missing.
    """
    mark = cache_mark(group)
    with suppress(OSError):
        if mark is not None and not mark.exists():
            mark.touch()
            of_jobs.start([group], spare_cores())


def spare_cores() -> int:
    """How many compile processes this machine has room for, beside a job."""
    cores, memory = min(thread_count(), cgroups.core_limit() or sys.maxsize), available_memory()
    return min(cores - 1, _MOST, _MOST if memory is None else memory // _MEMORY_EACH)


def _is_python() -> bool:
    """In a frozen program or another host, `sys.executable` would start that program again."""
    name = Path(sys.executable or "").name.lower()
    return name.startswith("python") and not getattr(sys, "frozen", False)
