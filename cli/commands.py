"""The subcommands but `batch`. Each returns the line that is printed."""

from argparse import Namespace
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ..core.base.compile_processes import start_on_first_use
from ..core.base.errors import TextonError
from ..core.base.files import writing
from ..core.base.kernel_cache import numba_problem
from ..core.base.progress import Progress, share, stage
from ..core.base.threads import in_background
from ..core.finish.engines import PRESETS
from ..core.finish.flipbook import Flipbook
from ..core.maps.map import Map, MapFormat, Role
from ..core.methods.endless.controls import CONTROLS, Controls
from ..core.methods.endless.model import model_to_bytes
from ..core.methods.gaussian.spot.model import SpotModel
from ..core.methods.gaussian.spot.pictures import model_pictures
from ..core.pipeline import models, udim
from ..core.pipeline.choice import Choice, preparation_settings
from ..core.pipeline.clips import LOOP_FRAMES
from ..core.pipeline.finishing import finished_maps
from ..core.pipeline.job import Job
from ..core.pipeline.methods import METHODS, label_of
from ..core.pipeline.models import analyzed
from ..core.pipeline.retouching import retouched
from ..core.pipeline.run import run_job
from ..core.pipeline.settings import ANALYSIS, Settings
from ..core.pipeline.source import Source
from .arguments import settings_from
from .clips import frame_files, read_photo_or_clip
from .images import check_writable, read_map, write_map
from .inputs import read_source
from .outputs import FRAME_TOKEN, Outputs, ResultWriter, protect


def synth(arguments: Namespace, progress: Progress) -> str:
    settings, tiles = settings_from(arguments), _udim_tiles(arguments)
    method = METHODS[settings.method]
    if method.is_automatic or (method.learn and method.keeps_shapes):
        start_on_first_use("quilting")  # While the photo is read and prepared.
    controls = {name: path for name in CONTROLS if (path := getattr(arguments, name))}
    with in_background(numba_problem) if method.tile is None else nullcontext():
        source = read_photo_or_clip(arguments)  # As Numba loads.
    if source.clip and arguments.frames is None:
        settings = replace(settings, frames=LOOP_FRAMES)
    if arguments.flipbook and (settings.frames == 1 or FRAME_TOKEN in str(arguments.output)):
        raise TextonError(f"--flipbook needs --frames or a clip, and an OUT without {FRAME_TOKEN}.")
    job = Job(
        source,
        settings,
        arguments.mix_with and read_source(arguments.mix_with),
        Controls(**{name: read_map(path, Role.OTHER).pixels for name, path in controls.items()}),
        tiles,
    )
    # Beside a model, the settings that prepare a photo may be meant for the second surface.
    used = job.settings_of_other if job.other and job.other.maps else Settings()
    if not job.source.maps and settings.values(ANALYSIS) != used.values(ANALYSIS):
        raise TextonError("A model is already analyzed. Prepare the photo with 'texton analyze'.")
    given = [*arguments.inputs, *(arguments.mix_with or ()), *controls.values(), arguments.mask]
    read = [*filter(None, given), *frame_files(arguments.inputs)]
    preset = PRESETS.get(arguments.preset)
    named = replace(job, settings=replace(settings, frames=1)) if arguments.flipbook else job
    outputs = Outputs(arguments.output, named, as_set=preset is not None)
    _check_prepared(arguments, job.source, read)
    with writing() as draft_for:
        writer = ResultWriter(outputs, draft_for, partial(protect, read), preset)
        if arguments.flipbook:
            choice = _write_flipbook(job, writer, progress)
        else:
            choice = run_job(job, writer.write, progress)
        if arguments.prepared:
            _write_prepared(
                job.source, preparation_settings(choice, job), draft_for(arguments.prepared)
            )
    return f"{choice}. {writer.summary()}"


