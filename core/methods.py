"""The table of methods, which the panel, the command and the library all read."""

from collections.abc import Callable
from dataclasses import dataclass

from .errors import TextonError
from .pixels import Pixels
from .progress import Progress, stage
from .settings import Settings
from .source import Source


@dataclass(frozen=True)
class Method:
    label: str
    description: str
    settings: tuple[str, ...]  # Those that only some methods have.
    run: Callable[[Source, Settings, Progress], Pixels]


def _spot(source: Source, settings: Settings, progress: Progress) -> Pixels:
    return source.analyzed(settings, stage(progress, 0.0, 0.7)).tile(
        settings.shape,
        seed=settings.seed,
        impacts=settings.impacts,
        match_colors=settings.match_colors,
        progress=stage(progress, 0.7, 1.0),
    )


METHODS = {
    "auto": Method("Auto", "Choose the method from the photo", (), _spot),
    "spot": Method(
        "Spot Noise",
        "Fast and endless. For fine, even surfaces such as sand, plaster and concrete",
        ("match_colors", "impacts", "support"),
        _spot,
    ),
}


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise TextonError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]
