"""The settings that say how a photo is prepared."""

from dataclasses import dataclass

from ..base.limits import Shape


@dataclass(frozen=True)
class Preparation:
    """The fields are those of `Settings`, which documents them."""

    corners: tuple[float, ...]
    crop: tuple[float, ...]
    find_surface: bool
    straighten: bool
    fit: Shape | None  # The shape of the tile, if it must show all of the photo.
    scale: float
    even_light: float
    alpha: str
    shows_holes: bool = False  # Whether filled holes show on the tile, so must be filled well.

    def shrinks(self, whole: Shape) -> bool:
        """Whether a photo of that shape is too large for the tile that it must fit."""
        return self.fit is not None and (whole[0] > self.fit[0] or whole[1] > self.fit[1])
