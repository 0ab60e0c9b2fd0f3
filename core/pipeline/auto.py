"""Auto's choice of method, and its warnings where a trial tile shows a fault."""

from ..base.kernel_cache import lacks_kernels, numba_problem
from ..base.progress import Progress
from ..methods.laying.model import LaidModel
from .job import Job
from .laying import has_stray_joints, needs_laying
from .methods import METHODS
from .settings import Settings
from .source import Source

_BROKEN_LINES = (
    "Some joints or lines break off; try Lay Units with Mark Unit, Mark Period, or a wider view"
)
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
    if may_lay and needs_laying(analysis, settings):
        return "lay", "the photo shows tiles, bricks or boards"
    if settings.keep_pattern and analysis.lattice is not None:
        return "quilt", "the photo has a regular pattern"
    if analysis.has_shapes:
        return "quilt", "the photo has shapes that noise would lose"
    return "spot", "the surface is a fine, even grain"


def warnings_on(job: Job, method: str) -> tuple[str, ...]:
    """What will go wrong with the method that Auto took, and what would help, for the artist.

    The trial has the method's default settings, so it says nothing of a job with others.
    """
    row, settings = METHODS[method], job.settings
    is_default = settings.values(row.settings) == Settings().values(row.settings)
    if not (job.source.maps and row.keeps_shapes and is_default) or lacks_kernels():
        return ()
    analysis = job.source.analysis(settings)
    assert row.learn is not None
    model = row.learn(analysis, Settings(), 0, None)
    # Laid joints are whole. Where they may have been misread, laying says so itself.
    is_broken = method != "lay" and (
        has_stray_joints(analysis) or analysis.trial.breaks_lines(model)
    )
    lines = {_BROKEN_LINES: is_broken, _OUTLIER: analysis.trial.repeats_outlier(model)}
    return tuple(line for line, is_found in lines.items() if is_found)
