"""Sends the bundled decoders' work to a process of its own while Blender has a window."""

from collections.abc import Callable
from typing import Any

import bpy

from ..core.base import isolation
from ..worker.client import CannotStart, Worker
from ..worker.decoding import decode_in

_IDLE_SECONDS = 20.0

worker = Worker()  # Not that of the jobs, which may be busy when a photo is opened.


def start() -> None:
    """The process itself starts with the first file that needs it."""
    isolation.set_runner(_decode)


def stop() -> None:
    """Leave no process or timer."""
    isolation.set_runner(None)
    _cancel_timer()
    worker.stop()


def _decode(call: Callable[[], Any]) -> Any:
    _cancel_timer()
    try:
        return decode_in(worker, call)
    except CannotStart:  # As with a job, Blender then does the work itself.
        stop()
        return call()
    finally:
        if worker.pid is not None:
            bpy.app.timers.register(_stop_worker, first_interval=_IDLE_SECONDS, persistent=True)


def _stop_worker() -> None:
    worker.stop()


def _cancel_timer() -> None:
    if bpy.app.timers.is_registered(_stop_worker):
        bpy.app.timers.unregister(_stop_worker)
