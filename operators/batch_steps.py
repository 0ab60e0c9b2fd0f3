"""The work on a folder of surfaces.

First the worker makes every surface into scratch files, while the .blend file stays as it is.
Then they are stored one at a time, so that Blender keeps answering; Esc takes those out again.
What an earlier run has made from other files or settings is replaced last, in one step.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy

from ..core.base.errors import TextonError
from ..core.io.sets.batches import Batch, BatchEntry, why_failed
from ..core.pipeline.settings import Settings
from ..datablocks.images import folders, textures
from ..datablocks.images.scratch import removing
from ..datablocks.images.sets import open_chosen
from ..datablocks.materials import assets, batch_results, building, models
from ..datablocks.materials.batch_results import BatchFingerprint
from ..datablocks.materials.inputs import Inputs, SurfaceInput
from ..datablocks.materials.materials import TextureRequest
from ..datablocks.placement import rules
from ..datablocks.references import Ref, all_or_nothing, result_blocks
from ..worker.session import Call, Texture
from .running import Steps, at_once

LOG = "Texton Batch"
_MAKING = 0.9  # Its share of the progress.
_MOST_NAMED = 3


@dataclass
class Log:
    """A line for each surface."""

    made: list[str] = field(default_factory=list)
    kept: list[str] = field(default_factory=list)  # From an earlier run.
    failed: list[str] = field(default_factory=list)

    @contextmanager
    def trying(self, entry: BatchEntry) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed.append(_printable(f"{entry.title}: {why_failed(error, entry)}"))

    def failures(self) -> str:
        more = len(self.failed) - _MOST_NAMED
        named = " ".join(self.failed[:_MOST_NAMED])
        return f"{named} And {more} more." if more > 0 else named


@dataclass
class _Item:
    """A surface on its way to becoming an asset or a tile."""

    entry: BatchEntry
    fingerprint: BatchFingerprint
    texture: Texture
    notes: list[str]
    earlier: list[Ref]  # What an earlier run has made of it.
    made: list[Ref] = field(default_factory=list)  # The material, or the tile's images.


def batch_steps(batch: Batch, settings: Settings, as_assets: bool, log: Log) -> Steps:
    total, write = len(batch.entries), textures.writer_for(None)
    items: list[_Item] = []
    added: set[int] = set()
    with folders.staging(None) as staging:
        for index, entry in enumerate(batch.entries):
            yield _MAKING * index / total
            with log.trying(entry):
                fingerprint = BatchFingerprint.of(entry, settings)
                earlier = batch_results.made_from(fingerprint, batch_results.existing(as_assets))
                if same := next(filter(fingerprint.matches, earlier), None):
                    log.kept.append(f"{entry.title}: Already there as '{same.name}'")
                    continue
                refs = [Ref.to(each) for each in earlier]
                notes: list[str] = []
                texture = yield _call(
                    write, entry, notes, settings, staging / str(index), as_assets
                )
                items.append(_Item(entry, fingerprint, texture, notes, refs))
        try:
            for index, item in enumerate(items):
                yield _MAKING + (1 - _MAKING) * index / len(items)
                with log.trying(item.entry), all_or_nothing(), _noting_new(added):
                    blocks, more = _store(item.entry, item.texture, settings, as_assets)
                    for block in blocks:
                        item.fingerprint.put_on(block)
                    item.notes += [str(item.texture.choice), *more]
                    item.made = [Ref.to(block) for block in blocks]
        except BaseException:
            bpy.data.batch_remove([each for each in result_blocks() if each.session_uid in added])
            raise
    for item in (item for item in items if item.made):
        with log.trying(item.entry):
            outcome = _replace_earlier(item, as_assets)
            log.made.append(f"{item.entry.title}: {'. '.join([outcome, *item.notes])}")
    if not (log.made or log.kept):
        raise TextonError(f"Nothing was made. {log.failures()}")
    summary = f"Made {len(log.made)} of {total} {'assets' if as_assets else 'tiles'}"
    if log.kept:
        summary += f"; {len(log.kept)} already there"
    if log.failed:
        summary += f"; {len(log.failed)} failed"
    text = bpy.data.texts.new(LOG)
    failed = [f"FAILED {line}" for line in log.failed]
    lines = [summary, *failed, *log.made, *log.kept, *batch.notes, ""]
    text.from_string(_printable("\n".join(lines)))
    text.cursor_set(0)
    return f"{summary}. See '{text.name}' in the Text Editor"


def _replace_earlier(item: _Item, as_asset: bool) -> str:
    """Put a result in place of an earlier run's, unless that is edited. Returns what happened."""
    new = [ref.get() for ref in item.made]
    earlier = [block for ref in item.earlier if (block := ref.find()) is not None]
    old = [block for block in earlier if batch_results.is_replaceable(block)]
    if as_asset and old:  # Any others are the artist's copies.
        batch_results.replace_asset(old[0], new[0])
    elif old:
        batch_results.replace_tile(old, new)
    if old:
        return f"Replaced '{new[0].name}'"
    beside = f" beside '{earlier[0].name}', which has been edited" if earlier else ""
    return f"Made '{new[0].name}'{beside}"


def _call(
    write: Any,
    entry: BatchEntry,
    notes: list[str],
    settings: Settings,
    folder: Path,
    as_asset: bool,
) -> Call:
    """The task for a surface. Its images are in the .blend file only while they are read."""
    before = set(bpy.data.images)
    with ExitStack() as temporary:
        try:
            surface = _open(entry, notes)
        finally:
            for image in set(bpy.data.images) - before:
                temporary.enter_context(removing(image))
        raw = at_once(Inputs(surface).read())
    return Call(write, (raw, settings, (), folder, as_asset))


def _open(entry: BatchEntry, notes: list[str]) -> SurfaceInput:
    with entry.opened() as chosen:
        maps, found = open_chosen(chosen)
    notes += found
    return SurfaceInput(tuple((Ref.to(image), role) for image, role in maps))


def _store(
    entry: BatchEntry, texture: Texture, settings: Settings, as_asset: bool
) -> tuple[list[Any], list[str]]:
    """Returns the material or the tile's images, and notes for the artist."""
    layers = textures.store_texture(texture, entry.name, False, None)
    if not as_asset:
        for layer in layers:
            layer.image.use_fake_user = True
        return [layer.image for layer in layers], []
    before = set(bpy.data.images)
    surface = _open(entry, [])
    for image in set(bpy.data.images) - before:
        image.buffers_free()  # Only Regenerate needs a photo's pixels again.
    if model := texture.models[0]:
        photo = surface.maps[0][0].get()
        # A model that the photo has already stays its own, as Esc could not give it back.
        owner = None if models.model_of(photo) else photo
        surface = replace(surface, model=Ref.to(models.store_model(model, photo.name, owner)))
    request, choice = TextureRequest(Inputs(surface), settings), texture.choice
    placement = rules.placement_for(request, choice, assets.fit_for_any_object(request, choice))
    material = building.create_material(entry.name, layers, placement, request, choice)
    assets.mark(material, layers[0].icon)
    return [material], rules.notes_on(request, choice, placement)


@contextmanager
def _noting_new(added: set[int]) -> Iterator[None]:
    """Add the datablocks made in the block to `added`. The artist may add others between steps."""
    before = {each.session_uid for each in result_blocks()}
    yield
    added |= {each.session_uid for each in result_blocks()} - before


def _printable(text: str) -> str:
    """Blender refuses a file name that is not UTF-8."""
    return text.encode(errors="replace").decode()
