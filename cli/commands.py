"""What each subcommand does."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..core import udim
from ..core.errors import TextonError
from ..core.files import writing
from ..core.gaussian import mixing
from ..core.gaussian.pictures import model_pictures
from ..core.job import Job
from ..core.maps.map import Map, MapFormat, Role
from ..core.maps.names import roles_of
from ..core.model import Model, model_to_bytes
from ..core.pipeline import run_job
from ..core.progress import Progress, share
from ..core.settings import ANALYSIS, Settings
from ..core.source import Source
from ..core.steering.controls import CONTROLS, Controls
from .arguments import settings_from
from .images import check_writable, read_map, write_map
from .outputs import Outputs, protect


def synth(arguments: Namespace, progress: Progress) -> str:
    settings, tiles = settings_from(arguments), _udim_tiles(arguments)
    controls = {name: path for name in CONTROLS if (path := getattr(arguments, name))}
    job = Job(
        _read_source(arguments.inputs, arguments.roles, arguments.mask),
        settings,
        arguments.mix_with and _read_source(arguments.mix_with),
        Controls(**{name: read_map(path, Role.OTHER).pixels for name, path in controls.items()}),
        tiles,
    )
    if not job.source.maps and settings.values(ANALYSIS) != Settings().values(ANALYSIS):
        raise TextonError("A model is already analyzed. Prepare the photo with 'texton analyze'.")
    read = [*arguments.inputs, *(arguments.mix_with or ()), *controls.values(), arguments.mask]
    outputs = Outputs(arguments.output, job, list(filter(None, read)))
    written: list[Path] = []
    with writing() as draft_for:

        def deliver(number: int, maps: list[Map], progress: Progress) -> None:
            paths = outputs.paths([each.format for each in maps], number)
            for index, (each, path) in enumerate(zip(maps, paths, strict=True)):
                write_map(each, draft_for(path), share(progress, index, len(maps)))
            written.extend(paths)

        choice = run_job(job, deliver, progress)
    more = f" and {len(written) - 1} more" if len(written) > 1 else ""
    return f"{choice}. Wrote {written[0]}{more}"


def analyze(arguments: Namespace, progress: Progress) -> str:
    settings = settings_from(arguments)
    written = list(filter(None, [arguments.output, arguments.pictures]))
    protect(list(filter(None, [*arguments.inputs, arguments.mask])), written)
    if arguments.pictures:
        check_writable(arguments.pictures)
    source = _read_source(arguments.inputs, arguments.roles, arguments.mask)
    model = source.analyzed(settings, progress)
    with writing() as draft_for:
        draft_for(arguments.output).write_bytes(model_to_bytes(model))
        if arguments.pictures:
            strip = np.concatenate(list(model_pictures(model).values()), axis=1)
            write_map(Map(MapFormat("", Role.COLOR, 3), strip), draft_for(arguments.pictures))
    return f"Wrote {arguments.output}"


def mix(arguments: Namespace, progress: Progress) -> str:
    protect(arguments.inputs, [arguments.output])
    first, second = (
        _read_source([path]).analyzed(Settings(), share(progress, index, 2))
        for index, path in enumerate(arguments.inputs)
    )
    mixing.mix(first, second, arguments.amount).save(arguments.output)
    return f"Wrote {arguments.output}"


def _read_source(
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


def _udim_tiles(arguments: Namespace) -> tuple[int, ...]:
    tiles = udim.tile_range(*arguments.udim) if arguments.udim else ()
    if not arguments.tiles:
        return tiles
    subset = udim.checked(arguments.tiles)
    if tiles and (outside := sorted(set(subset) - set(tiles))):
        raise TextonError(f"Tile {outside[0]} lies outside the range that --udim gives.")
    return subset
