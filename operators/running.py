"""Running an operator's steps: at once for a script, or bit by bit beside the interface.

An operator's work is one generator. It yields None or the fraction done to let Blender
redraw, or a Call for the heavy part, whose result it is sent and whose failure is raised in it.
It changes Blender's data only after its last yield, or takes its changes back when it is closed,
so closing it early leaves nothing behind.
"""

from collections.abc import Generator
from typing import Any, TypeVar

import bpy

from ..worker.client import CannotStart, Worker
from ..worker.session import Call, Session

Result = TypeVar("Result")
Steps = Generator[Call | float | None, Any, str]

_IDLE_SECONDS = 120.0

worker = Worker()


def run_now(steps: Steps) -> str:
    """Do all the work in this process, and return the line to report."""
    session = Session()
    result: Any = None
    try:
        while True:
            call = _resume(steps, result)
            try:
                result = call.run(session, None) if isinstance(call, Call) else None
            except Exception as error:
                result = error
    except StopIteration as end:
        return str(end.value)
    finally:
        steps.close()


def at_once(steps: Generator[None, None, Result]) -> Result:
    """The result of a generator that only pauses."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def _resume(steps: Steps, result: Any) -> Call | float | None:
    return steps.throw(result) if isinstance(result, Exception) else steps.send(result)


class Run:
    """Steps under way in the background. The worker serves one Run at a time."""

    current: "Run | None" = None
    jobs_started = 0

    def __init__(self, steps: Steps, label: str, *, is_preview: bool = False) -> None:
        cancel_current()
        self.label, self.is_preview = label, is_preview
        self.summary: str | None = None
        self.warning = ""
        self._fraction: float | None = None
        self._steps, self._ticks = steps, self._drive(steps)
        self._cleanups: list[Any] = []
        Run.current = self
        if not is_preview:
            Run.jobs_started += 1

    @property
    def progress(self) -> float:
        """The steps' own figure, or if they give none, that of the worker's task."""
        return worker.progress if self._fraction is None else self._fraction

    def tick(self) -> bool:
        """Advance a little. Returns whether the run is over, and raises what it raises."""
        try:
            next(self._ticks)
        except StopIteration as end:
            self.summary = end.value
            self.close()
        except BaseException:
            self.close()
            raise
        return Run.current is not self

    def on_close(self, cleanup: Any) -> None:
        self._cleanups.append(cleanup)

    def close(self) -> None:
        """End the run. A task that is still going is killed with its process."""
        self._ticks.close()
        self._steps.close()
        while self._cleanups:
            self._cleanups.pop()()
        if Run.current is self:
            Run.current = None
            _schedule_idle_stop()

    def _drive(self, steps: Steps) -> Generator[None, None, str]:
        result = None
        while True:
            try:
                call = _resume(steps, result)
            except StopIteration as end:
                return str(end.value)
            result = None
            if isinstance(call, Call):
                try:
                    result = yield from self._call(call)
                except Exception as error:
                    result = error
            else:
                self._fraction = self._fraction if call is None else call
                yield

    def _call(self, call: Call) -> Generator[None, None, Any]:
        if not self.is_preview:
            worker.inputs = None
        try:
            return (yield from worker.run(call))
        except CannotStart as error:
            if self.is_preview:
                raise
            self.warning = f"{error}, so Blender did the work itself"
        return call.run(Session(), None)


def cancel_current() -> None:
    if Run.current is not None:
        Run.current.close()


def shut_down() -> None:
    """Leave no run, process or timer."""
    cancel_current()
    worker.stop()
    _schedule_idle_stop()


def _schedule_idle_stop() -> None:
    """Restart the timer that ends an idle worker, which holds the last photo in memory."""
    if bpy.app.timers.is_registered(_stop_idle_worker):
        bpy.app.timers.unregister(_stop_idle_worker)
    # Without a window timers never fire, and one that is left over crashes Blender at exit.
    if worker.pid is not None and not bpy.app.background:
        bpy.app.timers.register(_stop_idle_worker, first_interval=_IDLE_SECONDS)


def _stop_idle_worker() -> None:
    if Run.current is None:
        worker.stop()
