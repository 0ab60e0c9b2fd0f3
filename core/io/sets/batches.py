"""Every surface in a tree of folders and zips, each with a place of its own for its results."""

import os
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path, PurePosixPath

from ...base.errors import OUT_OF_MEMORY, TextonError
from ...base.files import safe_name
from ...maps.map import Role
from ..codecs.kinds import why_no_image
from .downloads import File, is_download, listing, walk
from .names import stem
from .opening import UNFINISHED, MapFiles, all_surfaces, choose_set, is_image
from .selection import listed

_HEAD = 512  # Bytes that tell a file's kind.


@dataclass(frozen=True)
class BatchEntry:
    """One surface, or a zip or folder that could not be read. It holds no pixels or open file."""

    title: str  # Where the artist finds it.
    name: str  # For what is made from it.
    place: PurePosixPath  # For its results, without an extension. No other entry has it.
    origin: Path  # The folder or zip that `members` are in.
    members: tuple[PurePosixPath, ...] = ()
    is_zipped: bool = False
    is_photo: bool = False  # Whether it is one, though named like a map.
    problem: str = ""

    @contextmanager
    def opened(self) -> Iterator[MapFiles]:
        if self.problem:
            raise TextonError(self.problem)
        paths = [self.origin / each for each in self.members]
        with ExitStack() as stack:
            if self.is_zipped:
                zipped = stack.enter_context(listing([self.origin]))
                files = [file for file in zipped if file.place in self.members]
            else:
                files = [File.loose(path, path.parent) for path in paths]
            if self.is_photo:
                yield MapFiles([(files[0], Role.COLOR)], [])
            else:
                yield choose_set(files, paths, in_full=True)


