"""How processes share out the compiling, through their common cache.

A process claims a kernel before it compiles it. When a job finds a kernel missing, it starts
compile processes on the other kernels of its group. While one of them has the kernel that the job
needs, the job compiles another.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.compiler_lock import global_compiler_lock

from ..base.claims import claim
from ..base.compile_processes import of_jobs, spare_cores
from .signatures import Signature, group_of, kernels_in

# Steps that come with a quilt: most photos are prepared for one, and laying quilts its faces.
_WITH_QUILTING = ("preparing", "walls", "laying")
_POLL_SECONDS = 0.02
_PATIENCE_SECONDS = 20.0  # Of idling on another's claim, whose process may be suspended.


@contextmanager
def turn_to_compile(kernel: Any, signature: Signature, path: Path) -> Iterator[None]:
    """For a kernel that is missing at `path`. Begins when it is ours to compile, or is there."""
    group = group_of(kernel)
    _start_processes(group)
    others, waited = kernels_in(group), 0.0
    while True:
        with _claim(path) as is_ours:
            if is_ours or waited > _PATIENCE_SECONDS:
                yield
                return
        if not any(_compile_if_free(*each) for each in others):
            time.sleep(_POLL_SECONDS)
            waited += _POLL_SECONDS


@global_compiler_lock
def compile_groups(groups: Iterable[str]) -> None:
    """Compile all that is missing and that no other process has claimed."""
    for group in groups:
        for kernel, signature in kernels_in(group):
            _compile_if_free(kernel, signature)


def _start_processes(group: str | None) -> None:
    """The job itself takes one kernel, and a process is started for each further one.

    Processes that are at work on a quilt's kernels go on if the job will need those too.
    """
    is_quilting = "quilting" in of_jobs.groups and of_jobs.is_running()
    if group is None or group in of_jobs.groups or (group in _WITH_QUILTING and is_quilting):
        return
    groups = ["quilting", group] if group in _WITH_QUILTING else [group]
    kernels = (each for name in groups for each in kernels_in(name))
    missing = sum(bool(kernel.missing_file(signature)) for kernel, signature in kernels)
    if (count := min(missing - 1, spare_cores())) > 0:
        of_jobs.start(groups, count)


def _compile_if_free(kernel: Any, signature: Signature) -> bool:
    """Returns whether the kernel was missing and unclaimed."""
    if path := kernel.missing_file(signature):
        with _claim(path) as is_ours:
            if is_ours:
                with suppress(Exception):  # The job that calls it, if any, gets the error.
                    kernel.load_or_compile(signature)
            return is_ours
    return False


def _claim(path: Path) -> AbstractContextManager[bool]:
    return claim(path.with_name("kernels.lock"), path.name)
