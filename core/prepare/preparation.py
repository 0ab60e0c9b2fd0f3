"""What is to be done to a photo. docs/reference/settings.md describes each field."""

from dataclasses import dataclass

from ..base.limits import Shape


@dataclass(frozen=True)
class Preparation:
    corners: tuple[float, ...]
    crop: tuple[float, ...]
    find_surface: bool
    straighten: bool
    fit: Shape | None  # The tile that must show all of the photo.
    scale: float
    even_light: float
    alpha: str
    shows_holes: bool = False  # Whether the tile shows them as they are filled.

    def shrinks(self, whole: Shape) -> bool:
        """Whether a photo of that shape is too large for the tile that it must fit."""
        return self.fit is not None and (whole[0] > self.fit[0] or whole[1] > self.fit[1])
