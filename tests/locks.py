"""Files that another program holds open, as Windows treats them."""

import errno
import math
import os
import time
from pathlib import Path


class Locks:
    """Renaming, replacing or removing a held file is refused. Pauses are counted, not waited."""

    def __init__(self, monkeypatch):
        self._held, self._pauses = {}, 0
        for name in ("replace", "rename", "unlink"):
            monkeypatch.setattr(os, name, self._guarded(getattr(os, name)))
        monkeypatch.setattr(time, "sleep", self._pause)

    def hold(self, pattern, pauses=math.inf):
        """Hold the files that match, until there have been so many more pauses."""
        self._held[pattern] = self._pauses + pauses

    def _pause(self, _seconds):
        self._pauses += 1

    def _guarded(self, action):
        def guarded(*paths, **options):
            for pattern, until in self._held.items():
                for path in map(Path, paths):
                    if self._pauses < until and path.match(pattern) and os.path.lexists(path):
                        raise PermissionError(errno.EACCES, "Access is denied", str(path))
            return action(*paths, **options)

        return guarded
