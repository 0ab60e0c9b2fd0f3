"""A request for a texture."""

from dataclasses import dataclass, field
from functools import lru_cache

from ..base.errors import TextonError
from ..base.progress import Progress, stage
from ..endless.controls import Controls
from ..gaussian.spot.mixing import in_common_layout, mix
from ..gaussian.spot.model import Model
from .settings import Settings
from .source import Source


@dataclass(frozen=True, eq=False)
class Job:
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
        if self.udim_tiles and self.settings.estimate_maps:
            raise TextonError("Estimated maps cannot continue across UDIM tiles. Turn them off.")

    @property
    def spot_only(self) -> str:
        """What the job asks for that only spot noise can do, if anything."""
        wishes = {
            "continue across UDIM tiles": self.udim_tiles,
            "make a loop": self.settings.frames > 1,
            "follow control images": self.controls,
            "mix two surfaces": self.other and self.settings.mix,
            "rotate the texture": self.settings.rotation,
        }
        return next((wish for wish, asked in wishes.items() if asked), "")

    @property
    def settings_of_other(self) -> Settings:
        """The switches hold for both photos. Corners, crop and amounts describe the first."""
        shared = ("alpha", "find_surface", "straighten", "fit", "width", "height")
        return Settings.of(dict(self.settings.values(shared)))

    def models(self, progress: Progress = None) -> tuple[Model, ...]:
        """One model, mixed if the settings say so, or the two that a blend map moves between."""
        blended = self.controls.blend_map is not None
        if self.other is None or not (blended or self.settings.mix):
            return (self.source.analyzed(self.settings, progress),)
        first = self.source.analyzed(self.settings, stage(progress, 0.0, 0.5))
        second = self.other.analyzed(self.settings_of_other, stage(progress, 0.5, 1.0))
        return _combined(first, second, None if blended else self.settings.mix)


@lru_cache(maxsize=1)
def _combined(first: Model, second: Model, amount: float | None) -> tuple[Model, ...]:
    return in_common_layout(first, second) if amount is None else (mix(first, second, amount),)
