"""From the paths on the command line to a source."""

from collections.abc import Sequence
from pathlib import Path

from ..core.errors import TextonError
from ..core.maps.map import Role
from ..core.maps.names import roles_of
from ..core.model import Model
from ..core.source import Source
from .images import read_map


def read_source(
    paths: Sequence[Path], roles: Sequence[Role] | None = None, mask: Path | None = None
) -> Source:
    if any(_is_model(path) for path in paths):
        if len(paths) > 1 or mask:
            raise TextonError("A model stands alone. Give one model, or only images.")
        return Source(model=Model.load(paths[0]))
    roles = roles or roles_of([path.name for path in paths])
    if len(roles) != len(paths):
        raise TextonError(f"There are {len(paths)} inputs but {len(roles)} roles. Give one each.")
    maps = tuple(map(read_map, paths, roles))
    return Source(maps, read_map(mask, Role.OTHER).as_mask() if mask else None)


def _is_model(path: Path) -> bool:
    if path.suffix.lower() == ".npz":
        return True
    if not path.is_file():
        return False
    with path.open("rb") as file:  # A model is a zip archive, under any name.
        return file.read(4) == b"PK\x03\x04"
