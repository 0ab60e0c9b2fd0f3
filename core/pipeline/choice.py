"""Which method a job gets, and what the artist and the material are told of its result."""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..base.errors import TextonError
from ..base.kernel_cache import numba_problem
from ..base.progress import Progress
from ..finish.depth import ReliefScale
from ..maps.map import Role
from ..methods.endless.laying import Laying
from ..methods.laying.model import LaidModel
from ..methods.quilting.mixing import quilts_in
from ..methods.quilting.model import QuiltModel
from .auto import auto_method, warnings_on
from .clips import CLIP_METHOD, clip_preparation, learned_clip, plays_clip, remarks_on_unplayed
from .job import Job
from .laying import report_on
from .methods import METHODS, WITHOUT_NUMBA, able_to, find_method, why_not
from .models import analyzed, keeps_shapes, method_of_other, models_of, needs_photo
from .settings import Settings

_UNBENDING = "A regular pattern cannot bend with a direction or size map"


@dataclass(frozen=True)
class Choice:
    """A job's method and its outcome. As a string it is the line that the artist reads."""

    method: str
    reason: str = ""  # Only Auto and Make It Tile give one.
    on_lattice: bool = False  # Whether the tile keeps a regular pattern.
    remarks: tuple[str, ...] = ()  # Those on the photo are added once the job has been run.
    extent: tuple[float, float] | None = None  # See `extent_of`. Known once the job has run.
    # Shifts, in tile heights down and widths across, that repeat its pattern. Known then too.
    periods: tuple[tuple[float, float], ...] = ()
    why_no_periods: str = "The pattern has no one period to move by"
    estimated: tuple[Role, ...] = ()  # The maps that were added to the photo's. Likewise.
    relief: ReliefScale = field(default_factory=ReliefScale)  # Measured only for a material.
    tile_width: float = 0.0  # In the world, of the flat tile that was grown on a mesh.

    def __str__(self) -> str:
        label = METHODS[self.method].label
        return ". ".join([*self.remarks, f"{label}: {self.reason}" if self.reason else label])


def choose_method(job: Job, progress: Progress = None) -> Choice:
    """Resolve Auto, and check that the method can do all that the job asks for, or raise."""
    if plays_clip(job):
        reason = "the loop moves as the clip does"
        return Choice(CLIP_METHOD, reason, remarks=learned_clip(job, progress).remarks)
    choice = _resolved(job, progress)
    choice = replace(choice, remarks=remarks_on_unplayed(job) + choice.remarks)
    if not METHODS[job.settings.method].is_automatic:
        return choice
    return replace(choice, remarks=choice.remarks + warnings_on(job, choice.method))


def _resolved(job: Job, progress: Progress) -> Choice:
    settings = job.settings
    method = find_method(settings.method)
    for requirement, ability in job.requirements.items():
        if refusal := why_not(method, requirement, ability):
            raise TextonError(refusal)
    if method.tile and job.source.model and not job.source.maps:
        raise needs_photo(method, job.source.model)
    if method.framing:
        framing = method.framing(job.source, settings, progress)
        return Choice(settings.method, framing.reason, framing.on_lattice, framing.remarks)
    choice = _automatic(job, progress) if method.is_automatic else Choice(settings.method)
    if choice.method == "lay":
        laid = report_on(_laid_model(job), job.field_settings())
        periods = () if job.is_mixed else laid.periods
        why = choice.why_no_periods if job.is_mixed else laid.why_no_periods
        return Choice("lay", laid.reason, True, laid.remarks, None, periods, why)
    patterns = [each for each in _quilts(job, choice) if each.lattice and settings.keep_pattern]
    if patterns and job.controls.bends:
        if not method.is_automatic:
            raise TextonError(f"{_UNBENDING}. Turn off Keep Pattern to let it break.")
        return replace(choice, remarks=(f"{_UNBENDING}, so it may break",))
    is_kept = [each.tile_fit(job.field_settings()).lattice is not None for each in patterns]
    remarks = () if all(is_kept) else ("The tile is too small to keep the pattern",)
    return replace(choice, on_lattice=any(is_kept), remarks=remarks)


def preparation_settings(choice: Choice, job: Job) -> Settings:
    """The settings by which the job's photo is prepared."""
    if plays_clip(job):
        return clip_preparation(job)
    return METHODS[choice.method].prepared_by(job.source, job.settings)


