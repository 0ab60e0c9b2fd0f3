"""How Blender and the worker talk: through a private folder, so that neither ever blocks.

A request or a reply is a pickle whose large arrays follow it in the same file. Three
numbers in a mapped file carry what changes while a task runs. No name is used twice, because
on Windows a file that is held outlives its removal.
"""

import mmap
import pickle
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..core.base.files import with_retries

_PIECE = 2**25  # Bytes that are written between two yields, so that the interface stays responsive.
READY, PROGRESS, CANCEL = range(3)


class Mailbox:
    """One process's end of the folder. `state` holds READY, PROGRESS and CANCEL."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._passed: Counter[str] = Counter()  # Messages posted or taken, by name.
        path = folder / "state"
        if not path.exists():
            path.write_bytes(bytes(3 * 8))
        with with_retries(lambda: path.open("r+b")) as file:
            self._mapped = mmap.mmap(file.fileno(), 0)
        self.state = memoryview(self._mapped).cast("d")

    def post(self, name: str, message: object) -> Iterator[None]:
        """Write a message piece by piece. It appears under its name only when whole."""
        buffers: list[pickle.PickleBuffer] = []
        body = pickle.dumps(message, 5, buffer_callback=buffers.append)
        views = [buffer.raw() for buffer in buffers]
        draft = self._next(name).with_suffix(".draft")
        with draft.open("wb") as file:
            pickle.dump((body, [len(view) for view in views]), file)
            for view in views:
                for start in range(0, len(view), _PIECE):
                    if file.write(view[start : start + _PIECE]) == _PIECE:
                        yield
        with_retries(draft.replace, self._next(name))
        self._passed[name] += 1

    def holds(self, name: str) -> bool:
        return self._next(name).exists()

    def take(self, name: str) -> Any:
        path = self._next(name)
        self._passed[name] += 1
        with with_retries(lambda: path.open("rb")) as file:
            body, sizes = pickle.load(file)
            buffers = [bytearray(size) for size in sizes]
            for buffer in buffers:
                file.readinto(buffer)
        with suppress(OSError):  # One that is held goes with the folder.
            path.unlink()
        return pickle.loads(body, buffers=buffers)

    def close(self) -> None:
        self.state.release()
        self._mapped.close()

    def _next(self, name: str) -> Path:
        return self.folder / f"{name}-{self._passed[name]}"
