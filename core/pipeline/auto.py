"""Auto's rule: spot noise for a Gaussian texture, and quilting for any other."""

from ..base.kernel_cache import numba_problem
from ..base.progress import Progress
from .settings import Settings
from .source import Source


def auto_method(source: Source, settings: Settings, progress: Progress = None) -> tuple[str, str]:
    """The name of the method that reproduces a surface, and the reason for the artist."""
    if not source.maps:
        is_quilted = source.model is not None and source.model.method != "spot"
        return "quilt" if is_quilted else "spot", "there is a model but no photo"
    if numba_problem():
        return "spot", ""
    analysis = source.analysis(settings, progress)
    if settings.keep_pattern and analysis.lattice is not None:
        return "quilt", "the photo has a regular pattern"
    if analysis.has_shapes:
        return "quilt", "the photo has shapes that noise would lose"
    return "spot", "the surface is a fine, even grain"
