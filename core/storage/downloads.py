"""The files in folders and zips, as one flat list."""

import os
import shutil
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath

from ..base.errors import TextonError, concerning
from ..base.files import safe_name
from .codecs.glance import Opener

MAX_FILES = 5000
MAX_UNPACKED_BYTES = 2**32

_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_SYSTEM_NAMES = ("__macosx", "thumbs.db", "desktop.ini")
_ENCRYPTED = 1
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


@dataclass(frozen=True, eq=False)
class File:
    origin: Path  # The folder or zip that was given, or the folder of a file that was.
    place: PurePosixPath  # Within that.
    open: Opener
    is_zipped: bool = False

    @property
    def name(self) -> str:
        return self.place.name

    @classmethod
    def loose(cls, path: Path, origin: Path) -> "File":
        return cls(origin, PurePosixPath(*path.relative_to(origin).parts), lambda: path.open("rb"))


def is_model(path: Path) -> bool:
    """A model is a zip of arrays, under any name. The first entry tells, even in a torn one."""
    head = _head(path)
    length = int.from_bytes(head[26:28], "little")
    has_arrays = head.startswith(_ZIP_MAGIC) and head[30 : 30 + length].endswith(b".npy")
    return has_arrays or (path.suffix.lower() == ".npz" and not path.is_dir())


def is_download(path: Path, *, alone: bool) -> bool:
    """Whether a path is a folder or a zip. Among others, a .usdz and its kind are only files."""
    is_zip = path.suffix.lower() == ".zip" or (alone and _head(path).startswith(_ZIP_MAGIC))
    return path.is_dir() or (is_zip and not is_model(path))


@contextmanager
def listing(paths: Sequence[Path]) -> Iterator[list[File]]:
    """All files, but for those that an operating system leaves around."""
    with ExitStack() as stack:
        files: list[File] = []
        for path in paths:
            if len(paths) > 1 and is_litter(path.name, picked=True):
                continue
            with concerning(path.name or str(path)):
                if path.is_dir():
                    files += _in_folder(path)
                elif is_download(path, alone=len(paths) == 1):
                    files += _in_zip(path, stack.enter_context(_open_zip(path)))
                else:
                    files.append(File.loose(path, path.parent))
        yield files


@contextmanager
def on_disk(file: File) -> Iterator[Path]:
    """The file's path. A zipped one lies alone in a scratch folder, until the block ends."""
    if not file.is_zipped:
        yield file.origin / file.place
        return
    with tempfile.TemporaryDirectory(prefix="texton-", ignore_cleanup_errors=True) as scratch:
        path = Path(scratch, safe_name(file.place.stem) + file.place.suffix)
        with concerning(file.origin.name), path.open("xb") as target:
            try:
                with file.open() as packed:  # It gives no more than the size that was checked.
                    shutil.copyfileobj(packed, target)
            except OSError as error:
                raise TextonError(
                    f"Cannot unpack '{file.name}': {error.strerror or error}."
                ) from error
            except Exception as error:  # Each decompressor has its own.
                raise TextonError(f"'{file.name}' in it is damaged. Download it again.") from error
        yield path


def _head(path: Path) -> bytes:
    """Empty where it cannot be read; whoever reads it next gives the cause."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(256)
    return b""


def is_litter(name: str, *, picked: bool = False) -> bool:
    hidden = name.startswith("._" if picked else ".") and name not in (".", "..")
    return hidden or name.lower() in _SYSTEM_NAMES


def _in_folder(root: Path) -> list[File]:
    def refuse(error: OSError) -> None:
        raise TextonError(f"Cannot read '{error.filename}': {error.strerror}.") from error

    files: list[File] = []
    seen = 0
    for folder, folders, names in os.walk(root, onerror=refuse):
        folders[:] = sorted(name for name in folders if not is_litter(name))
        if (seen := seen + len(folders) + len(names)) > MAX_FILES:
            raise TextonError(
                f"The folder holds more than the limit of {MAX_FILES} files. "
                "Choose the folder of one set."
            )
        paths = (Path(folder, name) for name in sorted(names) if not is_litter(name))
        files += [File.loose(path, root) for path in paths if path.is_file()]
    return files


def _open_zip(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except OSError as error:
        raise TextonError(f"The file cannot be read: {error.strerror}.") from error
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        cause = "incomplete or damaged" if _head(path).startswith(_ZIP_MAGIC) else "not a zip"
        raise TextonError(f"The file is {cause}. Download it again.") from error


def _in_zip(path: Path, archive: zipfile.ZipFile) -> list[File]:
    entries, remedy = archive.infolist(), "Unpack it, and choose the maps."
    if len(entries) > MAX_FILES:
        raise TextonError(f"The zip holds more than the limit of {MAX_FILES} files. {remedy}")
    if sum(entry.file_size for entry in entries) > MAX_UNPACKED_BYTES:
        raise TextonError(
            f"The zip unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB. {remedy}"
        )
    files = []
    for entry in entries:
        name = entry.filename.replace("\\", "/")  # As some Windows tools write it.
        place = PurePosixPath(name.lstrip("/"))
        if name.endswith("/") or any(map(is_litter, place.parts)):
            continue
        if entry.flag_bits & _ENCRYPTED:
            raise TextonError(f"The zip has a password. {remedy}")
        if entry.compress_type not in _COMPRESSIONS:
            raise TextonError(f"The zip is compressed in a way that Texton cannot read. {remedy}")
        files.append(File(path, place, partial(archive.open, entry), is_zipped=True))
    return files
