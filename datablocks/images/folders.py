"""Folders that the add-on writes to. Files reach one only when a job has finished."""

import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import bpy

from ...core.base.errors import TextonError
from ...core.base.files import (
    cause_of,
    check_drive,
    remove_scratch,
    safe_name,
    scratch_name,
    with_retries,
    writing,
)

_DEEPEST_STAGING = 200  # Characters, which leaves room for its files in a path on Windows.


def resolve_folder(folder: str) -> Path:
    if folder.startswith("//") and not bpy.data.filepath:
        raise TextonError("The folder is relative to the .blend file. Save it, or choose a folder.")
    path = Path(bpy.path.abspath(folder))
    check_drive(path)
    return path.absolute()


@contextmanager
def staging(destination: Path | None) -> Iterator[Path]:
    """A scratch folder. It is on the destination's disk, so that moving out of it is instant."""
    places = (destination, *destination.parents) if destination else ()
    near = next((each for each in places if each.exists()), None)
    if near is None or len(str(near)) > _DEEPEST_STAGING:
        near = Path(tempfile.gettempdir())
    # Not mkdtemp: on Windows that retries a forbidden folder endlessly, and what is moved
    # out of it stays readable by its owner alone.
    folder = near / scratch_name()
    try:
        folder.mkdir()
    except OSError as error:
        raise TextonError(f"Cannot write to '{destination or near}': {cause_of(error)}.") from error
    try:
        yield folder
    finally:
        remove_scratch(folder)


def unused_stem(folder: Path, name: str) -> str:
    """A start for file names that no file in the folder has, so that none is overwritten."""
    taken = [path.name.lower() for path in folder.iterdir()] if folder.is_dir() else []
    stems = (safe_name(name) + (f"-{n}" if n > 1 else "") for n in count(1))
    return next(s for s in stems if not any(each.startswith(f"{s}_".lower()) for each in taken))


def refuse_existing(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.exists():
            raise TextonError(f"'{path.name}' exists. Turn on Overwrite, or choose another place.")


def publish(moves: Mapping[Path, Path]) -> None:
    """Move staged files to their destinations, all or none."""
    with writing() as draft_for:
        for staged, destination in moves.items():
            draft = draft_for(destination)
            try:
                staged.replace(draft)
            except OSError:  # It is on another disk, or held.
                with_retries(shutil.copyfile, staged, draft)
