"""Blender's handle on a worker process. Nothing here waits for a task, or uses a thread."""

import tempfile
from collections.abc import Generator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.base.errors import TextonError
from ..core.base.files import cause_of, remove_scratch
from ..core.base.processes import Process, start_process, stop_process
from .mailbox import CANCEL, PROGRESS, READY, Mailbox
from .session import Call


class CannotStart(TextonError):
    """There is no worker to be had, so the work must be done in this process."""


class WorkerDied(TextonError):
    """The process crashed or was killed in the middle of a task."""


class Worker:
    """A worker process. Its first task starts it, and it keeps its caches until `stop`."""

    def __init__(self) -> None:
        self._process: Process | None = None
        self._mailbox: Mailbox | None = None
        self.inputs: object = None  # Set by callers, to tell which inputs the worker holds.

    @property
    def pid(self) -> int | None:
        """The process's id, while it lives."""
        return self._process.pid if self._process and self._process.poll() is None else None

    @property
    def progress(self) -> float:
        return float(self._mailbox.state[PROGRESS]) if self._mailbox else 0.0

    def run(self, call: Call) -> Generator[None, None, Any]:
        """Yields until the task is done, then returns or raises what it did.

        Closing the generator early stops the process.
        """
        if self.pid is None:
            self.start()
        process, mailbox = self._process, self._mailbox
        assert process and process.stdin and mailbox
        mailbox.state[CANCEL] = 0
        try:
            yield from mailbox.post("request", call)
            with suppress(OSError):  # A dead worker is noticed below.
                process.stdin.write(b"\n")
            while not mailbox.holds("reply"):
                if process.poll() is not None:
                    raise _failure(bool(mailbox.state[READY]), process.returncode)
                yield
            reply = mailbox.take("reply")
            mailbox.state[PROGRESS] = 0
        except OSError as error:
            self.stop()
            raise TextonError(f"Cannot use '{mailbox.folder}': {cause_of(error)}.") from error
        except BaseException:
            self.stop()
            raise
        if isinstance(reply, Exception):
            raise reply
        return reply

    def supersede(self) -> None:
        """Ask the running task to stop soon. Unlike `stop`, this keeps the worker warm."""
        if self._mailbox:
            self._mailbox.state[CANCEL] = 1

    def stop(self) -> None:
        if self._process:
            stop_process(self._process)
        if self._mailbox:
            self._mailbox.close()
            remove_scratch(self._mailbox.folder)
        self._process = self._mailbox = self.inputs = None

    def start(self) -> None:
        self.stop()
        try:
            self._mailbox = Mailbox(Path(tempfile.mkdtemp(prefix="texton-")))
            self._process = start_process("worker.server", str(self._mailbox.folder))
        except OSError as error:
            self.stop()
            raise CannotStart(f"The worker process could not start ({error})") from error


def _failure(was_ready: bool, status: int) -> TextonError:
    if not was_ready and status >= 0:
        return CannotStart(f"The worker process could not start (exit status {status})")
    return WorkerDied(
        f"The worker process was stopped (status {status}), perhaps for lack of memory. "
        "Nothing was changed."
    )
