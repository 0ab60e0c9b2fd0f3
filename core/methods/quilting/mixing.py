"""Two surfaces, of which at least one is a quilt. Its shapes give way whole; nothing fades."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...base.limits import Shape
from ...base.pixels import Array, Pixels, new_pixels
from ...base.progress import Progress, stage
from ...base.threads import for_each, spans
from ...io.model_file import Archive, require
from ...maps.layout import Layout, common_layout, widening
from ..endless.field import Field, FieldSettings
from ..endless.model import Model, arrays_of, model_in
from .field import QuiltField
from .model import QuiltModel
from .walls.field import WallField

MAX_SURFACES = 8
_SOFTNESS = 0.01  # Of a shape's strength, over which it yields.
_BAND = 64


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
        require(0 <= amount <= 1 and bool(quilts_in(model)) and bool(model.layout), "amount")
        return model

    def __repr__(self) -> str:
        return f"<Model: {self.first!r} mixed with {self.second!r}>"


def surfaces_in(model: Model) -> list[Model]:
    return (
        [*surfaces_in(model.first), *surfaces_in(model.second)]
        if isinstance(model, MixedModel)
        else [model]
    )


def quilts_in(model: Model) -> list[QuiltModel]:
    return [each for each in surfaces_in(model) if isinstance(each, QuiltModel)]


@dataclass(frozen=True, eq=False)
class MixedField:
    fields: tuple[Field, Field]
    channels: list[list[int]]  # Of each field, for each of the result's.
    amount: float | None
    settings: FieldSettings

    @cached_property
    def lead(self) -> tuple[int, QuiltField | WallField] | None:
        """The quilt with the largest shapes, whose outlines count; and on which side it is."""
        quilts = []
        for side, field in enumerate(self.fields):
            quilt = field.lead[1] if isinstance(field, MixedField) and field.lead else field
            if isinstance(quilt, QuiltField | WallField):
                quilts.append((side, quilt))
        return max(
            quilts,
            key=lambda each: (each[1].stock.lattice is not None, each[1].stock.feature_length),
            default=None,
        )

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        shares = self._shares(origin, shape, stage(progress, 0.0, 0.4))
        first = self.fields[0].render(origin, shape, stage(progress, 0.4, 0.65))
        second = self.fields[1].render(origin, shape, stage(progress, 0.65, 0.9))
        out = (
            first
            if first.shape[2] == len(self.channels[0])
            else new_pixels(shape, len(self.channels[0]))
        )

        def fill(rows: slice) -> None:
            a, b = (
                image[rows].take(own, axis=2)
                for image, own in zip((first, second), self.channels, strict=True)
            )
            np.add(a * (1 - shares[rows]), b * shares[rows], out=out[rows])

        for_each(spans(shape[0], _BAND), fill, stage(progress, 0.9, 1.0))
        return out

    def _shares(self, origin: tuple[int, int], shape: Shape, progress: Progress) -> Pixels:
        """Of the second surface in each pixel: 0 or 1, but for a pixel's width along outlines."""
        assert self.lead is not None
        (side, quilt), (top, left) = self.lead, (origin[0] - 1, origin[1] - 1)
        shapes = quilt.shapes((top, left), (shape[0] + 2, shape[1] + 2), progress)
        out = new_pixels(shape, 1)

        def fill(rows: slice) -> None:
            band = shapes[rows.start : rows.stop + 2]
            wanted = self._wanted(top + rows.start, left, band)
            against = (1 - wanted if side else wanted) * (1 + 2 * _SOFTNESS) - _SOFTNESS
            lost = np.clip((against - band[..., 0]) / _SOFTNESS + 0.5, 0, 1)
            lost = (lost[:-2] + 4 * lost[1:-1] + lost[2:]) / 6
            lost = (lost[:, :-2] + 4 * lost[:, 1:-1] + lost[:, 2:]) / 6
            out[rows, :, 0] = 1 - lost if side else lost

        for_each(spans(shape[0], _BAND), fill)
        return out

    def _wanted(self, top: int, left: int, shapes: Pixels) -> Array:
        """The blend map is read in the middle of each shape, so that no edge in it cuts one."""
        if self.amount is not None:
            return np.float32(self.amount)  # type: ignore[return-value]
        steering = self.settings.steering
        rows, columns = top + np.arange(len(shapes))[:, None], left + np.arange(shapes.shape[1])
        size = (
            steering.controls.size(*steering.places(rows, columns))
            if steering.controls.bends
            else 1
        )
        down, right = steering.places(
            rows + size * (shapes[..., 2] - 0.5), columns + size * (shapes[..., 1] - 0.5)
        )
        return steering.controls.blend(down.ravel(), right.ravel()).reshape(down.shape)
