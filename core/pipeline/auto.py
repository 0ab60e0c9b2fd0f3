"""Auto's choice of method, and its warnings where a trial tile shows a fault."""

from ..base.kernel_cache import lacks_kernels, numba_problem
from ..base.progress import Progress
from ..methods.endless.laying import Laying
from ..methods.laying.model import LaidModel
from .analysis import ExemplarAnalysis
from .checks.trial import Faults
from .job import Job
from .laying import has_few_units, is_quilted_as_wall, suits_laying
from .methods import METHODS
from .settings import Settings
from .source import Source

_BROKEN_LINES = "Some joints or lines break off; try Mark Period, or a photo from farther away"
_OUTLIER = "Something stands out and will repeat; leave it out with Choose Part or a mask"


def auto_method(
    source: Source, settings: Settings, progress: Progress = None, *, may_lay: bool = True
) -> tuple[str, str]:
    """The name of the method that reproduces a surface, and the reason for the artist."""
    if not source.maps:
        if isinstance(source.model, LaidModel):
            return "lay", "there is a model but no photo"
        is_quilted = source.model is not None and source.model.method != "spot"
        return "quilt" if is_quilted else "spot", "there is a model but no photo"
    if numba_problem():
        return "spot", ""
    analysis = source.analysis(settings, progress)
    if may_lay and suits_laying(analysis, settings) and _needs_laying(analysis, settings):
        return "lay", "the photo shows tiles, bricks or boards"
    if settings.keep_pattern and analysis.lattice is not None:
        return "quilt", "the photo has a regular pattern"
    if analysis.has_shapes:
        return "quilt", "the photo has shapes that noise would lose"
    return "spot", "the surface is a fine, even grain"


def _needs_laying(analysis: ExemplarAnalysis, settings: Settings) -> bool:
    """Whether the artist has changed a photo's units, or quilting would not keep them whole."""
    if settings.laying != Laying():
        return True
    if lacks_kernels() or is_quilted_as_wall(analysis):
        return False
    return has_few_units(analysis) or _faults(analysis, "quilt").breaks_lines


def warnings_on(job: Job, method: str) -> tuple[str, ...]:
    """What will go wrong with the method that Auto took, and what would help, for the artist.

    The trial has the method's default settings, so it says nothing of a job with others.
    """
    row, settings = METHODS[method], job.settings
    is_default = settings.values(row.settings) == Settings().values(row.settings)
    if not (job.source.maps and row.keeps_shapes and is_default) or lacks_kernels():
        return ()
    faults = _faults(job.source.analysis(settings), method)
    lines = {_BROKEN_LINES: faults.breaks_lines, _OUTLIER: faults.repeats_outlier}
    return tuple(line for line, is_found in lines.items() if is_found)


def _faults(analysis: ExemplarAnalysis, method: str) -> Faults:
    """The faults of a trial tile by any method that learns a model."""
    learn = METHODS[method].learn
    assert learn is not None
    return analysis.trial.faults_of(learn(analysis, Settings(), 0, None))
