"""A field: one variation of a texture, which can be evaluated anywhere."""

from dataclasses import dataclass, field
from typing import Protocol

from ...base.limits import Shape
from ...base.pixels import Pixels
from ...base.progress import Progress
from .laying import Laying
from .steering import Steering

IMPACTS = 30  # The default mean number of spots over a pixel. More is smoother and slower.


class Field(Protocol):
    """A texture as a function of position. Rectangles agree wherever they overlap."""

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        """The (height, width, channels) rectangle whose top left pixel is at (row, column)."""


@dataclass(frozen=True, eq=False)
class FieldSettings:
    """All that picks one field of a model. Each kind of model reads what concerns it."""

    seed: int = 0
    period: Shape | None = None  # The tile with which the field repeats, or None for never.
    steering: Steering = field(default_factory=Steering)
    impacts: float = IMPACTS
    match_colors: bool = True
    time: float | None = None  # From 0 to 1, in a loop.
    speed: float = 1.0
    patch_size: int = 0
    keep_pattern: bool = True
    blend_tone: bool = True
    laying: Laying = field(default_factory=Laying)
