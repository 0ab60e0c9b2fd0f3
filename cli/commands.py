"""What each subcommand does."""

from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path

from ..core.errors import TextonError
from ..core.files import writing
from ..core.maps.map import Role
from ..core.model import Model
from ..core.pipeline import Job, make_tile
from ..core.progress import Progress, stage
from ..core.source import Source
from .arguments import settings_from
from .images import check_writable, read_map, write_map


def synth(arguments: Namespace, progress: Progress) -> str:
    settings = settings_from(arguments)
    check_writable(arguments.output)
    _protect(arguments.inputs, [arguments.output])
    (tile,) = make_tile(Job(_read_source(arguments.inputs), settings), stage(progress, 0.0, 0.8))
    with writing() as draft_for:
        write_map(tile, draft_for(arguments.output))
    return f"Wrote {arguments.output}"


def analyze(arguments: Namespace, progress: Progress) -> str:
    settings = settings_from(arguments)
    _protect(arguments.inputs, [arguments.output])
    _read_source(arguments.inputs).analyzed(settings, progress).save(arguments.output)
    return f"Wrote {arguments.output}"


def _read_source(paths: Sequence[Path]) -> Source:
    if len(paths) > 1:
        raise TextonError("Give one image or one model.")
    if paths[0].suffix.lower() == ".npz":
        return Source(model=Model.load(paths[0]))
    return Source((read_map(paths[0], Role.COLOR),))


def _protect(inputs: Sequence[Path], outputs: Sequence[Path]) -> None:
    for output in outputs:
        if output.exists() and any(each.exists() and each.samefile(output) for each in inputs):
            raise TextonError(f"'{output}' is an input and would be lost. Choose another output.")