@dataclass
class Batch:
    """All surfaces that were found in the inputs."""

    entries: list[BatchEntry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # On the files that are in no entry.
    read: set[Path] = field(default_factory=set)  # The input folders and files, resolved.


def find_batch(roots: Sequence[Path], output: Path | None = None) -> Batch:
    """The surfaces in folders and zips, but for those in the `output` folder."""
    search = _Search(output and output.resolve())
    for root in roots:
        if not root.exists():
            raise TextonError(f"'{root}': There is no such folder.")
        if not is_download(root, alone=True):
            raise TextonError(f"'{root.name}' is neither a folder nor a zip. Choose its folder.")
        if output and output.exists() and output.samefile(root):
            raise TextonError(f"'{output}' is an input. Choose another folder, such as one in it.")
        if not root.is_dir():
            search.add_zip(root, PurePosixPath(root.name))
        else:
            search.add_folder(root, PurePosixPath(root.resolve().name if roots[1:] else ""))
    notes = search.notes()
    if not search.entries:
        where = f"'{roots[0]}'" if len(roots) == 1 else "these folders"
        remedy = " ".join(search.remedies(in_full=False)) or "Choose a folder of photos or sets."
        raise TextonError(f"There are no images in {where}. {remedy}")
    return Batch(_placed_apart(search.entries), notes, search.read)


def why_failed(error: Exception, entry: BatchEntry) -> str:
    """One line on why a surface failed. A bug is reported too, so that the batch goes on."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if not isinstance(error, TextonError | OSError):
        traceback.print_exception(error)
        return f"Texton failed ({error!r}). Please report this."
    own_name = f"'{PurePosixPath(entry.title).name}': "
    return " ".join(str(error).removeprefix(own_name).split())


class _Search:
    """Collects a batch's entries and notes. `at` is a path as it is shown to the artist."""

    def __init__(self, output: Path | None) -> None:
        self._output = output
        self.entries: list[BatchEntry] = []
        self.read: set[Path] = set()
        self._unwanted: dict[str, list[str]] = {}  # By what they are.
        self._unusable: dict[str, list[str]] = {}  # By cause and remedy.

    def notes(self) -> list[str]:
        """Lines that name every file which is in no entry."""
        lines = self.remedies(in_full=True)
        for kind, names in self._unwanted.items():
            lines += listed(f"Left out as {kind}", names, in_full=True)
        return lines

    def remedies(self, *, in_full: bool) -> list[str]:
        return [
            f"{line}. {why}"
            for why, names in self._unusable.items()
            for line in listed("Cannot use", names, in_full=in_full)
        ]

    def add_folder(self, root: Path, at: PurePosixPath) -> None:
        files = list(self._walk(root, at))
        zips = {file for file in files if file.place.suffix.lower() == ".zip"}
        self._add_files([file for file in files if file not in zips], at, at)
        for place in sorted(file.place for file in zips):
            self.add_zip(root / place, at / place)

    def add_zip(self, path: Path, at: PurePosixPath) -> None:
        self.read.add(path.resolve())
        before = len(self.entries)
        try:
            with listing([path]) as files:
                self._add_files(files, at, at.with_suffix(""))
        except TextonError as error:
            self._add_problem(path, at, str(error))
        if len(self.entries) == before + 1:  # The folders within it tell nothing apart.
            self.entries[-1] = replace(self.entries[-1], title=str(at), place=at.with_suffix(""))

    def _walk(self, root: Path, at: PurePosixPath) -> Iterator[File]:
        def shown(path: Path) -> PurePosixPath:
            return at.joinpath(*path.relative_to(root).parts)

        def note_unreadable(error: OSError) -> None:
            path = Path(error.filename)
            where = shown(path) if shown(path).name else PurePosixPath(safe_name(root.name))
            problem = f"The folder cannot be read: {error.strerror}. Allow it, or use a copy."
            self._add_problem(path, where, problem)

        def is_new(folder: Path) -> bool:
            """False if it was named twice, or lies in another input."""
            is_known = folder.resolve() in self.read
            self.read.add(folder.resolve())
            return not is_known

        def may_enter(folder: Path) -> bool:
            if self._output and _is_same(folder, self._output):
                self._leave_out("the output folder", shown(folder))
            elif folder.is_symlink():
                self._refuse("It is a link to a folder. Choose that folder itself.", shown(folder))
            else:
                return is_new(folder)
            return False

        if not is_new(root):
            return
        for file in walk(root, may_enter, note_unreadable):
            path = root / file.place
            # A broken link is for the reader to report, but it would wait for ever on a pipe.
            if os.path.isfile(path) or not os.path.exists(path):  # noqa: PTH110, PTH113
                self.read.add(Path(os.path.realpath(path)))
                yield file
            else:
                self._refuse("It is a pipe or a device. Save its image as a file.", shown(path))

    def _add_files(self, files: Sequence[File], at: PurePosixPath, home: PurePosixPath) -> None:
        surfaces, previews = all_surfaces([file for file in files if is_image(file)])
        for file in previews:
            self._leave_out("previews", at / file.place)
        for file in (file for file in files if not is_image(file)):
            if why := _why_unusable(file):
                self._refuse(why, at / file.place)
            else:
                self._leave_out("not images", at / file.place)
        below = Counter(folder for each in surfaces for folder in next(iter(each)).place.parents)
        for members in surfaces:
            first, parsed = next(iter(members.items()))
            folder, is_set = first.place.parent, len(members) > 1
            name = parsed.title if is_set else stem(first.name)
            own = (
                name or folder.name or (at.stem if first.is_zipped else first.origin.resolve().name)
            )
            # A set that has a folder to itself needs no second one inside it.
            inner = folder if is_set and folder.name and below[folder] == 1 else folder / own
            title = str(at / (inner if is_set else first.place))
            places = tuple(file.place for file in members)
            self.entries.append(
                BatchEntry(
                    title,
                    own,
                    home / inner,
                    first.origin,
                    places,
                    first.is_zipped,
                    parsed.is_photo,
                )
            )

    def _add_problem(self, path: Path, at: PurePosixPath, problem: str) -> None:
        self.entries.append(BatchEntry(str(at), at.stem, at, path, problem=problem))

    def _leave_out(self, kind: str, at: PurePosixPath) -> None:
        self._unwanted.setdefault(kind, []).append(str(at))

    def _refuse(self, why: str, at: PurePosixPath) -> None:
        self._unusable.setdefault(why, []).append(str(at))


def _why_unusable(file: File) -> str:
    """The cause and remedy for a file that is not named as an image. Empty if it holds none."""
    suffix, head = file.place.suffix.lower(), b""
    if suffix in UNFINISHED:
        return "It is an unfinished download. Let it finish, or download it again."
    if suffix == ".zip":
        return "It is a zip within a zip. Unpack the outer one."
    with suppress(Exception), file.open() as stream:  # Each decompressor has its own errors.
        head = stream.read(_HEAD)
    return why_no_image(suffix, head)


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _placed_apart(entries: Sequence[BatchEntry]) -> list[BatchEntry]:
    """Number the places that meet, also on a disk that ignores letter case."""
    places = [PurePosixPath(*map(safe_name, each.place.parts)) for each in entries]
    taken = {str(folder).casefold() for place in places for folder in place.parents}
    wanted = {str(place).casefold() for place in places}
    placed = []
    for entry, place in zip(entries, places, strict=True):
        if str(place).casefold() in taken:
            numbered = (place.with_name(f"{place.name}-{n}") for n in count(2))
            place = next(each for each in numbered if str(each).casefold() not in taken | wanted)
        taken.add(str(place).casefold())
        placed.append(replace(entry, place=place))
    return placed
