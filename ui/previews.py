"""The live preview: what is wanted, what is ready, and the timer that closes the gap."""

from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import bpy.utils.previews

from ..core.base.errors import TextonError
from ..core.base.pixels import Array
from ..core.pipeline.settings import Settings
from ..datablocks.images import photos, result_images, scratch
from ..datablocks.materials.materials import TextureRequest
from ..operators.base import redraw_sidebars
from ..operators.requests import panel_request
from ..operators.running import Run, Steps, worker
from ..worker import previews as tasks
from ..worker.drafts import draft_photo, draft_preview
from ..worker.server import Superseded
from ..worker.session import Call
from . import compiling

VARIATIONS = 6
MAIN, PHOTO, MODEL = "main", "photo", "model"
PREPARED = "prepared"  # Comes with PHOTO.
MODEL_CAPTIONS = ("Texton", "Canonical", "Spectrum")
_CAPTIONS: dict[str | int, tuple[str, ...]] = {PHOTO: (PHOTO, PREPARED), MODEL: MODEL_CAPTIONS}
_POLL_SECONDS = 0.005
_Key = tuple[object, Settings, bool]  # A picture's inputs and settings, and whether it is a draft.


@dataclass
class _State:
    """The pictures' state. Each is named MAIN, PHOTO or MODEL, or by its variation's place."""

    icons: Any = None
    wanted: set[str | int] = field(default_factory=set)
    made_for: dict[str | int, _Key] = field(default_factory=dict)
    working_on: tuple[str | int, _Key] | None = None
    preview: tasks.Preview | None = None
    photo: tasks.PhotoPreview | None = None
    problem: str = ""
    strokes: int = 1  # Rises whenever a painted image may have changed again.
    last_change: object = None  # On which object, and after how many jobs.


state = _State()


def icon(name: str | int) -> int:
    """A picture's icon, or 0 while there is none."""
    return state.icons[str(name)].icon_id if state.icons and str(name) in state.icons else 0


def seeds_around(seed: int) -> range:
    """The page of variations that holds a seed."""
    return range(seed - seed % VARIATIONS, seed - seed % VARIATIONS + VARIATIONS)


def want(*names: str | int) -> None:
    """Ask for pictures to be brought up to date. Panels call this whenever they draw."""
    if not bpy.app.background and bpy.context.scene.texton.live_preview:
        state.wanted.update(names)
        if not bpy.app.timers.is_registered(_tick) and _next_job() is not None:
            bpy.app.timers.register(_tick, first_interval=0)


def settings_changed(panel: Any, context: Any) -> None:
    obj = context.active_object
    state.strokes += 1
    state.last_change = (obj and obj.session_uid, Run.jobs_started)
    want(MAIN)


@bpy.app.handlers.persistent
def notice_painting(_scene: Any, depsgraph: Any) -> None:
    if depsgraph.id_type_updated("IMAGE") and not scratch.caused_update():
        state.strokes += 1


def is_pending_on(obj: Any) -> bool:
    """Whether settings were changed with this object active, and nothing was made since."""
    return state.last_change == (obj.session_uid, Run.jobs_started)


def reset() -> None:
    if bpy.app.timers.is_registered(_tick):
        bpy.app.timers.unregister(_tick)
    if state.icons is not None:
        bpy.utils.previews.remove(state.icons)
    vars(state).update(vars(_State()))


def _tick() -> float | None:
    run = Run.current
    if run is not None and not run.is_preview:
        return None  # A job has the worker. The panel asks again when it ends.
    job = _next_job()
    if run is None:
        state.working_on = None
        if job is None:
            state.wanted.clear()
            return None
        name, key, request = job
        if name == MAIN:  # The variations are out of date too, unless only the seed has moved.
            _drop_stale_variations(key)
        steps = _render(name, request, is_draft=key[2])
        state.working_on, run = (name, key), Run(steps, "Preview", is_preview=True)
    elif job is None or job[:2] != state.working_on:
        worker.supersede()
    return _advance(run)


