"""The model of a Gaussian texture, whose fields are spot noise."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ....base import limits
from ....color.palette import Palette
from ....color.transport import NODES
from ....io.model_file import Archive, require
from ....maps.layout import color_groups
from ...endless.field import Field, FieldSettings
from ...endless.model import Model
from .rendering import spot_field
from .texton import Texton


@dataclass(frozen=True, eq=False, repr=False)
class SpotModel(Texton, Model):
    """A texton as a model that can be saved, loaded and rendered."""

    method = "spot"

    def field(self, settings: FieldSettings) -> Field:
        return spot_field((self,), settings)

    def first_map_only(self) -> Self:
        """A model that gives the same first map, at the cost of that map alone."""
        layout = self.layout[:1]
        kept = slice(layout[0].channels)
        palette = Palette(self.palette.tables[: len(color_groups(layout))])
        texton, matched = self.texton[..., kept], self.matched_texton[..., kept]
        return type(self)(texton, self.mean[kept], matched, palette, layout, self.fill)

    def arrays(self) -> dict[str, Any]:
        return {
            "texton": self.texton,
            "mean": self.mean,
            "fill": np.float64(self.fill),
            "matched_texton": self.matched_texton,
            **{f"table_{index}": table for index, table in enumerate(self.palette.tables)},
        }

    @classmethod
    def from_archive(cls, archive: Archive) -> Self:
        layout = archive.layout()
        channels = sum(form.channels for form in layout)
        support = archive.array("texton").shape[:2]
        is_in_range = len(support) == 2 and 1 <= min(support) <= max(support) <= limits.MAX_SUPPORT
        require(is_in_range, "texton")
        fill = float(archive.array("fill").item())
        require(limits.MIN_FILL <= fill <= 1, "fill")
        tables = (
            archive.numbers(f"table_{index}", (*[NODES[size]] * size, size))
            for index, size in enumerate(color_groups(layout))
        )
        return cls(
            archive.numbers("texton", (*support, channels)),
            archive.numbers("mean", (channels,)),
            archive.numbers("matched_texton", (*support, channels)),
            Palette(tuple(tables)),
            layout,
            fill,
        )

    def __repr__(self) -> str:
        height, width, channels = self.texton.shape
        return f"<Model: {width}x{height} px texton, {channels} channels>"
