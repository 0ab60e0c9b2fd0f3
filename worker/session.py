"""The tasks that the add-on asks for, in a worker process or in Blender's own."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from ..core.base.errors import OUT_OF_MEMORY, TextonError
from ..core.base.files import writing
from ..core.base.pixels import Array
from ..core.base.progress import Progress, share, stage
from ..core.finish.depth import ReliefScale, measure_relief
from ..core.finish.finishes import with_flat_maps
from ..core.finish.hide_repeats.blending import BlendStatistics, blend_statistics
from ..core.finish.hide_repeats.cuts import Shapes
from ..core.io.codecs.formats import FORMAT_OF_DEPTH
from ..core.io.sets.batches import Batch, find_batch
from ..core.maps.conventions import unpack_maps
from ..core.maps.map import Map, MapFormat, Role
from ..core.methods.endless.controls import Controls
from ..core.pipeline.choice import Choice
from ..core.pipeline.clips import plays_clip
from ..core.pipeline.job import Job
from ..core.pipeline.methods import FALLBACK_MODEL, METHODS
from ..core.pipeline.model_keys import PREFIX
from ..core.pipeline.models import ANALYZING, analyzed, field_of, keeps_shapes, models_of
from ..core.pipeline.run import run_job
from ..core.pipeline.settings import Settings
from ..core.pipeline.source import Source
from ..core.pipeline.surface import MeshJob, run_on_mesh
from .icons import swatch
from .raw import RawInputs, RawSurface, StoredModel


@dataclass(frozen=True)
class Call:
    """A task for a session. It is called with the session first and `progress` last."""

    task: Callable[..., Any]
    arguments: tuple[Any, ...]

    def run(self, session: "Session", progress: Progress) -> Any:
        try:
            return self.task(session, *self.arguments, progress)
        except MemoryError:
            raise TextonError(OUT_OF_MEMORY) from None


@dataclass(frozen=True)
class WrittenMap:
    """One map of a result: its files, and what a material needs to know of it."""

    format: MapFormat
    statistics: BlendStatistics
    icon: Array
    origin: Role | None  # Of the flipped or packed map that it was extracted from.
    files: dict[int, Path] = field(default_factory=dict)  # By UDIM tile or frame, or under 0.


@dataclass(frozen=True)
class Texture:
    """The result of `write_texture`. A model is None if Blender has it already."""

    maps: list[WrittenMap]
    choice: Choice
    models: tuple[StoredModel | None, StoredModel | None]
    shapes: Shapes | None = None  # For Hide Repeats, unless the tile is a noise.


@dataclass
class Session:
    """Remembers the last inputs and what was learned from them, for the next task."""

    source: Source = field(default_factory=Source)
    other: Source | None = None
    controls: Controls = field(default_factory=Controls)
    drafted: Source | None = None  # See `drafts.py`.

    def job(self, inputs: RawInputs | None, settings: Settings) -> Job:
        """A job on these inputs, or with None on the same ones again."""
        if inputs is not None:
            self.source = _reuse(self.source, inputs.surface)
            self.other = _reuse(self.other or Source(), inputs.other) if inputs.other else None
            images = {name: each.decode().pixels for name, each in inputs.controls.items()}
            self.controls = Controls(**images)
        return Job(self.source, settings, self.other, self.controls)


def _reuse(known: Source, surface: RawSurface) -> Source:
    """Decode a surface. If it is the known photo again, keep that source and its caches."""
    fresh = surface.decode()
    if not (fresh.maps and fresh.is_same_photo(known)):
        return fresh
    if fresh.model is not None and fresh.model_key != known.model_key:
        known.model, known.model_key = fresh.model, fresh.model_key
    return known


def find_surfaces(_: Session, folder: Path, _progress: Progress) -> Batch:
    """A task, because telling photos from maps decodes some of the images."""
    return find_batch([folder])


def learn_model(
    session: Session, inputs: RawInputs, settings: Settings, progress: Progress
) -> StoredModel | None:
    source = session.job(inputs, settings).source
    method = settings.method if settings.method in ANALYZING else FALLBACK_MODEL
    analyzed(source, method, settings, progress)
    return StoredModel.of(source)


def write_texture(
    session: Session,
    inputs: RawInputs,
    settings: Settings,
    tiles: tuple[int, ...],
    folder: Path,
    for_material: bool,
    progress: Progress,
    *,
    keep_conventions: bool = False,
    on_mesh: MeshJob | None = None,
) -> Texture:
    """Write a job's images into a folder.

    A material gets plain maps, which exporters can see, and a model whatever the method.
    With `on_mesh`, the images are those on a mesh's UVs.
    """
    job = replace(session.job(inputs, settings), udim_tiles=tiles)
    written: list[WrittenMap] = []
    reliefs: list[ReliefScale] = []  # Of the first tile or frame.
    tile: list[Map] = []  # Kept only if Hide Repeats may need its outlines.

    def deliver(number: int, maps: list[Map], progress: Progress) -> None:
        if not for_material:
            maps = with_flat_maps(maps, settings.finish)
        elif not (reliefs or on_mesh):
            reliefs.append(measure_relief(maps))
        is_plain = for_material and not keep_conventions
        stored = unpack_maps(maps) if is_plain else [(each, None) for each in maps]
        if for_material and number == 0 and settings.no_repeat != "off" and not on_mesh:
            tile.extend(each for each, _ in stored)
        if not written:
            written.extend(
                WrittenMap(each.format, blend_statistics(each), swatch(each.pixels), origin)
                for each, origin in stored
            )
        for index, (each, _) in enumerate(stored):
            form = FORMAT_OF_DEPTH[each.format.depth]
            path = written[index].files[number] = folder / f"{index}.{number}{form.suffix}"
            with writing() as draft_for:
                draft_for(path).write_bytes(form.encode(each, share(progress, index, len(stored))))

    run = partial(run_on_mesh, on_mesh) if on_mesh else run_job
    choice = run(job, deliver, stage(progress, 0.0, 0.9))
    if reliefs:
        choice = replace(choice, relief=reliefs[0])
    shapes = _shapes_in(tile, job, choice)
    tile.clear()
    if plays_clip(job):  # A model of one frame could not stand in for the clip.
        return Texture(written, choice, (None, None))
    method = METHODS[choice.method]
    if for_material and method.takes_surface and not method.learn:
        analyzed(job.source, FALLBACK_MODEL, settings, stage(progress, 0.9, 1.0))
    try:
        models = _learned(job.source, inputs.surface), _learned(job.other, inputs.other)
    except TextonError:
        remark = "The photo is too large to keep as a model, so Regenerate will need its file"
        models, choice = (None, None), replace(choice, remarks=(*choice.remarks, remark))
    if _has_lost_old_model(job.source, inputs.surface):
        remark = "The stored model did not fit the photo and settings, so it was learned again"
        choice = replace(choice, remarks=(*choice.remarks, remark))
    return Texture(written, choice, models, shapes)


def _shapes_in(tile: list[Map], job: Job, choice: Choice) -> Shapes | None:
    if not (tile and keeps_shapes(job, choice.method)):
        return None
    field = None
    if choice.method == "lay" and choice.periods:
        field = field_of(models_of(job, choice.method), job.field_settings())
    shapes = Shapes.of(tile, choice.periods, field)
    if job.settings.no_repeat == "on" or job.settings.real_width:
        _ = shapes.cuts  # They are likely to be needed, and here they do not hold up Blender.
    return shapes


def _has_lost_old_model(source: Source, given: RawSurface) -> bool:
    """Whether a model of version 0.1 was replaced. The artist may have changed nothing."""
    old, new = given.model, source.model
    if old is None or new is None or PREFIX in old.key:
        return False
    return new.method == old.method and old.key not in source.model_key


def _learned(source: Source | None, given: RawSurface | None) -> StoredModel | None:
    """The source's model, unless Blender has it already."""
    is_known = source and given and given.model and given.model.key == source.model_key
    return None if is_known else StoredModel.of(source)
