"""A job's models, and the field that they give."""

from functools import lru_cache
from typing import cast

from ..base.errors import TextonError
from ..base.limits import check_number
from ..base.progress import Progress, stage
from ..maps.layout import common_layout
from ..methods.endless.field import Field, FieldSettings
from ..methods.endless.model import Model
from ..methods.gaussian.spot.learning import learn_spots
from ..methods.gaussian.spot.mixing import in_common_layout, mix_spots
from ..methods.gaussian.spot.model import SpotModel
from ..methods.gaussian.spot.rendering import spot_field
from ..methods.gaussian.spot.turning import turned
from ..methods.gaussian.statistics import Statistics
from ..methods.laying.model import LaidModel
from ..methods.quilting.mixing import MAX_SURFACES, MixedModel, surfaces_in
from ..methods.quilting.model import QuiltModel
from .auto import auto_method
from .job import Job
from .methods import METHODS, Method, label_of
from .model_keys import differ_only_by_rounding
from .settings import Settings
from .source import Source

# The methods that give a model.
ANALYZING = tuple(name for name, row in METHODS.items() if row.tile is None)


def analyzed(source: Source, method: str, settings: Settings, progress: Progress = None) -> Model:
    """The source's model for these settings: the one that it has if that fits, or a new one."""
    if METHODS[method].is_automatic:
        method = auto_method(source, settings, stage(progress, 0.0, 0.1))[0]
        progress = stage(progress, 0.1, 1.0)
    row, stored, accepted = METHODS[method], source.model, source.model_key.split()
    if stored is not None and not source.maps:
        return _as_method(stored, row, settings.support)
    key = source.key(settings, method, row.model_settings)
    if stored is not None and key in accepted:
        return stored
    if stored is None or accepted != [source.old_key(settings, method, row.model_settings)]:
        model = learn(source, row, settings, 0, progress)
        if stored is None or not differ_only_by_rounding(stored, model):
            stored, accepted = model, []
    source.model, source.model_key = stored, " ".join([*accepted, key])
    return stored


def learn(source: Source, row: Method, settings: Settings, seed: int, progress: Progress) -> Model:
    """Prepare the photo and learn the model of a method that has one."""
    assert row.learn is not None
    analysis = source.analysis(row.prepared_by(source, settings), stage(progress, 0.0, 0.1))
    return row.learn(analysis, settings, seed, stage(progress, 0.1, 1.0))


def needs_photo(method: Method, model: Model) -> TextonError:
    """The refusal of a method that a stored model cannot serve."""
    return TextonError(
        f"{method.label} needs the photo, and there is only a model of {label_of(model)}. "
        "Open the photo, or use Auto."
    )


def mix(model_a: Model, model_b: Model, amount: float) -> Model:
    """The model that lies `amount` (0 to 1) of the way from the first to the second.

    Two spot noises morph, whatever their supports. A quilt's shapes give way to the other
    surface on that share of the area. Gray mixes with color. Raises TextonError if the two
    models are not of the same maps.
    """
    amount = check_number("amount", amount, 0, 1)
    if not (isinstance(model_a, Model) and isinstance(model_b, Model)):
        raise TextonError("Only models can be mixed. Analyze each photo first.")
    return _combined(model_a, model_b, amount)[0]


def method_of_other(job: Job, method: str) -> str:
    """The second surface's method in a mix. It is Auto's unless both must be spot noise."""
    assert job.other is not None
    is_required = job.settings.method == method or job.settings.frames > 1
    if is_required and not METHODS[method].keeps_shapes:
        return method
    return auto_method(job.other, job.settings_of_other, may_lay=False)[0]


def keeps_shapes(job: Job, method: str) -> bool:
    """Whether either of the job's surfaces comes out with its stones or bricks whole."""
    if METHODS[method].keeps_shapes:
        return True
    return job.is_mixed and METHODS[method_of_other(job, method)].keeps_shapes


def models_of(job: Job, method: str, progress: Progress = None) -> tuple[Model, ...]:
    """One model, mixed if the job says so, or two spot noises that a blend map moves between."""
    if job.other is None or not job.is_mixed:
        return (analyzed(job.source, method, job.settings, progress),)
    first = analyzed(job.source, method, job.settings, stage(progress, 0.0, 0.5))
    others = method_of_other(job, method), job.settings_of_other
    second = analyzed(job.other, *others, stage(progress, 0.5, 1.0))
    return _cached_mix(first, second, job.settings.mix if job.controls.blend_map is None else None)


def field_of(models: tuple[Model, ...], settings: FieldSettings) -> Field:
    if len(models) == 1:
        return models[0].field(settings)
    return spot_field(cast(tuple[SpotModel, ...], models), settings)


def _combined(first: Model, second: Model, amount: float | None) -> tuple[Model, ...]:
    """The mix of two models. With no `amount` a blend map decides, and spot noises stay two."""
    if isinstance(first, SpotModel) and isinstance(second, SpotModel):
        return (
            in_common_layout(first, second)
            if amount is None
            else (mix_spots(first, second, amount),)
        )
    common_layout(first.layout, second.layout)
    if len(surfaces_in(mixed := MixedModel(first, second, amount))) > MAX_SURFACES:
        raise TextonError(f"A model can hold at most {MAX_SURFACES} surfaces. Mix fewer.")
    return (mixed,)


_cached_mix = lru_cache(maxsize=1)(_combined)


def _as_method(model: Model, method: Method, support: int) -> Model:
    """A model without its photo, for a method. A quilt holds its photo, so can give spot noise."""
    if isinstance(model, QuiltModel) and not method.keeps_shapes:
        return _spots_of(model, support)
    if isinstance(model, LaidModel) != (method is METHODS["lay"]):
        raise needs_photo(method, model)
    if method.keeps_shapes == isinstance(model, SpotModel):
        raise needs_photo(method, model)
    return model


@lru_cache(maxsize=2)
def _spots_of(quilt: QuiltModel, support: int) -> Model:
    model = learn_spots(Statistics(quilt.exemplar.pixels, quilt.layout), support)
    return cast(SpotModel, turned(model, 0, 1 / quilt.size))
