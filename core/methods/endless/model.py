"""A texture model: all that is needed to make the texture, without the photo."""

import io
import logging
from abc import ABC, abstractmethod
from typing import IO, Any, ClassVar, Self

import numpy as np

from ...base import limits
from ...base.errors import TextonError, concerning
from ...base.files import PathLike, as_path, writing
from ...base.limits import Shape
from ...base.pixels import Pixels
from ...base.progress import Progress, stage
from ...finish.estimates import EstimateSettings, Estimator, Point
from ...io import model_file
from ...maps.layout import Layout, stack, unstack
from ...maps.map import Map
from .field import IMPACTS, Field, FieldSettings

_KINDS: dict[str, type["Model"]] = {}
_log = logging.getLogger("texton")


class Model(ABC):
    """An endless texture. Get one from `analyze`, `mix` or `Model.load`.

    The methods `tile`, `window`, `save` and `load` are public; all else is not.
    """

    method: ClassVar[str]  # Its kind, by which a model file names it.
    layout: Layout

    def __init_subclass__(cls) -> None:
        _KINDS[cls.method] = cls

    @abstractmethod
    def field(self, settings: FieldSettings) -> Field:
        """One variation of the texture."""

    @abstractmethod
    def arrays(self) -> dict[str, Any]:
        """The named arrays that its file holds besides the layout."""

    @classmethod
    @abstractmethod
    def from_archive(cls, archive: model_file.Archive) -> Self:
        """The inverse of `arrays`. The kernels trust their input, so this checks everything."""

    def reduced(self, block: int) -> "Model":
        """A model that is quicker at feature sizes under 1 / `block`. It may keep just one map."""
        return self

    def tile(
        self,
        shape: Shape,
        *,
        seed: int = 0,
        impacts: float = IMPACTS,
        match_colors: bool = True,
        progress: Progress = None,
        **estimates: Any,
    ) -> Pixels:
        """A (height, width, channels) float32 tile that wraps around.

        `impacts` is the mean number of spots over a pixel. Without `match_colors` the
        result is the papers' spot noise, unclipped. `estimates` are `estimate_maps` and the
        settings that go with it, as for `synthesize`. Raises TextonError for bad arguments.
        """
        shape = limits.check_shape(shape)
        field = self.field(_checked(shape, seed, impacts, match_colors))
        settings = EstimateSettings.of(estimates)
        if not settings.estimate_maps:
            return field.render((0, 0), shape, progress)
        estimator = Estimator(settings)
        maps = unstack(field.render((0, 0), shape, stage(progress, 0.0, 0.8)), self.layout)
        return _stacked(estimator.completed(maps, stage(progress, 0.8, 1.0), field), estimator)

    def window(
        self,
        top: int,
        left: int,
        shape: Shape,
        *,
        seed: int = 0,
        impacts: float = IMPACTS,
        match_colors: bool = True,
        progress: Progress = None,
        **estimates: Any,
    ) -> Pixels:
        """A rectangle of the seed's endless plane, at the cost of that rectangle alone.

        Windows agree wherever they overlap. The other arguments are those of `tile`.
        """
        far = limits.MAX_COORDINATE
        origin = (
            limits.check_integer("top", top, -far, far),
            limits.check_integer("left", left, -far, far),
        )
        shape = limits.check_shape(shape)
        field = self.field(_checked(None, seed, impacts, match_colors))
        settings = EstimateSettings.of(estimates)
        if not settings.estimate_maps:
            return field.render(origin, shape, progress)

        def render(origin: Point, shape: Shape, progress: Progress) -> list[Map]:
            return unstack(field.render(origin, shape, progress), self.layout)

        estimator = Estimator(settings)
        return _stacked(
            estimator.window(render, self.layout, origin, shape, progress, field=field), estimator
        )

    def save(self, path: PathLike) -> None:
        """Write a versioned .npz file at exactly `path`, whole or not at all."""
        with writing() as draft_for:
            draft_for(path).write_bytes(model_to_bytes(self))

    @classmethod
    def load(cls, path: PathLike) -> "Model":
        """Read a model file. Raises TextonError if it is missing, damaged or too new."""
        source = as_path(path)
        with concerning(source.name):
            try:
                with source.open("rb") as file:
                    return _read(file)
            except OSError as error:
                raise TextonError(f"The model cannot be read: {error.strerror}.") from error


def model_to_bytes(model: Model) -> bytes:
    """The contents of the model's file, in the oldest version that holds its kind of model."""
    arrays = arrays_of(model)
    methods = [str(value) for name, value in arrays.items() if name.split("/")[-1] == "method"]
    version = max((model_file.FIRST_VERSIONS[method] for method in methods), default=1)
    return model_file.write(version, arrays)


def model_from_bytes(data: bytes) -> Model:
    return _read(io.BytesIO(data))


def arrays_of(model: Model) -> dict[str, Any]:
    method = {} if model.method == "spot" else {"method": np.str_(model.method)}
    return {**method, **model_file.layout_arrays(model.layout), **model.arrays()}


def model_in(archive: model_file.Archive) -> Model:
    """The inverse of `arrays_of`."""
    method = archive.array("method").item() if "method" in archive else "spot"
    model_file.require(method in _KINDS, "method")
    return _KINDS[method].from_archive(archive)


def _read(file: IO[bytes]) -> Model:
    with model_file.reading(file) as archive:
        return model_in(archive)


def _stacked(maps: list[Map], estimator: Estimator) -> Pixels:
    for line in estimator.remarks:
        _log.info("%s", line)
    return stack(maps)[0]


def _checked(period: Shape | None, seed: int, impacts: float, match_colors: bool) -> FieldSettings:
    return FieldSettings(
        limits.check_seed(seed),
        period,
        impacts=limits.check_number("impacts", impacts, limits.MIN_IMPACTS, limits.MAX_IMPACTS),
        match_colors=limits.check_flag("match colors", match_colors),
    )
