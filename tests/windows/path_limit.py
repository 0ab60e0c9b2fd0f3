"""Windows' default limit on a path's length, for Wine and other systems that have none."""

import errno
import os
import sys

LONGEST_FILE, LONGEST_FOLDER = 259, 247

# Audit events, and how many of their first arguments are paths.
_EVENTS = {"open": 1, "os.mkdir": 1, "os.remove": 1, "os.rmdir": 1, "os.rename": 2}


def impose():
    """For the rest of this process's life."""
    sys.addaudithook(_refuse_long_paths)


def _refuse_long_paths(event, arguments):
    if event not in _EVENTS:
        return
    longest = LONGEST_FOLDER if event == "os.mkdir" else LONGEST_FILE
    for path in arguments[: _EVENTS[event]]:
        if not isinstance(path, int) and len(os.path.abspath(path)) > longest:  # noqa: PTH100
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fsdecode(path))
