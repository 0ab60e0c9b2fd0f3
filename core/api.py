"""The public functions that take a bare array."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .base.errors import TextonError, concerning
from .base.limits import Shape, check_memory, check_seed, check_shape
from .base.pixels import Pixels, as_pixels
from .base.progress import Progress, report, stage
from .maps.clip import Clip, as_samples
from .maps.layout import plain_layout, stack, unstack
from .maps.map import Map
from .methods.endless.controls import Controls
from .methods.endless.field import FieldSettings
from .methods.endless.model import Model
from .methods.gaussian.sot import check_support
from .methods.laying.model import LaidModel
from .pipeline.auto import auto_method
from .pipeline.choice import choose_method, with_remarks
from .pipeline.clips import LOOP_FRAMES, learned_clip, loop_of
from .pipeline.job import Job
from .pipeline.laying import report_on
from .pipeline.methods import METHODS
from .pipeline.models import ANALYZING, learn
from .pipeline.retouching import retouched
from .pipeline.run import run_job
from .pipeline.settings import ADDON_ONLY, LAYING, PREPARATION, Settings
from .pipeline.source import Source

_AS_IT_IS: dict[str, Any] = {"even_light": 0.0, "straighten": False, "find_surface": False}
_log = logging.getLogger("texton")


def analyze(
    pixels: ArrayLike,
    *,
    method: str = "spot",
    support: int | None = None,
    seed: int = 0,
    mask: ArrayLike | None = None,
    progress: Progress = None,
    **preparation: Any,
) -> Model:
    """Learn a model from a (height, width) or (height, width, channels) photo.

    `method` is "spot", "quilt", "lay" or "auto". For spot noise, `support` is the texton's side in
    pixels; None chooses it from the photo. Where `mask` is 0 or False, nothing is learned.
    `preparation` takes the settings under "Preparing the photo" in docs/reference/settings.md;
    `fit` is to a tile of 1024 px. For "lay" it also takes `bond`, `unit_size`, `joint_width` and
    `joint_color`, which the model keeps. Raises TextonError for an image that is empty, under
    16 px a side or not finite.
    """
    if unknown := sorted(
        preparation.keys() - {*PREPARATION, "period", *(LAYING if method == "lay" else ())}
    ):
        raise TextonError(f"There is no preparation setting named {', '.join(unknown)}.")
    side, seed = 0 if support is None else check_support(support), check_seed(seed)
    settings = Settings.of({"alpha": "channel", "support": side, **preparation})
    if not isinstance(method, str) or method not in ANALYZING:
        raise TextonError(f"Only {', '.join(ANALYZING)} give a model; not {method!r}.")
    row = METHODS[method]
    if row.is_automatic or row.keeps_shapes:  # The model may hold the caller's array.
        pixels = as_pixels(pixels).copy()
    source = _source(pixels, mask)
    if row.is_automatic:
        row = METHODS[auto_method(source, settings)[0]]
    model = learn(source, row, settings, seed, progress)
    if isinstance(model, LaidModel):
        model = replace(model, laying=settings.laying)
        _log.info("%s: %s", row.label, report_on(model, FieldSettings()).reason)
        settings = replace(settings, method="lay")
    for line in source.remarks(settings):
        _log.info("%s", line)
    return model


def synthesize(
    pixels: ArrayLike,
    shape: Shape,
    *,
    method: str = "auto",
    seed: int = 0,
    match_colors: bool = True,
    mask: ArrayLike | None = None,
    mix_with: ArrayLike | Model | None = None,
    direction_map: ArrayLike | None = None,
    size_map: ArrayLike | None = None,
    blend_map: ArrayLike | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Pixels:
    """A (height, width, channels) float32 tile of the photo's texture that wraps around.

    `mix_with` is a second photo or a model, and the three maps are control images.
    `settings` are those of docs/reference/settings.md. Without `match_colors` the photo is
    taken as it is unless a step is asked for, so "spot", "rpn" and "adsn" are the papers'
    processes, unclipped. Raises TextonError for bad input.
    """
    height, width = check_shape(shape)
    if unfit := sorted(settings.keys() & {"width", "height", "frames", *ADDON_ONLY}):
        raise TextonError(f"One tile as an array has no setting named {', '.join(unfit)}.")
    given = {"method": method, "seed": seed, "match_colors": match_colors}
    own = {"alpha": "channel", "occlusion": False}  # Callers count on the channels they get.
    chosen = Settings.of({**own, **settings, **given, "height": height, "width": width})
    if not chosen.match_colors:
        chosen = replace(chosen, **{n: off for n, off in _AS_IT_IS.items() if n not in settings})
    chosen.estimates.warn_of_idle_finish()
    other = None
    if mix_with is not None:
        other = Source(model=mix_with) if isinstance(mix_with, Model) else _source(mix_with, None)
    maps = (direction_map, size_map, blend_map)
    with concerning("control image"):
        controls = Controls(
            *(None if each is None else as_pixels(each, min_side=1) for each in maps)
        )
    tiles: list[list[Map]] = []
    job = Job(_source(pixels, mask), chosen, other, controls)
    _log.info("%s", run_job(job, lambda _number, maps, _progress: tiles.append(maps), progress))
    return stack(tiles[0])[0]


def animate(
    clip: ArrayLike,
    shape: Shape,
    *,
    frames: int = LOOP_FRAMES,
    seed: int = 0,
    mask: ArrayLike | None = None,
    progress: Progress = None,
    **settings: Any,
) -> Pixels:
    """A float32 loop that moves as a clip does, and wraps around in space and in time.

    The clip and the loop are (frames, height, width, channels), at the same frame rate. Where
    `mask` is 0 or False, nothing is learned. `settings` are `match_colors`, `feature_size`, and
    those under "Preparing the photo" in docs/reference/settings.md. Raises TextonError for a clip
    that has a single frame, is under 16 px a side or is not finite.
    """
    height, width = check_shape(shape)
    if unknown := sorted(settings.keys() - {*PREPARATION, "match_colors", "feature_size"}):
        raise TextonError(f"A clip's loop has no setting named {', '.join(unknown)}.")
    given = {"height": height, "width": width, "frames": frames, "seed": seed}
    chosen = Settings.of({"alpha": "channel", **settings, **given})
    whole = Clip(as_samples(clip))
    check_memory(4 * chosen.frames * height * width * whole.samples.shape[3])
    job = Job(replace(_source(whole.middle, mask), clip=whole), chosen)
    choice = choose_method(job, stage(progress, 0.0, 0.3))
    loop, channels = loop_of(job), len(learned_clip(job).model.mean)
    result = np.empty((chosen.frames, height, width, channels), np.float32)
    for index, frame in enumerate(result):
        loop.frame(index, frame)
        report(progress, 0.3 + 0.7 * (index + 1) / len(result))
    _log.info("%s", with_remarks(choice, job))
    return result


def retouch(
    tile: ArrayLike, mask: ArrayLike, *, seed: int = 0, progress: Progress = None
) -> Pixels:
    """A float32 copy of a tile, made again where `mask` is 0 or False. It still wraps.

    Only that spot and a narrow margin change. Raises TextonError for bad input, and for a
    mask that marks nothing or nearly everything.
    """
    source = _source(tile, mask)
    assert source.mask is not None
    return stack(retouched(source.maps, source.mask, check_seed(seed), progress))[0]


def _source(pixels: ArrayLike, mask: ArrayLike | None) -> Source:
    image = as_pixels(pixels, min_side=1)
    maps = tuple(unstack(image, plain_layout(image.shape[2])))
    if mask is None:
        return Source(maps)
    with concerning("mask"):
        shades = as_pixels(mask, min_side=1)[..., :1]
    return Source(maps, shades / (shades.max() or 1))
