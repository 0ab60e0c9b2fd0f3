"""The worker process: one task for each line on its standard input."""

import os
import sys
import traceback
from pathlib import Path

from ..core.base.errors import TextonError
from ..core.base.files import remove_scratch
from .mailbox import CANCEL, PROGRESS, READY, Mailbox
from .session import Session


class Superseded(Exception):
    """The task was stopped because its result is no longer wanted."""


def main(folder: str) -> None:
    if hasattr(os, "nice"):
        os.nice(5)  # The worker takes every core, and the interface must still come first.
    mailbox, session = Mailbox(Path(folder)), Session()

    def progress(fraction: float) -> None:
        if mailbox.state[CANCEL]:
            raise Superseded
        mailbox.state[PROGRESS] = fraction

    mailbox.state[READY] = 1
    try:
        for _ in sys.stdin:  # Ends when Blender does, even if it crashes.
            try:
                reply = mailbox.take("request").run(session, progress)
            except (TextonError, OSError, Superseded) as error:
                reply = error
            except Exception as error:  # A bug. The traceback goes to Blender's console.
                traceback.print_exc()
                reply = TextonError(f"Texton failed ({error!r}). Please report this.")
            for _piece in mailbox.post("reply", reply):
                pass
    finally:
        mailbox.close()
        remove_scratch(mailbox.folder)
