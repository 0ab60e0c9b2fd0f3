"""Files that are written whole or not at all."""

import errno
import os
import re
import secrets
import shutil
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

from .errors import TextonError

PathLike = str | os.PathLike[str]
Result = TypeVar("Result")

_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.7)  # Seconds between tries at a held file.
_LONGEST_FOLDER = 247  # On Windows by default. A file's path may have 259 characters.


def as_path(path: Any) -> Path:
    try:
        result = Path(path)
        os.fsencode(result)
    except (TypeError, UnicodeError):
        raise TextonError(f"A file path is needed, not {path!r}.") from None
    if not result.name or "\0" in str(result):
        raise TextonError(f"{str(path)!r} is not a file name.")
    check_drive(result)
    return result


def check_drive(path: PathLike) -> None:
    """Refuse a drive or share that is not there, as in a .blend from another computer."""
    letter = re.match(r"[A-Za-z]:(?=[\\/]|$)", os.fspath(path))
    drive = letter[0] if letter else Path(path).drive
    # Unlike Path.is_dir, this takes every network error for an answer.
    if drive and not os.path.isdir(drive + os.sep):  # noqa: PTH112
        raise TextonError(
            f"The drive {drive} of '{path}' is not there. Connect it, or choose another place."
        )


def with_retries(action: Callable[..., Result], *arguments: Any) -> Result:
    """Call `action`, and retry for 1.5 s while its file is held open, as by a virus scanner."""
    for pause in _PAUSES:
        try:
            return action(*arguments)
        except OSError as error:
            if not _may_be_held(error):
                raise
        time.sleep(pause)
    return action(*arguments)


def _may_be_held(error: OSError) -> bool:
    return error.errno in (errno.EACCES, errno.EBUSY)


def cause_of(error: OSError) -> str:
    """Why a file could not be written, and what to do, as the end of a sentence."""
    paths = [each for each in (error.filename, error.filename2) if isinstance(each, str | Path)]
    is_long = any(len(str(Path(each).absolute())) > _LONGEST_FOLDER for each in paths)
    if error.errno == errno.ENAMETOOLONG or (error.errno == errno.ENOENT and is_long):
        return "the path is too long. Choose a shorter name or folder"
    if _may_be_held(error):
        return "it is open in another program, or protected. Close it, or choose another place"
    return str(error.strerror or error).rstrip(".")


def scratch_name() -> str:
    """A name for a draft or a scratch folder. It is short, as Windows limits a path's length."""
    return f".texton-{secrets.token_hex(5)}"


def remove_scratch(folder: Path) -> None:
    """Remove a folder of Texton's own, as far as that is possible."""
    try:
        with_retries(shutil.rmtree, folder)
    except OSError:
        shutil.rmtree(folder, ignore_errors=True)


@contextmanager
def writing() -> Iterator[Callable[[PathLike], Path]]:
    """Write a group of files together.

    Yields a function that gives, for a destination, the draft path to write to. The drafts
    replace their destinations when the block ends, all or none; on any failure they are
    removed, with the folders that were made for them.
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
        draft = current.with_name(scratch_name() + current.suffix)
        drafts[current] = draft
        return draft

    try:
        yield draft_for
        _replace_together(drafts)
        drafts.clear()
        folders.clear()
    except OSError as error:
        raise cannot_write(current, error) from error
    finally:
        for draft in drafts.values():
            _discard(draft)
        for folder in reversed(folders):
            with suppress(OSError):
                folder.rmdir()


def _replace_together(drafts: Mapping[Path, Path]) -> None:
    """Set the old files aside, which fails on one that is held open, then move the new ones in."""
    aside: dict[Path, Path] = {}
    placed: list[Path] = []
    is_group = len(drafts) > 1  # A single file is replaced in one step, with nothing to undo.
    try:
        for path in drafts if is_group else ():
            aside[path] = path.with_name(scratch_name() + path.suffix)
            if os.path.lexists(path):
                with_retries(path.replace, aside[path])
        for path, draft in drafts.items():
            placed.append(path)
            with_retries(draft.replace, path)
    except BaseException as error:
        if is_group:
            _put_back(aside, placed)
        if isinstance(error, OSError):
            raise cannot_write(path, error) from error
        raise
    for old in aside.values():
        _discard(old)


def _put_back(aside: Mapping[Path, Path], placed: list[Path]) -> None:
    stuck = []
    for path, old in aside.items():
        if os.path.lexists(old):
            try:
                with_retries(old.replace, path)
            except OSError:
                stuck.append(f"the old '{path}' is now '{old.name}'")
        elif path in placed:
            _discard(path)
    if stuck:
        raise TextonError(f"Writing failed and could not be undone: {', and '.join(stuck)}.")


def _discard(path: Path) -> None:
    with suppress(OSError):
        with_retries(path.unlink)


def cannot_write(path: Path, error: OSError) -> TextonError:
    return TextonError(f"Cannot write '{path}': {cause_of(error)}.")


def safe_name(name: str) -> str:
    """A name that stays one ordinary file inside its folder, on every system."""
    cleaned = re.sub(r'[\x00-\x1f<>:"/\\|?*]', "_", name).strip(". ")
    if not cleaned or re.fullmatch(r"(?i)(con|prn|aux|nul|com\d|lpt\d)(\..*)?", cleaned):
        cleaned = f"_{cleaned}"
    return cleaned.encode(errors="replace")[:200].decode(errors="ignore")
