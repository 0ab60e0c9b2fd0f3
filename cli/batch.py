"""`texton batch`: every surface in some folders, one at a time."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ..core.base.errors import TextonError
from ..core.base.files import writing
from ..core.base.progress import Progress, share
from ..core.finish.engines import PRESETS
from ..core.finish.finishes import NO_FINISH
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.io.sets.batches import Batch, BatchEntry, find_batch, why_failed
from ..core.pipeline import udim
from ..core.pipeline.job import Job
from ..core.pipeline.run import run_job
from ..core.pipeline.source import Source
from . import status
from .arguments import settings_from
from .inputs import read_chosen
from .outputs import Outputs, ResultWriter, token_of
from .terminal import print_line


def run_batch(arguments: Namespace, progress: Progress) -> int:
    """Print a line for each surface and a summary. Returns the exit status."""

    def say(line: str) -> None:
        if not arguments.quiet:
            print_line(line)
            sys.stdout.flush()  # A log should show how far it has come.

    tiles = udim.tile_range(*arguments.udim) if arguments.udim else ()
    # What is wrong for every surface is refused once, here.
    template = Job(Source(), settings_from(arguments), udim_tiles=tiles)
    _check_folder(arguments.output)
    batch = find_batch(arguments.inputs, arguments.output)
    total, made, failed = len(batch.entries), 0, 0
    try:
        for index, entry in enumerate(batch.entries):
            try:
                line = _make(entry, batch, template, arguments, share(progress, index, total))
            except Exception as error:
                failed += 1
                print_line(f"texton: {entry.title}: {why_failed(error, entry)}", sys.stderr)
            else:
                made += 1
                say(f"{entry.title}: {line}")
    except KeyboardInterrupt:
        print_line(f"texton: Interrupted; {made} of {total} are finished and kept.", sys.stderr)
        return status.INTERRUPTED
    for note in batch.notes:
        say(note)
    failures = f"; {failed} failed" if failed else ""
    say(f"Made {made} of {total} in {arguments.output}{failures}")
    return status.SOME_FAILED if failed else 0


def _check_folder(out: Path) -> None:
    nearest = next(each for each in (out, *out.absolute().parents) if each.exists())
    if not nearest.is_dir():
        raise TextonError(f"'{nearest}' is a file, and OUT must be a folder.")
    if udim.TOKEN in str(out):
        raise TextonError(f"Leave {udim.TOKEN} out of OUT. Each file gets its tile's number.")


def _make(
    entry: BatchEntry, batch: Batch, template: Job, arguments: Namespace, progress: Progress
) -> str:
    with entry.opened() as chosen:
        job = replace(template, source=read_chosen(chosen))
    preset = PRESETS.get(arguments.preset)
    out = _out_for(arguments.output / entry.place, job, as_set=preset is not None)
    outputs = Outputs(out, job, as_set=preset is not None)
    check = partial(_protect, batch, arguments.output)
    with writing() as draft_for:
        writer = ResultWriter(outputs, draft_for, check, preset, entry.name, arguments.format)
        choice = run_job(job, writer.write, progress)
    return f"{choice}. {writer.summary()}"


def _out_for(place: Path, job: Job, *, as_set: bool) -> Path:
    """A surface's OUT, as for `synth`. One with several files gets a folder of its own."""
    first, *others = job.source.maps
    if as_set or others:
        return place
    suffix = FORMAT_OF_DEPTH[first.format.depth].suffix
    if token := token_of(job):
        return place / f"{place.name}.{token}{suffix}"
    adds_maps = job.settings.estimate_maps or job.settings.finish != NO_FINISH
    return (place if adds_maps else place.parent) / f"{place.name}{suffix}"


def _protect(batch: Batch, out: Path, paths: Sequence[Path]) -> None:
    """Refuse paths among the inputs, which can happen where OUT holds the input folder."""
    for path in paths:
        below_out = [each for each in (path, *path.parents) if out in each.parents]
        if any(each.resolve() in batch.read for each in below_out):
            raise TextonError(f"'{path}' would lie among the inputs. Choose another output.")
