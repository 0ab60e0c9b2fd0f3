"""Which method a job gets, and why."""

from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

from .errors import TextonError
from .exemplar import Exemplar
from .gaussian.fitness import gaussian_misfit
from .job import Job
from .kernel_cache import numba_problem
from .methods import METHODS, find_method
from .progress import Progress
from .settings import Settings


@dataclass(frozen=True)
class Choice:
    method: str
    reason: str = ""  # Only Auto gives one.
    on_lattice: bool = False
    remarks: tuple[str, ...] = ()  # On the photo, once the job has been run.

    def __str__(self) -> str:
        label = METHODS[self.method].label
        return ". ".join([*self.remarks, f"{label}: {self.reason}" if self.reason else label])


# Previews ask again for every seed.
_misfits: WeakKeyDictionary[Exemplar, float] = WeakKeyDictionary()


def preparation_for(choice: Choice, settings: Settings) -> Settings:
    """Spot noise resizes its texton for larger features, and the others their photo."""
    return settings if choice.method == "spot" else settings.with_size_in_scale()


def with_remarks(choice: Choice, job: Job) -> Choice:
    """Call this after the work, which prepares the photo only if it must."""
    source, settings = job.source, job.settings
    remarks = source.remarks(preparation_for(choice, settings), of_tile=not job.udim_tiles)
    if job.other is not None:
        second = job.other.remarks(job.settings_of_other)
        remarks += tuple(f"Second surface: {line[0].lower()}{line[1:]}" for line in second)
    return replace(choice, remarks=remarks)


def choose_method(job: Job, progress: Progress = None) -> Choice:
    settings = job.settings
    method = find_method(settings.method)
    if job.spot_only:
        if settings.method not in ("auto", "spot"):
            raise TextonError(f"{method.label} cannot {job.spot_only}. Use Spot Noise or Auto.")
        return Choice("spot", f"only it can {job.spot_only}" * (settings.method == "auto"))
    if settings.method == "quilt":
        exemplar = job.source.exemplar(settings.with_size_in_scale(), progress)
        return Choice("quilt", on_lattice=settings.keep_pattern and exemplar.lattice is not None)
    if settings.method != "auto":
        return Choice(settings.method)
    if not job.source.maps:
        return Choice("spot", "there is a model but no photo")
    if numba_problem():
        return Choice("rpn", numba_problem())
    exemplar = job.source.exemplar(settings, progress)
    if settings.keep_pattern and exemplar.lattice is not None:
        return Choice("quilt", "the photo has a regular pattern", on_lattice=True)
    if exemplar not in _misfits:
        _misfits[exemplar] = gaussian_misfit(exemplar)
    if _misfits[exemplar] <= 1:
        return Choice("spot", "the surface is a fine, even grain")
    return Choice("quilt", "the photo has shapes that noise would lose")
