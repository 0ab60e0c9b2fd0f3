"""A worker process of its own for the bundled decoders, so that a bad file cannot crash Blender."""

import time
from collections.abc import Callable
from contextlib import closing
from typing import Any

from ..core.base.errors import TextonError
from ..core.base.progress import Progress
from .client import Worker, WorkerDied
from .session import Call, Session

_POLL_SECONDS = 0.005
_LONGEST_SECONDS = 180.0  # Far more than the largest photo needs. Then the decoder is stuck.
_REMEDY = "Nothing was changed. Save the photo as PNG or JPEG in another program."


def decode_in(worker: Worker, decode: Callable[[], Any]) -> Any:
    """Wait for the worker to make the call, and return or raise what it did."""
    deadline = time.monotonic() + _LONGEST_SECONDS
    with closing(worker.run(Call(_attempt, (decode,)))) as waiting:
        try:
            while time.monotonic() < deadline:
                next(waiting)
                time.sleep(_POLL_SECONDS)
        except StopIteration as end:
            return end.value
        except WorkerDied as error:
            raise TextonError(
                f"The decoder crashed on this file, or ran out of memory. {_REMEDY}"
            ) from error
    raise TextonError(f"The decoder is stuck on this file. {_REMEDY}")


def _attempt(_session: Session, decode: Callable[[], Any], _progress: Progress) -> Any:
    """A failure goes back as it is, since the caller may expect it."""
    try:
        return decode()
    except Exception as error:
        return error
