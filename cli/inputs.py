"""From the paths on the command line to a source."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from ..core.base.errors import TextonError
from ..core.io.sets.downloads import File, is_download, is_model, listing, on_disk
from ..core.io.sets.opening import MapFiles, choose_set, is_image
from ..core.io.sets.roles import is_bump, parse_map_names, roles_of
from ..core.io.sets.selection import (
    group_by_surface,
    guess_notes,
    listed,
    widen_best_set,
    wiring_notes,
)
from ..core.maps.gathering import lost_alphas
from ..core.maps.map import Map, Role
from ..core.methods.endless.model import Model
from ..core.pipeline.source import Source
from .images import read_map


def read_source(
    paths: Sequence[Path], roles: Sequence[Role] | None = None, mask: Path | None = None
) -> Source:
    """Read a model, a folder or zip, or a list of images, with `roles` or by their names."""
    if any(is_model(path) for path in paths):
        if len(paths) > 1 or mask:
            raise TextonError("A model stands alone. Give one model, or only images.")
        return Source(model=Model.load(paths[0]))
    if any(is_download(path, alone=len(paths) == 1) for path in paths):
        if roles:
            raise TextonError("--roles cannot be used with a folder or a zip. Name each image.")
        if missing := [path for path in paths if not path.exists()]:
            raise TextonError(f"'{missing[0].name}': There is no such file or folder.")
        with listing(paths) as files:
            return read_chosen(choose_set(files, paths), mask)
    if roles:
        if len(roles) != len(paths):
            raise TextonError(
                f"There are {len(paths)} inputs but {len(roles)} roles. Give one each."
            )
        notes: list[str] = []
        maps = [read_map(path, role, notes) for path, role in zip(paths, roles, strict=True)]
    else:
        maps, notes = _read_named(paths)
    return _source(maps, notes, mask)


def read_chosen(chosen: MapFiles, mask: Path | None = None) -> Source:
    maps = []
    for file, role in chosen.maps:
        with on_disk(file) as path:
            maps.append(read_map(path, role, chosen.notes))
    return _source(maps, chosen.notes, mask)


def _source(maps: list[Map], notes: list[str], mask: Path | None) -> Source:
    notes += listed("Left out the alpha of", lost_alphas(maps))
    shades = read_map(mask, Role.OTHER).as_mask() if mask else None
    return Source(tuple(maps), shades, notes=tuple(notes))


def _read_named(paths: Sequence[Path]) -> tuple[list[Map], list[str]]:
    """Read images with roles from their names. None is dropped for a better one."""
    images = [path for path in paths if _may_be_image(path)] or list(paths)
    bumps = {each.name for each in parse_map_names([path.name for path in images]) if is_bump(each)}
    # Of two maps with one role, a material made from the model wires the first.
    images.sort(key=lambda path: path.name in bumps)
    names = [path.name for path in images]
    roles = roles_of(
        names, cache(lambda name: read_map(images[names.index(name)], Role.OTHER).pixels)
    )
    named = list(zip(names, roles, strict=True))
    surfaces = widen_best_set(group_by_surface(names), all_wanted=True)
    notes = [
        *listed("Synthesized as one surface", (each[0].title for each in surfaces if surfaces[1:])),
        *listed("Left out as not images", (path.name for path in paths if path not in images)),
        *guess_notes(named),
        *wiring_notes(named),
    ]
    return [read_map(path, role, notes) for path, role in zip(images, roles, strict=True)], notes


def _may_be_image(path: Path) -> bool:
    """False for the licenses and scene files that come with a download."""
    if is_image(File.loose(path, path.parent)) or not path.is_file():
        return True
    try:
        read_map(path, Role.OTHER)
    except TextonError:
        return False
    return True
