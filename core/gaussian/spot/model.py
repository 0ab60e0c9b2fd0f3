"""A texture model: all that is needed to make the texture, without the photo."""

import io
from dataclasses import dataclass
from typing import Self

from ...base import limits
from ...base.errors import TextonError, concerning
from ...base.files import PathLike, as_path, writing
from ...base.limits import Shape
from ...base.pixels import Array, Pixels
from ...base.progress import Progress
from ...color.palette import Palette
from ...maps.layout import Layout, color_groups
from ...storage import model_file
from .field import Field

IMPACTS = 30


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """A Gaussian texture model. Get one from `analyze`, `mix` or `Model.load`.

    The methods `tile`, `window`, `save` and `load` are public; the fields are not.
    """

    texton: Pixels  # The papers' texton.
    mean: Array
    matched_texton: Pixels  # The texton whose noise has the photo's spectrum once recoloured.
    palette: Palette
    layout: Layout
    fill: float = 1.0  # The share of the support that holds the texton; `impacts` counts that.

    def tile(
        self,
        shape: Shape,
        *,
        seed: int = 0,
        impacts: float = IMPACTS,
        match_colors: bool = True,
        progress: Progress = None,
    ) -> Pixels:
        """A (height, width, channels) float32 tile that wraps around.

        `impacts` is the mean number of spots over a pixel. Without `match_colors` the
        result is the papers' spot noise, unclipped. Raises TextonError for bad arguments.
        """
        shape = limits.check_shape(shape)
        return field_of(self, shape, seed, impacts, match_colors).render((0, 0), shape, progress)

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
        return field_of(self, None, seed, impacts, match_colors).render(origin, shape, progress)

    def save(self, path: PathLike) -> None:
        """Write a versioned .npz file at exactly `path`, whole or not at all."""
        with writing() as draft_for:
            draft_for(path).write_bytes(model_to_bytes(self))

    @classmethod
    def load(cls, path: PathLike) -> Self:
        """Read a model file. Raises TextonError if it is missing, damaged or too new."""
        source = as_path(path)
        with concerning(source.name):
            try:
                with source.open("rb") as file:
                    return cls(**model_file.read(file))
            except OSError as error:
                raise TextonError(f"The model cannot be read: {error.strerror}.") from error

    def __repr__(self) -> str:
        height, width, channels = self.texton.shape
        return f"<Model: {width}x{height} px texton, {channels} channels>"


def field_of(
    model: Model, period: Shape | None, seed: int, impacts: float, match_colors: bool
) -> Field:
    matched = limits.check_flag("match colors", match_colors)
    impacts = limits.check_number("impacts", impacts, limits.MIN_IMPACTS, limits.MAX_IMPACTS)
    return Field(
        model.matched_texton if matched else model.texton,
        model.mean,
        model.palette if matched else None,
        period,
        limits.check_seed(seed),
        impacts / model.fill,
    )


def first_map_only(model: Model) -> Model:
    """A model that gives the same first map, at the cost of that map alone."""
    layout = model.layout[:1]
    kept = slice(layout[0].channels)
    palette = Palette(model.palette.tables[: len(color_groups(layout))])
    texton, matched = model.texton[..., kept], model.matched_texton[..., kept]
    return Model(texton, model.mean[kept], matched, palette, layout, model.fill)


def model_to_bytes(model: Model) -> bytes:
    """The contents of the model's file."""
    return model_file.write(
        model.texton, model.mean, model.matched_texton, model.palette, model.layout, model.fill
    )


def model_from_bytes(data: bytes) -> Model:
    return Model(**model_file.read(io.BytesIO(data)))
