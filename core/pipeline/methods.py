"""The table of methods, which the panel, the command and the library all read."""

from collections.abc import Callable
from dataclasses import dataclass
from enum import Flag, auto
from functools import partial

from ..base.errors import TextonError
from ..base.progress import Progress, report
from ..methods.endless.model import Model
from ..methods.gaussian.fft_methods import fft_tile
from ..methods.gaussian.phase import gaussian_noise, random_phase_noise
from ..methods.pyramids.heeger_bergen import heeger_bergen
from ..methods.pyramids.mao_brown import mao_brown
from .analysis import ExemplarAnalysis
from .make_it_tile import Framing, framing_of, preparation_to_wrap
from .settings import LAYING, Settings
from .source import Source
from .tiles import MakeTile, from_statistics, own_spot_tile, photo_tile


class Ability(Flag):
    """What a method can do beyond a plain tile."""

    NONE = 0
    CONTINUE = auto()  # Across UDIM tiles.
    ROTATE = auto()
    STEER = auto()  # By a direction or size map.
    MIX = auto()
    LOOP = auto()
    ALL = CONTINUE | ROTATE | STEER | MIX | LOOP


@dataclass(frozen=True)
class Method:
    """A row of the table, with all that other code needs to know of a method.

    A method either makes a `tile` at once, or can `learn` a model from an analysis, the settings
    and a seed. Auto does neither: it stands for another row.
    """

    label: str
    description: str
    settings: tuple[str, ...] = ()  # Those that only some methods have.
    tile: MakeTile | None = None
    learn: Callable[[ExemplarAnalysis, Settings, int, Progress], Model] | None = None
    can: Ability = Ability.NONE
    enlarges_photo: bool = True  # For larger features. If not, it resizes its model.
    # For a method with its own rules: from a job's settings to those that prepare its photo.
    preparation: Callable[[Source, Settings], Settings] | None = None
    # For a method that shows the photo itself: which part, and what to say about it.
    framing: Callable[[Source, Settings, Progress], Framing] | None = None
    model_settings: tuple[str, ...] = ()  # What its model rests on, besides the prepared photo.
    takes_surface: bool = True  # False if the image is one mark, with no surface or true size.
    keeps_shapes: bool = False  # Whether stones and bricks come out whole, and not as noise.
    has_pictures: bool = False  # Whether its model can be drawn.

    @property
    def is_automatic(self) -> bool:
        return self.tile is None and self.learn is None

    def prepared_by(self, source: Source, settings: Settings) -> Settings:
        """The settings by which the photo is prepared for this method."""
        if self.preparation:
            return self.preparation(source, settings)
        return settings.with_size_in_scale() if self.enlarges_photo else settings


def _spot_model(
    analysis: ExemplarAnalysis, settings: Settings, seed: int, progress: Progress
) -> Model:
    return analysis.spot_model(settings.support, seed, progress)


def _quilt_model(
    analysis: ExemplarAnalysis, settings: Settings, _seed: int, progress: Progress
) -> Model:
    model = analysis.quilt_model(settings.feature_size)
    report(progress, 1.0)
    return model


def _laid_model(
    analysis: ExemplarAnalysis, settings: Settings, _seed: int, progress: Progress
) -> Model:
    model = analysis.laid_model(settings.feature_size)
    report(progress, 1.0)
    return model


_FFT_SETTINGS = ("match_colors", "periodic", "extension")

# .blend files store a method by its place in this table, so new rows go at the end.
METHODS = {
    "auto": Method(
        "Auto", "Spot Noise where it is true to the photo, Quilting elsewhere", can=Ability.ALL
    ),
    "spot": Method(
        "Spot Noise",
        "The fastest. For fine, even surfaces such as sand, plaster and concrete",
        ("match_colors", "impacts", "support"),
        learn=_spot_model,
        can=Ability.ALL,
        enlarges_photo=False,
        has_pictures=True,
    ),
    "quilt": Method(
        "Quilting",
        "Joins patches of the photo. For bricks, stones, bark and anything with shapes",
        ("patch_size", "keep_pattern", "blend_tone"),
        learn=_quilt_model,
        can=Ability.CONTINUE | Ability.ROTATE | Ability.STEER | Ability.MIX,
        model_settings=("feature_size", "period"),
        keeps_shapes=True,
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
        own_spot_tile,
        takes_surface=False,
    ),
    "wrap": Method(
        "Make It Tile",
        "This very photo, kept in place and mended only where its borders meet",
        ("keep_pattern",),
        photo_tile,
        preparation=preparation_to_wrap,
        framing=framing_of,
        keeps_shapes=True,
    ),
    "lay": Method(
        "Lay Units",
        "Lays whole tiles, bricks or boards anew, in any bond. A plain photo is cut into units",
        LAYING,
        learn=_laid_model,
        can=Ability.CONTINUE | Ability.ROTATE | Ability.MIX,
        model_settings=("feature_size", "period"),
        keeps_shapes=True,
    ),
}
# A method that learns no model leaves this one's, so that a material outlives its photo.
FALLBACK_MODEL = "spot"
WITHOUT_NUMBA = "rpn"  # What Auto takes where no kernel can be compiled.


def find_method(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise TextonError(f"There is no method {name!r}. Choose from {', '.join(METHODS)}.")
    return METHODS[name]


def label_of(model: Model) -> str:
    """The panel's name for the method that gave a model."""
    return METHODS[model.method].label if model.method in METHODS else "a mix with Quilting"


def able_to(ability: Ability) -> list[str]:
    """The methods, apart from Auto, that can do all of this."""
    return [name for name, row in METHODS.items() if ability in row.can and not row.is_automatic]


def why_not(method: Method, requirement: str, ability: Ability) -> str:
    """The message that refuses a requirement. Empty if the method can meet it."""
    if ability in method.can:
        return ""
    others = ", ".join(METHODS[name].label for name in able_to(ability))
    return f"{method.label} cannot {requirement}. Use {others} or Auto."
