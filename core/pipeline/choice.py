"""Which method a job gets, and why."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.errors import TextonError
from ..base.kernel_cache import numba_problem
from ..base.progress import Progress
from ..photo.patterns.lattice import Lattice
from ..photo.patterns.whole_periods import fit_lattice
from .job import Job
from .methods import METHODS, able_to, find_method, why_not
from .settings import Settings


@dataclass(frozen=True)
class Choice:
    method: str
    reason: str = ""  # Only Auto gives one.
    on_lattice: bool = False
    remarks: tuple[str, ...] = ()  # On the photo, once the job has been run.
    extent: tuple[float, float] | None = None  # See `extent_of`. Also known only then.
    # The shifts, in tile heights down and widths across, that repeat its pattern. Likewise.
    periods: tuple[tuple[float, float], ...] = ()

    def __str__(self) -> str:
        label = METHODS[self.method].label
        return ". ".join([*self.remarks, f"{label}: {self.reason}" if self.reason else label])


def preparation_for(choice: Choice, settings: Settings) -> Settings:
    """Spot noise resizes its texton for larger features, and the others their photo."""
    return settings if choice.method == "spot" else settings.with_size_in_scale()


def with_findings(choice: Choice, job: Job) -> Choice:
    """Call this after the work, which prepares the photo only if it must."""
    source, settings = job.source, job.settings
    remarks = source.remarks(preparation_for(choice, settings), of_tile=not job.udim_tiles)
    if job.other is not None:
        second = job.other.remarks(job.settings_of_other)
        remarks += tuple(f"Second surface: {line[0].lower()}{line[1:]}" for line in second)
    return replace(
        choice, remarks=remarks, extent=extent_of(choice, job), periods=_periods(choice, job)
    )


def _periods(choice: Choice, job: Job) -> tuple[tuple[float, float], ...]:
    if not choice.on_lattice:
        return ()
    study, shape = job.source.study(preparation_for(choice, job.settings)), job.settings.shape
    fit = fit_lattice(study.lattice, shape) if study.lattice and study.drift else None
    return Lattice.of(fit[0].periods / shape).vectors if fit else ()


def extent_of(choice: Choice, job: Job) -> tuple[float, float] | None:
    """The tile's width and height in widths of the photo. A model alone does not know them."""
    source, settings = job.source, job.settings
    used = preparation_for(choice, settings)
    if not source.maps or choice.method == "marks":
        return None
    if not (settings.real_width or source.is_prepared(used)):
        return None
    study, account = source.prepared(used)
    # Feature Size enlarges the features in the world too, so its own share is not counted.
    sides = np.array(settings.shape) * (used.scale / settings.scale) / account.span
    if choice.on_lattice and study.lattice and study.drift:
        fit = fit_lattice(study.lattice, settings.shape)
        sides *= 1 if fit is None else np.hypot(*fit[1])
    return float(sides[1]), float(sides[0])


def choose_method(job: Job, progress: Progress = None) -> Choice:
    settings = job.settings
    method = find_method(settings.method)
    for wish, ability in job.wishes.items():
        if refusal := why_not(method, wish, ability):
            raise TextonError(refusal)
        if settings.method == "auto" and len(able := able_to(ability)) == 1:
            return Choice(able[0], f"only it can {wish}")
    if settings.method == "quilt":
        study = job.source.study(settings.with_size_in_scale(), progress)
        return Choice("quilt", on_lattice=settings.keep_pattern and study.lattice is not None)
    if settings.method != "auto":
        return Choice(settings.method)
    if not job.source.maps:
        return Choice("spot", "there is a model but no photo")
    if numba_problem():
        return Choice("rpn", numba_problem())
    study = job.source.study(settings, progress)
    if settings.keep_pattern and study.lattice is not None:
        return Choice("quilt", "the photo has a regular pattern", on_lattice=True)
    if not study.has_shapes:
        return Choice("spot", "the surface is a fine, even grain")
    return Choice("quilt", "the photo has shapes that noise would lose")
