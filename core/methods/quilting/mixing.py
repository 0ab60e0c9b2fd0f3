"""Mixing two surfaces, of which at least one is quilted or laid.

Nothing is cross-faded. Each stone or brick of the quilt has a threshold (`regions.py`), and is
replaced whole once the other surface's amount exceeds it.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, Self, runtime_checkable

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, new_pixels
from ...base.progress import Progress, stage
from ...base.threads import for_each, spans
from ...io.model_file import Archive, require
from ...maps.layout import Layout, common_layout, widening
from ..endless.field import Field, FieldSettings
from ..endless.model import Model, arrays_of, model_in
from .model import QuiltModel

MAX_SURFACES = 8  # In one model. It also bounds how deeply a model file may nest.
_SOFTNESS = 0.01  # The range of amounts over which a pixel goes from one surface to the other.
_BAND = 64  # Rows that one task computes.


@runtime_checkable
class HasRegions(Protocol):
    """A field whose stones or bricks can be replaced one by one."""

    @property
    def coarseness(self) -> tuple[bool, float]:
        """Whether it has a regular pattern, and the size of its features in pixels."""

    def render_regions(
        self, origin: tuple[int, int], shape: Shape, progress: Progress = None
    ) -> Pixels:
        """Like `render`, in the channels of `rank_regions`."""


@dataclass(frozen=True, eq=False, repr=False)
class MixedModel(Model):
    """The second surface covers `amount` of the area, or with None what the blend map says."""

    method = "mixed"

    first: Model
    second: Model
    amount: float | None

    @cached_property
    def layout(self) -> Layout:  # type: ignore[override]
        return common_layout(self.first.layout, self.second.layout)

    def field(self, settings: FieldSettings) -> "MixedField":
        fields = self.first.field(settings), self.second.field(settings)
        channels = [widening(each.layout, self.layout) for each in (self.first, self.second)]
        return MixedField(fields, channels, self.amount, settings)

    def arrays(self) -> dict[str, Any]:
        parts = {"first": self.first, "second": self.second}
        return {
            "amount": np.float64(self.amount),
            **{
                f"{part}/{name}": array
                for part, model in parts.items()
                for name, array in arrays_of(model).items()
            },
        }

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        require(archive.prefix.count("/") < MAX_SURFACES, "first")
        first, second = (model_in(archive.part(name)) for name in ("first", "second"))
        model = cls(first, second, amount := float(archive.array("amount").item()))
        has_shapes = any(each.method != "spot" for each in surfaces_in(model))
        require(0 <= amount <= 1 and has_shapes and bool(model.layout), "amount")
        return model

    def __repr__(self) -> str:
        return f"<Model: {self.first!r} mixed with {self.second!r}>"


def surfaces_in(model: Model) -> list[Model]:
    """The unmixed models that a model consists of."""
    return (
        [*surfaces_in(model.first), *surfaces_in(model.second)]
        if isinstance(model, MixedModel)
        else [model]
    )


def quilts_in(model: Model) -> list[QuiltModel]:
    return [each for each in surfaces_in(model) if isinstance(each, QuiltModel)]


@dataclass(frozen=True, eq=False)
class MixedField:
    """Renders both fields, and takes each pixel from one of them."""

    fields: tuple[Field, Field]
    channels: list[list[int]]  # Of each field, for each of the result's.
    amount: float | None
    settings: FieldSettings

    @cached_property
    def leading_quilt(self) -> tuple[int, HasRegions] | None:
        """The quilt whose regions outline the mix, after the index of the field that holds it.

        It is the one with the greatest `coarseness`.
        """
        quilts = []
        for side, field in enumerate(self.fields):
            quilt = (
                field.leading_quilt[1]
                if isinstance(field, MixedField) and field.leading_quilt
                else field
            )
            if isinstance(quilt, HasRegions):
                quilts.append((side, quilt))
        return max(quilts, key=lambda each: each[1].coarseness, default=None)

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        coverage = self._coverage(origin, shape, stage(progress, 0.0, 0.4))
        first = self.fields[0].render(origin, shape, stage(progress, 0.4, 0.65))
        second = self.fields[1].render(origin, shape, stage(progress, 0.65, 0.9))
        count = len(self.channels[0])
        out = first if first.shape[2] == count else new_pixels(shape, count)

        def fill(rows: slice) -> None:
            a, b = (
                image[rows].take(channels, axis=2)
                for image, channels in zip((first, second), self.channels, strict=True)
            )
            np.add(a * (1 - coverage[rows]), b * coverage[rows], out=out[rows])

        for_each(spans(shape[0], _BAND), fill, stage(progress, 0.9, 1.0))
        return out

    def _coverage(self, origin: tuple[int, int], shape: Shape, progress: Progress) -> Pixels:
        """The second surface's share of each pixel: 0 or 1, with antialiased outlines."""
        assert self.leading_quilt is not None
        (side, quilt), (top, left) = self.leading_quilt, (origin[0] - 1, origin[1] - 1)
        regions = quilt.render_regions((top, left), (shape[0] + 2, shape[1] + 2), progress)
        out = new_pixels(shape, 1)

        def fill(rows: slice) -> None:
            band = regions[rows.start : rows.stop + 2]
            amounts = self._amounts(top + rows.start, left, band)
            other = (1 - amounts if side else amounts) * (1 + 2 * _SOFTNESS) - _SOFTNESS
            covered = np.clip((other - band[..., 0]) / _SOFTNESS + 0.5, 0, 1)
            covered = (covered[:-2] + 4 * covered[1:-1] + covered[2:]) / 6
            covered = (covered[:, :-2] + 4 * covered[:, 1:-1] + covered[:, 2:]) / 6
            out[rows, :, 0] = 1 - covered if side else covered

        for_each(spans(shape[0], _BAND), fill)
        return out

    def _amounts(self, top: int, left: int, regions: Pixels) -> Array:
        """The amount for each pixel. A blend map is read at region centers, so it splits none."""
        if self.amount is not None:
            return np.float32(self.amount)  # type: ignore[return-value]
        steering = self.settings.steering
        rows, columns = top + np.arange(len(regions))[:, None], left + np.arange(regions.shape[1])
        size = (
            steering.controls.size(*steering.places(rows, columns))
            if steering.controls.bends
            else 1
        )
        down, right = steering.places(
            rows + size * (regions[..., 2] - 0.5), columns + size * (regions[..., 1] - 0.5)
        )
        return steering.controls.blend(down.ravel(), right.ravel()).reshape(down.shape)
