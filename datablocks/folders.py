"""Folders that the add-on writes to. Files reach one only when a job has finished."""

import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

import bpy

from ..core.errors import TextonError
from ..core.files import safe_name, writing


def resolve_folder(folder: str) -> Path:
    if folder.startswith("//") and not bpy.data.filepath:
        raise TextonError("The folder is relative to the .blend file. Save it, or choose a folder.")
    return Path(bpy.path.abspath(folder)).absolute()


@contextmanager
def staging(destination: Path | None) -> Iterator[Path]:
    """A scratch folder. It is on the destination's disk, so that moving out of it is instant."""
    near = destination and next(
        each for each in (destination, *destination.parents) if each.exists()
    )
    # Not mkdtemp: on Windows that retries a forbidden folder endlessly, and what is moved
    # out of it stays readable by its owner alone.
    folder = Path(near or tempfile.gettempdir(), f".texton-{secrets.token_hex(8)}")
    try:
        folder.mkdir()
    except OSError as error:
        raise TextonError(f"Cannot write to '{destination}': {error.strerror}.") from error
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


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
            shutil.move(staged, draft_for(destination))
