"""Jobs whose source is a clip: when one is played, and what is learned from it."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from ..base.progress import Progress, stage
from ..maps.layout import Layout
from ..methods.gaussian.clip.model import ClipModel, Loop, learn_clip
from ..prepare.clip.steps import prepare_clip
from ..prepare.exemplar import Exemplar
from .analysis import ExemplarAnalysis
from .checks.islands import islands_lost
from .gaussianity import gaussian_misfit
from .job import Job
from .methods import METHODS, Ability
from .settings import Settings

CLIP_METHOD = "adsn"  # A clip's model is that of ADSN, with time as a third axis.
LOOP_FRAMES = 96  # For a clip, where no length is asked for: four seconds at 24 frames a second.
_PLAYING = ("auto", "spot", CLIP_METHOD)
_LOST_SHAPES = (
    "The clip has shapes, such as flames or billows, that the loop will lose; "
    "it suits ripples, dense rain and mist"
)
# In the units in which Auto takes Quilting above 1. A rendered sea reached 1.1, and drawn mist and
# dense rain 0.5. Drawn flames, billows and smoke gave from 1.6 to 23, and separate rings of rain 6.
_MOST_MISFIT = 1.5


@dataclass(frozen=True, eq=False)
class LearnedClip:
    """A clip's model, the layout of its channels, and what the artist is told of it."""

    model: ClipModel
    layout: Layout
    remarks: tuple[str, ...]


# Previews ask for every seed. An entry goes when its source drops the prepared middle frame.
_learned: WeakKeyDictionary[ExemplarAnalysis, dict[bool, LearnedClip]] = WeakKeyDictionary()


def plays_clip(job: Job) -> bool:
    """Whether the job makes a loop that moves as its clip does."""
    return job.source.clip is not None and not _obstacle(job)


def remarks_on_unplayed(job: Job) -> tuple[str, ...]:
    """Why a clip serves only as a photo, if it does."""
    if job.source.clip is None or plays_clip(job):
        return ()
    return (f"Only one frame of the clip is used, because {_obstacle(job)}",)


def learned_clip(job: Job, progress: Progress = None) -> LearnedClip:
    """Prepare the job's clip and learn its model, unless that has been done."""
    source, settings = job.source, clip_preparation(job)
    assert source.clip is not None
    analysis, found = source.prepared(settings, stage(progress, 0.0, 0.1))
    known = _learned.setdefault(analysis, {})
    if settings.match_colors not in known:
        exemplar, light = analysis.exemplar, settings.even_light
        clip = prepare_clip(source.clip, exemplar, found, light, stage(progress, 0.1, 0.5))
        rest = stage(progress, 0.5, 1.0)
        model = learn_clip(clip.frames, exemplar.layout, clip.valid, settings.match_colors, rest)
        warnings = (_LOST_SHAPES,) if _has_shapes(exemplar) else ()
        known[settings.match_colors] = LearnedClip(model, exemplar.layout, clip.lines + warnings)
    return known[settings.match_colors]


def loop_of(job: Job, progress: Progress = None) -> Loop:
    settings, clip = job.settings, job.source.clip
    assert clip is not None
    model = learned_clip(job, progress).model
    return Loop(model, settings.shape, settings.frames, clip.step, settings.seed)


def clip_preparation(job: Job) -> Settings:
    """The settings by which the middle frame is prepared. Waves on water must not be flattened."""
    settings = job.settings.with_size_in_scale()
    is_flattened = job.source.prepared(settings)[1].flattening is not None
    return replace(settings, straighten=False) if is_flattened else settings


def _obstacle(job: Job) -> str:
    if job.settings.method not in _PLAYING:
        return f"{METHODS[job.settings.method].label} cannot follow its motion"
    needs = (words for words, ability in job.requirements.items() if ability is not Ability.LOOP)
    return next((f"a clip's loop cannot {words}" for words in needs), "")


def _has_shapes(frame: Exemplar) -> bool:
    color = frame.pixels[..., : frame.layout[0].color_channels]
    return max(islands_lost(color), gaussian_misfit(color, least=_MOST_MISFIT)) > _MOST_MISFIT
