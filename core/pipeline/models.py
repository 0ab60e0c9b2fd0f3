"""A job's models, and the field that they give."""

from functools import lru_cache

from ..base.errors import TextonError
from ..base.limits import check_number
from ..base.progress import Progress, stage
from ..endless.field import Field, FieldSettings
from ..endless.model import Model
from ..gaussian.spot.mixing import in_common_layout, mix_spots
from ..gaussian.spot.model import SpotModel
from ..gaussian.spot.rendering import spot_field
from .job import Job
from .methods import METHODS
from .settings import Settings
from .source import Source


def analyzed(source: Source, method: str, settings: Settings, progress: Progress = None) -> Model:
    """The source's model for these settings, analyzing the photo only if it must."""
    learn = METHODS[method].learn
    assert learn is not None
    if source.model is None or (source.maps and source.model_key != source.key(settings)):
        study = source.study(settings, stage(progress, 0.0, 0.1))
        source.model = learn(study, settings, stage(progress, 0.1, 1.0))
        source.model_key = source.key(settings)
    return source.model


def mix(model_a: Model, model_b: Model, amount: float) -> Model:
    """The model that lies `amount` (0 to 1) of the way from the first to the second.

    Supports may differ, and grey mixes with colour. Raises TextonError if the two models
    are not of the same maps.
    """
    amount = check_number("amount", amount, 0, 1)
    if not (isinstance(model_a, SpotModel) and isinstance(model_b, SpotModel)):
        raise TextonError("Only models can be mixed. Analyze each photo first.")
    return mix_spots(model_a, model_b, amount)


def models_of(job: Job, method: str, progress: Progress = None) -> tuple[Model, ...]:
    """One model, mixed if the settings say so, or the two that a blend map moves between."""
    if job.other is None or not job.is_mixed:
        return (analyzed(job.source, method, job.settings, progress),)
    first = analyzed(job.source, method, job.settings, stage(progress, 0.0, 0.5))
    second = analyzed(job.other, method, job.settings_of_other, stage(progress, 0.5, 1.0))
    return _combined(first, second, job.settings.mix if job.controls.blend_map is None else None)


def field_of(models: tuple[Model, ...], settings: FieldSettings) -> Field:
    if len(models) == 1:
        return models[0].field(settings)
    return spot_field(tuple(each for each in models if isinstance(each, SpotModel)), settings)


@lru_cache(maxsize=1)
def _combined(first: SpotModel, second: SpotModel, amount: float | None) -> tuple[Model, ...]:
    return in_common_layout(first, second) if amount is None else (mix(first, second, amount),)
