"""Progress callbacks. One is called with the fraction done; raising from it cancels."""

from collections.abc import Callable

Progress = Callable[[float], object] | None


def report(progress: Progress, fraction: float) -> None:
    if progress is not None:
        progress(fraction)


def stage(progress: Progress, start: float, end: float) -> Progress:
    """A callback for one part of a job, whose 0..1 is the job's start..end."""
    if progress is None:
        return None
    return lambda fraction: progress(min(start + (end - start) * fraction, end))


def share(progress: Progress, index: int, count: int) -> Progress:
    """A callback for one of `count` equal parts."""
    return stage(progress, index / count, (index + 1) / count)
