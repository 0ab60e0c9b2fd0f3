"""Locks between processes. The system releases those of a process that dies."""

import errno
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# Errors of a file system without locks. That of a held lock differs by system, and Wine sets none.
_UNSUPPORTED = (errno.EINVAL, errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP)


@contextmanager
def claim(file: Path, name: str) -> Iterator[bool]:
    """Hold a name during the block, and yield True; or yield False if another process holds it.

    A name is one byte of the empty `file`, in which a process can hold only one at a time.
    Where nothing can be locked, as on a read-only disk, every claim is granted.
    """
    with ExitStack() as stack:
        is_granted = True
        with suppress(OSError):
            descriptor = stack.enter_context(file.open("ab", buffering=0)).fileno()
            try:
                stack.enter_context(_locked(descriptor, zlib.crc32(name.encode()) >> 1))
            except OSError as error:
                is_granted = error.errno in _UNSUPPORTED
        yield is_granted


@contextmanager
def _locked(descriptor: int, offset: int) -> Iterator[None]:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, offset, os.SEEK_SET)
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        try:
            yield
        finally:  # Closing the file would release it too, but not at once.
            with suppress(OSError):
                msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, offset)
        yield  # Closing the file releases it.
