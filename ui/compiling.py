"""The first use on a computer: a worker of its own compiles while the artist picks a photo."""

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.base.kernel_cache import compiled_mark
from ..operators.base import redraw_sidebars
from ..worker.client import Worker
from ..worker.compiling import compile_kernels
from ..worker.session import Call

_POLL_SECONDS = 0.2


@dataclass
class _State:
    """The compiling worker, and its task while that runs."""

    worker: Worker = field(default_factory=Worker)
    steps: Generator[None, None, Any] | None = None
    was_tried: bool = False


_state = _State()


def begin() -> None:
    """The tab calls this whenever it draws."""
    if not _state.was_tried and not bpy.app.background:
        _state.was_tried, mark = True, compiled_mark()
        if mark is not None and not mark.exists():
            _state.steps = _state.worker.run(Call(compile_kernels, ()))
            bpy.app.timers.register(_tick, first_interval=0)


def is_under_way() -> bool:
    return _state.steps is not None


def reset() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    _state.was_tried = False
    _end()


def _tick() -> float | None:
    assert _state.steps is not None
    try:
        next(_state.steps)
    except (StopIteration, TextonError, OSError):  # A job compiles for itself, and says what fails.
        _end()
        redraw_sidebars()
        return None
    return _POLL_SECONDS


def _end() -> None:
    if _state.steps is not None:
        _state.steps.close()
    _state.steps = None
    _state.worker.stop()
