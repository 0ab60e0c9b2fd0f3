"""The work on a folder of surfaces.

First the worker makes every surface into scratch files, while the .blend file stays as it is.
Then they are stored one at a time, so that Blender keeps answering; Esc takes those out again.
"""

from collections.abc import Generator, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.pipeline.settings import Settings
from ..core.storage.batches import Batch, Entry, why_failed
from ..datablocks import assets, dressing, folders, materials, models, textures
from ..datablocks.inputs import Inputs, Surface
from ..datablocks.materials import Recipe
from ..datablocks.references import Ref, all_or_nothing
from ..datablocks.scratch import removing
from ..datablocks.sets import open_chosen
from ..worker.raw import RawInputs
from ..worker.session import Call, Texture
from .running import Steps

LOG = "Texton Batch"
_MAKING = 0.9  # Its share of the progress.
_MOST_NAMED = 3
_KINDS = ("materials", "node_groups", "images", "texts")


@dataclass
class Log:
    """A line for each surface."""

    made: list[str] = field(default_factory=list)
    failed: list[str] = field(default_factory=list)

    @contextmanager
    def trying(self, entry: Entry) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed.append(_printable(f"{entry.title}: {why_failed(error, entry)}"))

    def failures(self) -> str:
        more = len(self.failed) - _MOST_NAMED
        return " ".join(self.failed[:_MOST_NAMED]) + f" And {more} more." * (more > 0)


def batch_steps(batch: Batch, settings: Settings, as_assets: bool, log: Log) -> Steps:
    total, write = len(batch.entries), textures.writer_for(None)
    finished: list[tuple[Entry, Texture, list[str]]] = []
    added: set[int] = set()
    with folders.staging(None) as staging:
        for index, entry in enumerate(batch.entries):
            yield _MAKING * index / total
            with log.trying(entry):
                notes: list[str] = []
                texture = yield _call(
                    write, entry, notes, settings, staging / str(index), as_assets
                )
                finished.append((entry, texture, notes))
        try:
            for index, (entry, texture, notes) in enumerate(finished):
                yield _MAKING + (1 - _MAKING) * index / len(finished)
                with log.trying(entry), all_or_nothing(), _noting_new(added):
                    name, more = _store(entry, texture, settings, as_assets)
                    parts = [f"Made '{name}'", *notes, str(texture.choice), *more]
                    log.made.append(f"{entry.title}: {'. '.join(parts)}")
        except BaseException:
            bpy.data.batch_remove([each for each in _blocks() if each.session_uid in added])
            raise
    if not log.made:
        raise TextonError(f"Nothing was made. {log.failures()}")
    summary = f"Made {len(log.made)} of {total} {'assets' if as_assets else 'tiles'}"
    summary += f"; {len(log.failed)} failed" * bool(log.failed)
    text = bpy.data.texts.new(LOG)
    failed = [f"FAILED {line}" for line in log.failed]
    text.from_string(_printable("\n".join([summary, *failed, *log.made, *batch.notes, ""])))
    text.cursor_set(0)
    return f"{summary}. See '{text.name}' in the Text Editor"


def _call(
    write: Any, entry: Entry, notes: list[str], settings: Settings, folder: Path, as_asset: bool
) -> Call:
    """The task for a surface. Its images are in the .blend file only while they are read."""
    before = set(bpy.data.images)
    with ExitStack() as borrowed:
        try:
            surface = _open(entry, notes)
        finally:
            for image in set(bpy.data.images) - before:
                borrowed.enter_context(removing(image))
        raw = _at_once(Inputs(surface).read())
    return Call(write, (raw, settings, (), folder, as_asset))


def _open(entry: Entry, notes: list[str]) -> Surface:
    with entry.opened() as chosen:
        maps, found = open_chosen(chosen)
    notes += found
    return Surface(tuple((Ref.to(image), role) for image, role in maps))


def _at_once(reading: Generator[None, None, RawInputs]) -> RawInputs:
    while True:
        try:
            next(reading)
        except StopIteration as end:
            return end.value


def _store(
    entry: Entry, texture: Texture, settings: Settings, as_asset: bool
) -> tuple[str, list[str]]:
    """Returns the name of what was made, and notes for the artist."""
    layers = textures.store_texture(texture, entry.name, False, None)
    if not as_asset:
        for layer in layers:
            layer.image.use_fake_user = True
        return layers[0].image.name, []
    before = set(bpy.data.images)
    surface = _open(entry, [])
    for image in set(bpy.data.images) - before:
        image.buffers_free()  # Only Regenerate needs a photo's pixels again.
    if model := texture.models[0]:
        photo = surface.maps[0][0].get()
        # A model that the photo has already stays its own, as Esc could not give it back.
        owner = None if models.model_of(photo) else photo
        surface = replace(surface, model=Ref.to(models.store_model(model, photo.name, owner)))
    recipe, choice = Recipe(Inputs(surface), settings), texture.choice
    look = dressing.look_for(recipe, choice, assets.fit_for_any_object(recipe, choice))
    material = materials.create_material(entry.name, layers, look, recipe, choice)
    assets.mark(material, layers[0].icon)
    return material.name, dressing.notes_on(recipe, choice, look)


def _blocks() -> list[Any]:
    return [each for kind in _KINDS for each in getattr(bpy.data, kind)]


@contextmanager
def _noting_new(added: set[int]) -> Iterator[None]:
    """The artist may add datablocks between two steps, and those must stay."""
    before = {each.session_uid for each in _blocks()}
    yield
    added |= {each.session_uid for each in _blocks()} - before


def _printable(text: str) -> str:
    """Blender refuses a file name that is not UTF-8."""
    return text.encode(errors="replace").decode()