def retouch(arguments: Namespace, progress: Progress) -> str:
    settings, source = settings_from(arguments), read_source(arguments.inputs, None, arguments.mask)
    read = [*arguments.inputs, arguments.mask]
    outputs = Outputs(arguments.output, Job(source, settings), as_set=False)
    protect(read, outputs.paths([each.format for each in source.maps], 0))  # Before the work.
    assert source.mask is not None
    maps = retouched(source.maps, source.mask, settings.seed, stage(progress, 0.0, 0.7))
    with writing() as draft_for:
        writer = ResultWriter(outputs, draft_for, partial(protect, read))
        writer.write(0, maps, stage(progress, 0.7, 1.0))
    return writer.summary()


def analyze(arguments: Namespace, progress: Progress) -> str:
    settings = settings_from(arguments)
    written = list(filter(None, [arguments.output, arguments.pictures]))
    read = list(filter(None, [*arguments.inputs, arguments.mask]))
    protect(read, written)
    if arguments.pictures:
        check_writable(arguments.pictures)
    source = read_source(arguments.inputs, arguments.roles, arguments.mask)
    _check_prepared(arguments, source, read)
    model = analyzed(source, arguments.method, settings, progress)
    if arguments.pictures and not isinstance(model, SpotModel):
        raise TextonError(
            "Only Spot Noise has pictures of its model. Use --method spot, or leave out --pictures."
        )
    with writing() as draft_for:
        if arguments.prepared:
            _write_prepared(source, settings, draft_for(arguments.prepared))
        draft_for(arguments.output).write_bytes(model_to_bytes(model))
        if arguments.pictures and isinstance(model, SpotModel):
            strip = np.concatenate(list(model_pictures(model).values()), axis=1)
            write_map(Map(MapFormat("", Role.COLOR, 3), strip), draft_for(arguments.pictures))
    chosen = [f"Method: {label_of(model)}"] if METHODS[arguments.method].is_automatic else []
    return ". ".join([*source.remarks(settings), *chosen, f"Wrote {arguments.output}"])


def mix(arguments: Namespace, progress: Progress) -> str:
    protect(arguments.inputs, [arguments.output])
    sources = [read_source([path]) for path in arguments.inputs]
    first, second = (
        analyzed(
            source,
            arguments.method if source.maps else "auto",
            Settings(),
            share(progress, index, 2),
        )
        for index, source in enumerate(sources)
    )
    models.mix(first, second, arguments.amount).save(arguments.output)
    remarks = [line for source in sources for line in source.remarks(Settings())]
    return ". ".join([*remarks, f"Wrote {arguments.output}"])


def _write_flipbook(job: Job, writer: ResultWriter, progress: Progress) -> Choice:
    """Run a loop's job, and write one sheet for each map."""
    book = Flipbook.of(job.settings.frames, job.settings.shape)
    sheets: dict[int, Map] = {}

    def collect(number: int, maps: list[Map], _: Progress) -> None:
        for at, each in enumerate(maps):
            sheets[at] = book.with_frame(sheets.get(at), number - 1, book.fitted(each))

    choice = run_job(job, collect, stage(progress, 0.0, 0.7))
    writer.write(0, list(sheets.values()), stage(progress, 0.7, 1.0))
    return replace(choice, remarks=(*choice.remarks, str(book)))


def _check_prepared(arguments: Namespace, source: Source, inputs: list[Path]) -> None:
    if arguments.prepared:
        if not source.maps:
            raise TextonError("A model has no photo to write. Leave out --prepared.")
        check_writable(arguments.prepared)
        protect(inputs, [arguments.prepared])


def _write_prepared(source: Source, settings: Settings, draft: Path) -> None:
    exemplar = source.exemplar(settings)
    write_map(finished_maps(exemplar.pixels.copy(), exemplar.layout)[0], draft)


def _udim_tiles(arguments: Namespace) -> tuple[int, ...]:
    tiles = udim.tile_range(*arguments.udim) if arguments.udim else ()
    if not arguments.tiles:
        return tiles
    subset = udim.checked(arguments.tiles)
    if tiles and (outside := sorted(set(subset) - set(tiles))):
        raise TextonError(f"Tile {outside[0]} lies outside the range that --udim gives.")
    return subset
