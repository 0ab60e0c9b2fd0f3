"""The datablocks that a texture is made from."""

from dataclasses import dataclass
from typing import Any, Self

import bpy

from ..core.errors import TextonError
from ..core.maps.map import Role
from ..core.maps.names import stem
from ..core.source import Source
from . import models, photos
from .references import Ref


@dataclass(frozen=True)
class Surface:
    """A photo's maps, its stored model, or both."""

    maps: tuple[tuple[Ref, Role], ...] = ()
    model: Ref | None = None

    @classmethod
    def named(cls, name: str) -> Self:
        """The image of that name, or else the model that has or was made from that name."""
        if (image := bpy.data.images.get(name)) is not None:
            return cls(((Ref.to(image), Role.COLOR),), Ref.maybe(models.model_of(name)))
        text = models.model_of(name) or bpy.data.texts.get(name)
        if not models.is_model(text):
            raise TextonError(f"There is no image or model named '{name}'. Open the photo first.")
        return cls(model=Ref.to(text))

    @property
    def name(self) -> str:
        if self.maps:
            return stem(self.maps[0][0].name)
        return self.model.name.removesuffix(" Model") if self.model else ""

    def read(self) -> Source:
        """The pixels and the model. Where the photo's file is lost, the model is enough."""
        images = [(ref.get(), role) for ref, role in self.maps]
        source = Source()
        if self.model is not None:
            source.model, source.model_key = models.load_model(self.model.get())
            if not all(photos.has_pixels(image) for image, _ in images):
                return source
        source.maps = tuple(photos.read_map(image, role) for image, role in images)
        return source

    def keep_model(self, source: Source) -> Any:
        """Store the model that a job has learned. Returns the surface's model, if it has one."""
        if source.model is None or not source.maps:
            return self.model.find() if self.model else None
        photo = self.maps[0][0].get()
        return models.store_model(source.model, photo.name, source.model_key, photo)
