"""A request for a texture."""

import math
from dataclasses import dataclass, field
from functools import cached_property

from ..base.errors import TextonError
from ..methods.endless.controls import Controls
from ..methods.endless.field import FieldSettings
from ..methods.endless.steering import Steering
from .methods import METHODS, Ability
from .settings import MARKED, PREPARATION, Settings
from .source import Source


@dataclass(frozen=True, eq=False)
class Job:
    """All that is needed to make a texture: its sources, settings and control images."""

    source: Source
    settings: Settings
    other: Source | None = None  # A second surface to mix in.
    controls: Controls = field(default_factory=Controls)
    udim_tiles: tuple[int, ...] = ()  # If any, windows of the endless plane instead of a tile.

    def __post_init__(self) -> None:
        if self.other is None and self.controls.blend_map is not None:
            raise TextonError("A blend map needs a second surface to mix with. Choose one.")
        if self.udim_tiles and self.settings.frames > 1:
            raise TextonError("An image cannot be both UDIM tiles and a loop. Set the frames to 1.")

    @property
    def requirements(self) -> dict[str, Ability]:
        """What it needs beyond a plain tile: the words for a refusal, and the ability."""
        steers = self.controls.direction_map is not None or self.controls.size_map is not None
        requirements = [
            (self.udim_tiles, "continue across UDIM tiles", Ability.CONTINUE),
            (self.settings.frames > 1, "make a loop", Ability.LOOP),
            (self.controls, "follow control images", Ability.STEER if steers else Ability.MIX),
            (self.is_mixed, "mix two surfaces", Ability.MIX),
            (self.settings.rotation, "rotate the texture", Ability.ROTATE),
        ]
        return {words: ability for asked, words, ability in requirements if asked}

    @property
    def may_lay(self) -> bool:
        """Whether laid units can meet all of its requirements."""
        return all(each in METHODS["lay"].can for each in self.requirements.values())

    @property
    def is_mixed(self) -> bool:
        is_blended = self.controls.blend_map is not None
        return self.other is not None and (is_blended or self.settings.mix > 0)

    @cached_property
    def settings_of_other(self) -> Settings:
        """Both photos are prepared alike, but for the corners and crop drawn on the first."""
        shared = [name for name in PREPARATION if name not in MARKED]
        return Settings.of(dict(self.settings.values([*shared, "width", "height", "keep_pattern"])))

    @property
    def center(self) -> tuple[int, int]:
        """The row and column of the control images' middle on the endless plane, or (0, 0)."""
        if not self.controls:
            return 0, 0
        (height, width), (across, up) = self.settings.shape, self.settings.control_span
        return round(height * (1 - up / 2)), round(width * across / 2)

    def field_settings(self, frame: int = 0) -> FieldSettings:
        """The settings for a model's field. Frames count from 1, and 0 is a still."""
        settings = self.settings
        span = settings.control_span if self.udim_tiles else (1, 1)
        rotation = math.radians(settings.rotation)
        return FieldSettings(
            settings.seed,
            None if self.udim_tiles else settings.shape,
            Steering(self.controls, rotation, settings.feature_size, settings.shape, span),
            settings.impacts,
            settings.match_colors,
            max(frame - 1, 0) / settings.frames if settings.frames > 1 else None,
            settings.speed,
            settings.patch_size,
            settings.keep_pattern,
            settings.blend_tone,
            settings.laying,
        )
