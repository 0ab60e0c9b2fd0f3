"""How Blender and the worker talk: through a private folder, so that neither ever blocks.

A request or a reply is a pickle whose large arrays follow it in the same file. Three
numbers in a mapped file carry what changes while a task runs.
"""

import mmap
import pickle
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_PIECE = 2**25
READY, PROGRESS, CANCEL = range(3)


class Mailbox:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        path = folder / "state"
        if not path.exists():
            path.write_bytes(bytes(3 * 8))
        with path.open("r+b") as file:
            self._mapped = mmap.mmap(file.fileno(), 0)
        self.state = memoryview(self._mapped).cast("d")

    def post(self, name: str, message: object) -> Iterator[None]:
        """Write a message piece by piece. It appears under its name only when whole."""
        buffers: list[pickle.PickleBuffer] = []
        body = pickle.dumps(message, 5, buffer_callback=buffers.append)
        views = [buffer.raw() for buffer in buffers]
        draft = self.folder / f"{name}.draft"
        with draft.open("wb") as file:
            pickle.dump((body, [len(view) for view in views]), file)
            for view in views:
                for start in range(0, len(view), _PIECE):
                    if file.write(view[start : start + _PIECE]) == _PIECE:
                        yield
        draft.replace(self.folder / name)

    def holds(self, name: str) -> bool:
        return (self.folder / name).exists()

    def take(self, name: str) -> Any:
        with (self.folder / name).open("rb") as file:
            body, sizes = pickle.load(file)
            buffers = [bytearray(size) for size in sizes]
            for buffer in buffers:
                file.readinto(buffer)
        (self.folder / name).unlink()
        return pickle.loads(body, buffers=buffers)

    def close(self) -> None:
        self.state.release()
        self._mapped.close()
