"""Every surface in a tree of folders and zips, each with a place of its own for its results."""

import os
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import count
from pathlib import Path, PurePosixPath

from ..base.errors import OUT_OF_MEMORY, TextonError
from ..base.files import safe_name
from ..maps.selection import listed
from .downloads import File, is_download, is_litter, listing
from .sets import Chosen, all_surfaces, choose_set, is_image


@dataclass(frozen=True)
class Entry:
    """One surface, or a zip or folder that could not be read. It holds no pixels or open file."""

    title: str  # Where the artist finds it.
    name: str  # For what is made from it.
    place: PurePosixPath  # For its results, without an extension. No other entry has it.
    origin: Path  # The folder or zip that `members` are in.
    members: tuple[PurePosixPath, ...] = ()
    is_zipped: bool = False
    problem: str = ""

    @contextmanager
    def opened(self) -> Iterator[Chosen]:
        if self.problem:
            raise TextonError(self.problem)
        paths = [self.origin / each for each in self.members]
        if not self.is_zipped:
            yield choose_set([File.loose(path, path.parent) for path in paths], paths)
            return
        with listing([self.origin]) as files:
            yield choose_set([file for file in files if file.place in self.members], paths)


@dataclass
class Batch:
    entries: list[Entry] = field(default_factory=list)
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
    if not search.entries:
        where = f"'{roots[0]}'" if len(roots) == 1 else "these folders"
        raise TextonError(f"There are no images in {where}. Choose a folder of photos or sets.")
    notes = [note for why, names in search.left_out.items() for note in listed(why, names)]
    return Batch(_placed_apart(search.entries), notes, search.read)


def why_failed(error: Exception, entry: Entry) -> str:
    """One line. Even a fault of Texton's own must cost only the surface that met it."""
    if isinstance(error, MemoryError):
        return OUT_OF_MEMORY
    if not isinstance(error, TextonError | OSError):
        traceback.print_exception(error)
        return f"Texton failed ({error!r}). Please report this."
    own_name = f"'{PurePosixPath(entry.title).name}': "
    return " ".join(str(error).removeprefix(own_name).split())


class _Search:
    """`at` is always a path as the artist is told it, from the folder that they chose."""

    def __init__(self, output: Path | None) -> None:
        self._output = output
        self.entries: list[Entry] = []
        self.left_out: dict[str, list[str]] = {}
        self.read: set[Path] = set()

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
            self._add_problem(path, where, f"The folder cannot be read: {error.strerror}.")

        for text, folders, names in os.walk(root, onerror=note_unreadable):
            folder = Path(text)
            if folder.resolve() in self.read:  # It was named twice, or lies in another input.
                folders.clear()
                continue
            self.read.add(folder.resolve())
            inner = [folder / name for name in sorted(folders) if not is_litter(name)]
            folders.clear()
            for path in inner:
                if self._output and _is_same(path, self._output):
                    self._leave_out("the output folder", shown(path))
                elif path.is_symlink():
                    self._leave_out("links to folders", shown(path))
                else:
                    folders.append(path.name)
            for path in (folder / name for name in sorted(names) if not is_litter(name)):
                # A broken link is for the reader to report, but it would wait for ever on a pipe.
                if os.path.isfile(path) or not os.path.exists(path):  # noqa: PTH110, PTH113
                    self.read.add(Path(os.path.realpath(path)))
                    yield File.loose(path, root)

    def _add_files(self, files: Sequence[File], at: PurePosixPath, home: PurePosixPath) -> None:
        surfaces, previews = all_surfaces([file for file in files if is_image(file)])
        for file in previews:
            self._leave_out("previews", at / file.place)
        for file in (file for file in files if not is_image(file)):
            is_zip = file.place.suffix.lower() == ".zip"
            self._leave_out("zips within zips" if is_zip else "not images", at / file.place)
        below = Counter(folder for _, members in surfaces for folder in members[0].place.parents)
        for name, members in surfaces:
            first, folder = members[0], members[0].place.parent
            is_set = len(members) > 1
            own = (
                name or folder.name or (at.stem if first.is_zipped else first.origin.resolve().name)
            )
            # A set that has a folder to itself needs no second one inside it.
            inner = folder if is_set and folder.name and below[folder] == 1 else folder / own
            title = str(at / (inner if is_set else first.place))
            places = tuple(file.place for file in members)
            entry = Entry(title, own, home / inner, first.origin, places, first.is_zipped)
            self.entries.append(entry)

    def _add_problem(self, path: Path, at: PurePosixPath, problem: str) -> None:
        self.entries.append(Entry(str(at), at.stem, at, path, problem=problem))

    def _leave_out(self, why: str, at: PurePosixPath) -> None:
        self.left_out.setdefault(f"Left out as {why}", []).append(str(at))


def _is_same(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError:
        return False


def _placed_apart(entries: Sequence[Entry]) -> list[Entry]:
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
