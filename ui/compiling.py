"""The first use on a computer: kernels are compiled while the artist picks a photo."""

from contextlib import suppress
from dataclasses import dataclass, field

import bpy

from ..core.base.compile_processes import PREVIEW_GROUPS, CompileProcesses, of_jobs, spare_cores
from ..core.base.kernel_cache import cache_mark
from ..operators.base import redraw_sidebars

_DONE = "done"  # The mark that says that a preview's kernels are in the cache.
_POLL_SECONDS = 0.2


@dataclass
class _State:
    processes: CompileProcesses = field(default_factory=CompileProcesses)
    was_tried: bool = False


_state = _State()


def begin() -> None:
    """The tab calls this whenever it draws."""
    if not _state.was_tried and not bpy.app.background:
        _state.was_tried, mark = True, cache_mark(_DONE)
        if mark is not None and not mark.exists():
            _state.processes.start(PREVIEW_GROUPS, max(spare_cores(), 1))
            bpy.app.timers.register(_tick, first_interval=0)


def is_under_way() -> bool:
    return bool(_state.processes.groups)


def reset() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    _state.was_tried = False
    _state.processes.stop()
    of_jobs.stop()  # A script's job may have left some, which hold the wheels open.


def _tick() -> float | None:
    if _state.processes.is_running():
        return _POLL_SECONDS
    # After a failure a job compiles for itself, and says what fails.
    if _state.processes.has_finished() and (mark := cache_mark(_DONE)):
        with suppress(OSError):
            mark.touch()
    _state.processes.stop()
    redraw_sidebars()
    return None
