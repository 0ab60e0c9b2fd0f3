"""What a texture is made from: a photo's maps, a model, or both."""

import hashlib
import zlib
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .errors import TextonError
from .exemplar import Exemplar
from .maps.map import Map
from .model import Model
from .pixels import Pixels
from .prepare.steps import prepare
from .progress import Progress, stage
from .settings import ANALYSIS, PREPARATION, Settings


@dataclass(eq=False)
class Source:
    """`model` is used as it is when there are no maps, or when `model_key` still fits them."""

    maps: tuple[Map, ...] = ()
    mask: Pixels | None = None  # One channel; dark areas are left out.
    model: Model | None = None
    model_key: str = ""
    notes: tuple[str, ...] = ()  # What was guessed or left out in reading it, for the artist.
    _prepared: dict[object, Exemplar] = field(default_factory=dict)

    def photo(self, settings: Settings) -> tuple[Map, ...]:
        if not self.maps:
            raise TextonError(
                f"The method '{settings.method}' needs the photo; a model gives only spot noise."
            )
        return self.maps

    def exemplar(self, settings: Settings, progress: Progress = None) -> Exemplar:
        """The prepared photo. The last two are kept."""
        chosen = settings.values(PREPARATION)
        if chosen not in self._prepared:
            self._prepared = dict(list(self._prepared.items())[-1:])
            self._prepared[chosen] = prepare(self.photo(settings), self.mask, settings, progress)
        return self._prepared[chosen]

    def analyzed(self, settings: Settings, progress: Progress = None) -> Model:
        """The model for these settings, analyzing the photo only if it must."""
        if self.model is None or (self.maps and self.model_key != self.key(settings)):
            exemplar = self.exemplar(settings, stage(progress, 0.0, 0.1))
            self.model = exemplar.model(settings.support, progress=stage(progress, 0.1, 1.0))
            self.model_key = self.key(settings)
        return self.model

    def key(self, settings: Settings) -> str:
        """A fingerprint of all that an analysis depends on."""
        # Only what differs from the default counts, so new settings leave old keys valid.
        changed = set(settings.values(ANALYSIS)) - set(Settings().values(ANALYSIS))
        return hashlib.sha256(repr((self._checksums, sorted(changed))).encode()).hexdigest()[:32]

    def is_same_photo(self, other: "Source") -> bool:
        formats = [[each.format for each in source.maps] for source in (self, other)]
        return formats[0] == formats[1] and self._checksums == other._checksums

    @cached_property
    def _checksums(self) -> list[tuple[object, ...]]:
        images = [(str(each.format.role), each.pixels) for each in self.maps]
        if self.mask is not None:
            images.append(("mask", self.mask))
        return [(role, pixels.shape, _checksum(pixels)) for role, pixels in images]


def _checksum(pixels: Pixels) -> int:
    checksum = 0
    for row in pixels:
        checksum = zlib.crc32(np.ascontiguousarray(row).data, checksum)
    return checksum
