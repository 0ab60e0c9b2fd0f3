"""From a folder, a zip or a handful of files to the maps of a surface."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from pathlib import Path

from ...base.errors import TextonError
from ...maps.map import Role
from ..codecs import probe
from .downloads import File
from .names import ParsedName, parse_names
from .selection import (
    best_maps,
    completeness,
    group_by_surface,
    guess_notes,
    listed,
    widen_best_set,
    wiring_notes,
)
from .words import IMAGE_EXTENSIONS, PREVIEW_FOLDER

_RARE_EXTENSIONS = ("jfif", "hif", "j2c", "cin", "dpx", "sgi", "rgb", "rgba", "bw")
_KEPT_SAMPLES = 16  # Enough for one set. A folder may hold thousands.
UNFINISHED = (".part", ".crdownload", ".download")


@dataclass(frozen=True)
class MapFiles:
    """The files of one surface with their roles, and notes for the artist on the choice."""

    maps: list[tuple[File, Role]]  # The color first.
    notes: list[str]


def choose_set(files: Sequence[File], paths: Sequence[Path], *, in_full: bool = False) -> MapFiles:
    """The best maps of the most complete set among the files that `paths` hold.

    With `in_full`, the notes name all files that are left out, however many.
    """
    picked = {file for file in files if file.origin / file.place in paths}
    is_lone = len(paths) == len(picked) == 1  # The decoder says what is wrong with that.
    images = [file for file in files if is_lone or is_image(file, file in picked)]
    if not images:
        raise _no_images(files, paths)
    previews = _previews(images)
    wanted = [file for file in images if file not in previews]
    surface, *others = _surfaces(wanted, picked)
    by_name = {each.name: file for file, each in surface.items()}
    thumbnail = cache(lambda name: probe.sample(by_name[name].open))
    roles = best_maps(list(by_name), thumbnail, lambda name: probe.measure(by_name[name].open))
    # Beside a map that is called color, an image with only the set's name shows the whole.
    is_color_named = any(each.role is Role.COLOR for each in surface.values())
    spare = [file for file in surface if file.name not in roles]
    previews += [file for file in spare if is_color_named and not surface[file].word]
    maps = list(roles.items())
    note = partial(listed, in_full=in_full)
    notes = [
        *note("Left out as other surfaces", map(_title, others)),
        *note("Left out for better maps", (file.name for file in spare if file not in previews)),
        *note("Left out as previews", (file.name for file in previews)),
        *note("Left out as not images", (file.name for file in files if file not in images)),
        *guess_notes(maps),
        *wiring_notes(maps),
    ]
    taken = [f"Took '{_title(surface)}'"] if others else []
    return MapFiles([(by_name[name], role) for name, role in maps], [*taken, *notes])


def all_surfaces(images: Sequence[File]) -> tuple[list[dict[File, ParsedName]], list[File]]:
    """Every photo and set, and apart from them the previews. None reaches across folders."""
    previews = _previews(images)
    unwanted = set(previews)
    surfaces = [
        {folder[each.name]: each for each in group}
        for folder in _by_folder([file for file in images if file not in unwanted])
        for group in _grouped(folder)
    ]
    return surfaces, previews


def _grouped(folder: Mapping[str, File]) -> list[list[ParsedName]]:
    thumbnail = lru_cache(_KEPT_SAMPLES)(lambda name: probe.sample(folder[name].open))
    return group_by_surface(
        list(folder), thumbnail, cache(lambda name: probe.measure(folder[name].open))
    )


def is_image(file: File, is_picked: bool = False) -> bool:
    """By its extension, or if the artist has picked it, also by its content."""
    suffix = file.place.suffix.lower()
    if suffix[1:] in (*IMAGE_EXTENSIONS, *_RARE_EXTENSIONS):
        return True
    return is_picked and suffix not in UNFINISHED and any(probe.measure(file.open))


def _by_folder(files: Sequence[File]) -> list[dict[str, File]]:
    folders: dict[object, dict[str, File]] = defaultdict(dict)
    for file in files:
        folders[file.origin, file.place.parent][file.name] = file
    return list(folders.values())


def _previews(images: Sequence[File]) -> list[File]:
    """Renders and thumbnails, unless there is nothing else."""
    found = []
    for folder in _by_folder(images):
        parsed_names = parse_names(list(folder))
        keys = {each.key for each in parsed_names if each.word}
        has_color = any(each.role is Role.COLOR for each in parsed_names)
        for each in parsed_names:
            file = folder[each.name]
            is_filed_so = any(map(PREVIEW_FOLDER.fullmatch, (file.origin.name, *file.place.parts)))
            if is_filed_so or (each.is_preview(has_color) and each.key not in keys):
                found.append(file)
    return found if len(found) < len(images) else []


def _surfaces(images: Sequence[File], picked: set[File]) -> list[dict[File, ParsedName]]:
    """The most complete first, and of those the largest. None reaches across folders."""
    surfaces = []
    for folder in _by_folder(images):
        all_wanted = picked >= set(folder.values())
        groups = group_by_surface(list(folder)) if all_wanted else _grouped(folder)
        for parsed_names in widen_best_set(groups, all_wanted=all_wanted):
            surfaces.append({folder[each.name]: each for each in parsed_names})
    most = max(completeness(list(each.values())) for each in surfaces)

    def sort_key(surface: Mapping[File, ParsedName]) -> tuple[object, ...]:
        is_complete = completeness(list(surface.values())) == most
        is_contested = is_complete and len(surfaces) > 1
        size = max(probe.measure(file.open) for file in surface) if is_contested else (0, 0)
        first = next(iter(surface))
        return not is_complete, -size[0], len(first.place.parts), -size[1], first.place

    return sorted(surfaces, key=sort_key)


def _title(surface: Mapping[File, ParsedName]) -> str:
    file, parsed = next(iter(surface.items()))
    name = file.name if len(surface) == 1 else parsed.title
    title = str(file.place.parent / name)
    return file.origin.name if title == "." else title


def _no_images(files: Sequence[File], paths: Sequence[Path]) -> TextonError:
    where = f"'{paths[0].name or paths[0]}'" if len(paths) == 1 else "what was chosen"
    inner = next((file.name for file in files if file.place.suffix.lower() == ".zip"), None)
    remedy = f"Open '{inner}' itself." if inner else "Choose a photo, or the maps of a set."
    return TextonError(f"There are no images in {where}. {remedy}")
