"""Files that are written whole or not at all."""

import os
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .errors import TextonError

PathLike = str | os.PathLike[str]


def as_path(path: Any) -> Path:
    try:
        result = Path(path)
        os.fsencode(result)
    except (TypeError, UnicodeError):
        raise TextonError(f"A file path is needed, not {path!r}.") from None
    if not result.name or "\0" in str(result):
        raise TextonError(f"{str(path)!r} is not a file name.")
    return result


@contextmanager
def writing() -> Iterator[Callable[[PathLike], Path]]:
    """Write a group of files together.

    Yields a function that gives, for a destination, the draft path to write to. The drafts
    replace their destinations when the block ends; on any failure they are removed, with
    the folders that were made for them.
    """
    drafts: dict[Path, Path] = {}  # By destination.
    folders: list[Path] = []
    current = Path()

    def draft_for(path: PathLike) -> Path:
        nonlocal current
        current = as_path(path)
        if current.is_dir():
            raise TextonError(f"Cannot write '{current}': it is a folder. Give a file name.")
        if current in drafts:
            raise TextonError(f"Two results would both be written to '{current}'. Rename one.")
        for folder in reversed(current.parents):
            if not folder.is_dir():
                folder.mkdir(exist_ok=True)
                folders.append(folder)
        draft = current.with_name(f".texton-{secrets.token_hex(8)}{current.suffix}")
        drafts[current] = draft
        return draft

    try:
        yield draft_for
        for current, draft in drafts.items():
            draft.replace(current)
        folders.clear()
    except OSError as error:
        raise TextonError(f"Cannot write '{current}': {error.strerror or error}.") from error
    finally:
        for draft in drafts.values():
            with suppress(OSError):
                draft.unlink()
        for folder in reversed(folders):
            with suppress(OSError):
                folder.rmdir()


def safe_name(name: str) -> str:
    """A name that stays one ordinary file inside its folder, on every system."""
    cleaned = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ")
    if not cleaned or re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", cleaned):
        cleaned = f"_{cleaned}"
    return cleaned.encode(errors="replace")[:200].decode(errors="ignore")
