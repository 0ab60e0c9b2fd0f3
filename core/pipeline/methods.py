"""The table of methods, which the panel, the command and the library all read."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import partial

from ..base.errors import TextonError
from ..base.progress import Progress, report
from ..endless.model import Model
from ..gaussian.fft_methods import fft_tile
from ..gaussian.phase import gaussian_noise, random_phase_noise
from ..pyramids.heeger_bergen import heeger_bergen
from ..pyramids.mao_brown import mao_brown
from .settings import Settings
from .study import Study
from .tiles import MakeTile, from_statistics, scattered, wrapped


class Ability(Flag):
    """What a method can do beyond a plain tile."""

    NONE = 0
    CONTINUE = auto()
    STEER = auto()
    MIX = auto()
    LOOP = auto()
    ALL = CONTINUE | STEER | MIX | LOOP


@dataclass(frozen=True)
class Method:
    """It makes a `tile` at once, or can `learn` a model. Auto stands for another row."""

    label: str
    description: str
    settings: tuple[str, ...] = ()  # Those that only some methods have.
    tile: MakeTile | None = None
    learn: Callable[[Study, Settings, Progress], Model] | None = None
    can: Ability = Ability.NONE


def _spot_model(study: Study, settings: Settings, progress: Progress) -> Model:
    return study.spot_model(settings.support, 0, progress)


def _quilt_model(study: Study, settings: Settings, progress: Progress) -> Model:
    model = study.quilt_model(settings.feature_size)
    report(progress, 1.0)
    return model


_FFT_SETTINGS = ("match_colors", "periodic", "extension")

# .blend files store a method by its place in this table, so new rows go at the end.
METHODS = {
    "auto": Method(
        "Auto", "Spot noise where it is true to the photo, quilting elsewhere", can=Ability.ALL
    ),
    "spot": Method(
        "Spot Noise",
        "The fastest. For fine, even surfaces such as sand, plaster and concrete",
        ("match_colors", "impacts", "support"),
        learn=_spot_model,
        can=Ability.ALL,
    ),
    "quilt": Method(
        "Quilting",
        "Joins patches of the photo. For bricks, stones, bark and anything with shapes",
        ("patch_size", "keep_pattern", "blend_tone"),
        learn=_quilt_model,
        can=Ability.CONTINUE | Ability.STEER | Ability.MIX,
    ),
    "rpn": Method(
        "Random Phase",
        "RPN: the photo's exact spectrum with a random phase. Keeps long streaks",
        _FFT_SETTINGS,
        from_statistics(partial(fft_tile, random_phase_noise)),
    ),
    "adsn": Method(
        "Gaussian",
        "ADSN: white noise filtered by the photo. Like Random Phase, with more variety",
        _FFT_SETTINGS,
        from_statistics(partial(fft_tile, gaussian_noise)),
    ),
    "pyramid": Method(
        "Laplacian Pyramid",
        "Matches the spectrum and the histogram at every scale. Keeps specks and pits",
        ("match_colors", "iterations"),
        from_statistics(mao_brown),
    ),
    "heeger-bergen": Method(
        "Heeger-Bergen",
        "Matches histograms at every scale and direction. For blotchy surfaces",
        ("match_colors", "iterations", "orientations"),
        from_statistics(heeger_bergen),
    ),
    "marks": Method(
        "Own Spot",
        "Scatters the image itself as a mark, from a few copies to a dense noise",
        ("count", "impacts", "background"),
        scattered,
    ),
    "wrap": Method(
        "Make It Tile",
        "This very photo, kept in place and mended only where its borders meet",
        ("keep_pattern",),
        wrapped,
    ),
}


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise TextonError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def able_to(ability: Ability) -> list[str]:
    """The methods, apart from Auto, that can do all of this."""
    return [name for name, row in METHODS.items() if ability in row.can and name != "auto"]


def why_not(method: Method, wish: str, ability: Ability) -> str:
    """The refusal of a wish that the method cannot meet, or nothing if it can."""
    if ability in method.can:
        return ""
    others = ", ".join(METHODS[name].label for name in able_to(ability))
    return f"{method.label} cannot {wish}. Use {others} or Auto."
