"""What the fields that copy pieces of a photo have in common."""

from abc import ABC, abstractmethod

from ...base.limits import Shape
from ...base.pixels import Pixels
from ...base.progress import Progress
from .patch_source import PatchSource
from .source_image import SourceImage


class CopyingField(ABC):
    """A field that can copy the same pieces from the photo and from any image aligned with it."""

    source: PatchSource

    @abstractmethod
    def render_image(
        self, image: SourceImage, origin: tuple[int, int], shape: Shape, progress: Progress
    ) -> Pixels:
        """Like `render`, from that image."""

    def render(self, origin: tuple[int, int], shape: Shape, progress: Progress = None) -> Pixels:
        return self.render_image(self.source.image, origin, shape, progress)

    def render_regions(
        self, origin: tuple[int, int], shape: Shape, progress: Progress = None
    ) -> Pixels:
        return self.render_image(self.source.regions, origin, shape, progress)

    @property
    def coarseness(self) -> tuple[bool, float]:
        return self.source.lattice is not None, self.source.feature_length
