"""The files in folders and zips, as one flat list."""

import os
import re
import shutil
import struct
import tempfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import count
from pathlib import Path, PurePosixPath

from ...base.errors import TextonError, concerning
from ...base.files import safe_name
from ..codecs.probe import Opener

MAX_FILES = 5000
MAX_UNPACKED_BYTES = 2**32

_ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
# The thumbnails, bins and metadata of macOS, Windows, Synology, QNAP and Lightroom.
_SYSTEM_NAME = re.compile(
    r"(?i)__macosx|(eh)?thumbs\.db|desktop\.ini|\$recycle\.bin|system volume information"
    r"|@eadir|#recycle|#snapshot|@__thumb|@recycle|@recently-snapshot|.*\.lrdata"
)
_ENCRYPTED, _UTF_8 = 0x1, 0x800  # Flags of a zip's entry.
_UNICODE_PATH = 0x7075  # Info-ZIP's extra field: a version, the plain name's CRC, then UTF-8.
_COMPRESSIONS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA)


@dataclass(frozen=True, eq=False)
class File:
    """A file on disk or in a zip."""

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
            if len(paths) > 1 and _is_system_file(path.name, picked=True):
                continue
            with concerning(path.name or str(path)):
                if path.is_dir():
                    files += _in_folder(path)
                elif is_download(path, alone=len(paths) == 1):
                    files += _in_zip(path, stack.enter_context(_open_zip(path)))
                else:
                    files.append(File.loose(path, path.parent))
        yield files


def walk(
    root: Path, may_enter: Callable[[Path], bool], on_error: Callable[[OSError], None]
) -> Iterator[File]:
    """Every file below a folder, by name, without hidden files and thumbnails.

    `may_enter` is asked about each sub-folder. A link to one is never followed.
    """
    for folder, folders, names in os.walk(root, onerror=on_error):
        inner = [name for name in sorted(folders) if not _is_system_file(name)]
        folders[:] = [name for name in inner if may_enter(Path(folder, name))]
        for name in sorted(names):
            if not _is_system_file(name):
                yield File.loose(Path(folder, name), root)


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


def _is_system_file(name: str, *, picked: bool = False) -> bool:
    hidden = name.startswith("._" if picked else ".") and name not in (".", "..")
    return hidden or _SYSTEM_NAME.fullmatch(name) is not None


def _in_folder(root: Path) -> list[File]:
    def refuse(error: OSError) -> None:
        raise TextonError(f"Cannot read '{error.filename}': {error.strerror}.") from error

    seen = count(1)

    def within_limit(_: object) -> bool:
        if next(seen) > MAX_FILES:
            raise TextonError(
                f"The folder holds more than the limit of {MAX_FILES} files. "
                "Choose the folder of one set."
            )
        return True

    files = filter(within_limit, walk(root, within_limit, refuse))
    return [file for file in files if (root / file.place).is_file()]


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
        name = _name_of(entry).replace("\\", "/")  # As some Windows tools write it.
        place = PurePosixPath(name.lstrip("/"))
        if name.endswith("/") or any(map(_is_system_file, place.parts)):
            continue
        if entry.flag_bits & _ENCRYPTED:
            raise TextonError(f"The zip has a password. {remedy}")
        if entry.compress_type not in _COMPRESSIONS:
            raise TextonError(f"The zip is compressed in a way that Texton cannot read. {remedy}")
        files.append(File(path, place, partial(archive.open, entry), is_zipped=True))
    return files


def _name_of(entry: zipfile.ZipInfo) -> str:
    """An entry's name, with the accents that macOS writes apart joined to their letters.

    Without the flag for UTF-8, `zipfile` reads code page 437. But many tools write UTF-8 anyway,
    and Windows writes the code page of its language, which only a Windows like it can know.
    """
    name = entry.orig_filename
    if not entry.flag_bits & _UTF_8:
        plain = name.encode("cp437")
        for data, codec in [(_unicode_path(entry, plain) or plain, "utf-8"), (plain, "oem")]:
            with suppress(UnicodeDecodeError, LookupError):  # Only Windows has "oem".
                name = data.decode(codec)
                break
    return unicodedata.normalize("NFC", name.partition("\0")[0])


def _unicode_path(entry: zipfile.ZipInfo, plain: bytes) -> bytes:
    """The name in UTF-8 that some tools store beside the plain one. Empty if there is none."""
    fields, start = entry.extra, struct.pack("<BI", 1, zlib.crc32(plain))
    while len(fields) >= 4:
        kind, size = struct.unpack_from("<HH", fields)
        data, fields = fields[4 : 4 + size], fields[4 + size :]
        if kind == _UNICODE_PATH and data.startswith(start):
            return data.removeprefix(start)
    return b""