def _drop_stale_variations(main_key: _Key) -> None:
    inputs, settings, _ = main_key
    for place, seed in enumerate(seeds_around(bpy.context.scene.texton.seed)):
        if state.made_for.get(place) != (inputs, replace(settings, seed=seed), False):
            state.made_for.pop(place, None)
            _store(place, None)


def _advance(run: Run) -> float:
    assert state.working_on is not None
    name, key = state.working_on
    try:
        if not run.tick():
            return _POLL_SECONDS
    except Superseded:
        return 0.0
    except (TextonError, OSError) as error:
        worker.inputs = None
        for caption in _CAPTIONS.get(name, [name]):
            _store(caption, None)
        if name == MAIN:
            state.preview, state.problem = None, str(error)
        elif name == PHOTO:
            state.photo = None
    state.made_for[name], state.working_on = key, None
    redraw_sidebars(viewports_too=name in (MAIN, PHOTO))
    return 0.0


def _render(name: str | int, request: TextureRequest, is_draft: bool) -> Steps:
    inputs, raw = _identity(request), None
    if worker.pid is None:
        worker.start()
    if worker.inputs != inputs:
        raw = yield from request.inputs.read(request.settings.frames > 1)
    worker.inputs = inputs
    if name == PHOTO:
        photo = state.photo = yield Call(
            draft_photo if is_draft else tasks.show_photo, (raw, request.settings)
        )
        _store(PHOTO, photo.icon)
        _store(PREPARED, photo.prepared)
        return ""
    if name == MODEL:
        for caption, picture in (yield Call(tasks.make_pictures, (raw, request.settings))).items():
            _store(caption, picture)
        return ""
    task = draft_preview if is_draft else tasks.make_preview
    preview = yield Call(task, (raw, request.settings, name == MAIN))
    _store(name, preview.icon)
    if name == MAIN:
        state.preview, state.problem = preview, preview.warning
    return ""


def _next_job() -> tuple[str | int, _Key, TextureRequest] | None:
    """The most urgent picture that is out of date, with a key to what it depends on."""
    try:
        request = panel_request(bpy.context.scene.texton)
        inputs = _identity(request)
    except TextonError:
        return None
    settings = replace(request.settings, real_width=1)  # The tile is the same at any width.
    seeds = seeds_around(bpy.context.scene.texton.seed)
    pictures: list[tuple[str | int, bool]] = []
    has_real_tile = state.preview is not None and not state.preview.is_draft
    if compiling.is_under_way() and request.inputs.surface.maps and not has_real_tile:
        pictures += [(PHOTO, True), (MAIN, True)]
    names: tuple[str | int, ...] = (PHOTO, MAIN, MODEL, *range(VARIATIONS))
    for name, is_draft in [*pictures, *((name, False) for name in names)]:
        if name not in state.wanted:
            continue
        own = settings
        if name != MAIN:
            own = replace(settings, seed=seeds[name] if isinstance(name, int) else 0)
        if state.made_for.get(name) not in ((inputs, own, is_draft), (inputs, own, False)):
            return name, (inputs, own, is_draft), replace(request, settings=own)
    return None


def _identity(request: TextureRequest) -> object:
    """A key that is equal whenever the worker need not be sent the inputs again."""
    inputs = request.inputs
    surfaces = [(s.maps, s.mask) if s.maps else s for s in (inputs.surface, inputs.other) if s]
    fingerprints = [
        (photos.fingerprint(each), each.is_dirty and state.strokes) for each in inputs.images()
    ]
    return surfaces, inputs.controls, fingerprints, request.settings.frames > 1


def _store(name: str | int, picture: Array | None) -> None:
    if state.icons is None:
        state.icons = bpy.utils.previews.new()
    key = str(name)
    if picture is None:
        if key in state.icons:
            del state.icons[key]
    else:
        result_images.fill_preview(
            state.icons[key] if key in state.icons else state.icons.new(key), picture
        )