def with_remarks(choice: Choice, job: Job) -> Choice:
    """The choice with remarks on the photo, the extent and the periods filled in.

    Call it after the work. A job that used a stored model has not prepared its photo.
    """
    used, is_part = preparation_settings(choice, job), not (job.udim_tiles or job.settings.fit)
    remarks = job.source.remarks(used, of_tile=is_part) + choice.remarks
    asked = METHODS[job.settings.method]
    if any(used.period) and not (asked.is_automatic or asked.keeps_shapes):
        remarks += (f"{asked.label} does not use the marked period",)
    if job.settings.laying != Laying() and asked.is_automatic and choice.method != "lay":
        remarks += ("The bond, unit size and joints are not used; choose the method Lay Units",)
    if job.other is not None:
        second = [line[0].lower() + line[1:] for line in job.other.remarks(job.settings_of_other)]
        if job.is_mixed and (other := method_of_other(job, choice.method)) != choice.method:
            second.append(METHODS[other].label)
        remarks += tuple(f"Second surface: {line}" for line in second)
    periods = _periods(choice, job) if choice.on_lattice and not job.udim_tiles else ()
    return replace(choice, remarks=remarks, extent=extent_of(choice, job), periods=periods)


def extent_of(choice: Choice, job: Job) -> tuple[float, float] | None:
    """The tile's width and height in widths of the photo. A model alone does not know them."""
    source, settings, method = job.source, job.settings, METHODS[choice.method]
    if not (source.maps and method.takes_surface):
        return None
    used = preparation_settings(choice, job)
    if not (settings.real_width or source.is_prepared(used)):
        return None
    # Feature Size enlarges the features in the world too, so its own share is not counted.
    size = settings.with_size_in_scale().scale / settings.scale if method.enlarges_photo else 1
    sides = (
        np.array(settings.shape)
        * size
        / source.prepared(used)[1].photo_width
        * _stretch(choice, job)
    )
    return float(sides[1]), float(sides[0])


def _automatic(job: Job, progress: Progress) -> Choice:
    """Auto's choice. A requirement that only one method meets overrules the photo."""
    if job.source.maps and numba_problem() and not job.requirements:
        return Choice(WITHOUT_NUMBA, numba_problem())
    may_lay = job.may_lay and not job.is_mixed  # A quilt keeps its periods in a mix.
    method, reason = auto_method(job.source, job.settings, progress, may_lay=may_lay)
    if method == "lay" and not job.may_lay:  # There is only its model.
        raise needs_photo(METHODS["quilt"], _laid_model(job))
    for requirement, ability in job.requirements.items():
        if len(able := able_to(ability)) == 1:
            needed = {method}
            if job.other is not None and job.is_mixed:
                needed.add(auto_method(job.other, job.settings_of_other)[0])
            lost = "" if needed == set(able) else ", so the photo's shapes will be lost"
            return Choice(able[0], f"only it can {requirement}{lost}")
    return Choice(method, reason)


def _laid_model(job: Job) -> LaidModel:
    return cast(LaidModel, analyzed(job.source, "lay", job.settings))


def _quilts(job: Job, choice: Choice) -> list[QuiltModel]:
    if not keeps_shapes(job, choice.method):
        return []
    return quilts_in(models_of(job, choice.method)[0])


def _periods(choice: Choice, job: Job) -> tuple[tuple[float, float], ...]:
    """For `Choice.periods`. Empty if the tile mixes two patterns whose periods differ."""
    if framing := METHODS[choice.method].framing:
        return framing(job.source, job.settings, None).periods
    if choice.method == "lay":
        return choice.periods
    found = {each.tile_fit(job.field_settings()).periods for each in _quilts(job, choice)} - {()}
    return found.pop() if len(found) == 1 else ()


def _stretch(choice: Choice, job: Job) -> ArrayLike:
    """Pixels of the prepared photo to one of the tile, down and across, after fitting periods."""
    method = METHODS[choice.method]
    if method.framing:
        return method.framing(job.source, job.settings, None).stretch
    if choice.method == "lay":
        return _laid_model(job).tile_fit(job.field_settings()).stretch
    if choice.on_lattice and method.keeps_shapes:
        return _quilts(job, choice)[0].tile_fit(job.field_settings()).stretch
    return 1.0
