"""What a texture is made from: a photo's maps, a model, or both."""

import hashlib
import zlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .errors import TextonError, concerning
from .exemplar import Exemplar
from .limits import check_image_size
from .maps.layout import stack
from .maps.map import Map
from .model import Model
from .progress import Progress
from .settings import ANALYSIS, Settings


@dataclass(eq=False)
class Source:
    """`model` is used as it is when there are no maps, or when `model_key` still fits them."""

    maps: tuple[Map, ...] = ()
    model: Model | None = None
    model_key: str = ""

    def exemplar(self, settings: Settings) -> Exemplar:
        if not self.maps:
            raise TextonError(
                f"The method '{settings.method}' needs the photo; a model gives only spot noise."
            )
        return self._exemplar

    def analyzed(self, settings: Settings, progress: Progress = None) -> Model:
        """The model for these settings, analyzing the photo only if it must."""
        if self.model is None or (self.maps and self.model_key != self.key(settings)):
            self.model = self.exemplar(settings).model(settings.support, progress=progress)
            self.model_key = self.key(settings)
        return self.model

    def key(self, settings: Settings) -> str:
        """A fingerprint of all that an analysis depends on."""
        chosen = [(name, getattr(settings, name)) for name in ANALYSIS]
        return hashlib.sha256(repr((self._checksums, chosen)).encode()).hexdigest()[:32]

    @cached_property
    def _checksums(self) -> list[tuple[object, ...]]:
        return [(str(each.format.role), each.pixels.shape, _checksum(each)) for each in self.maps]

    @cached_property
    def _exemplar(self) -> Exemplar:
        with concerning(self.maps[0].format.name):
            check_image_size(*self.maps[0].pixels.shape[:2])
        return Exemplar(*stack(self.maps))


def _checksum(image: Map) -> int:
    checksum = 0
    for row in image.pixels:
        checksum = zlib.crc32(np.ascontiguousarray(row).data, checksum)
    return checksum
