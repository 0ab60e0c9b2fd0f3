"""The datablocks that a texture is made from."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, Self

import bpy

from ...core.base.errors import TextonError
from ...core.io.clips.files import title_of
from ...core.io.sets.names import set_name, stem
from ...core.maps.map import Role
from ...core.pipeline.settings import Settings
from ...worker.raw import RawImage, RawInputs, RawSurface, StoredModel
from ..images import clips, photos
from ..images.frames import FRAME_SOURCES
from ..images.sets import maps_of_set
from ..references import Ref
from . import models


@dataclass(frozen=True)
class SurfaceInput:
    """A photo's maps, its stored model, or both."""

    maps: tuple[tuple[Ref, Role], ...] = ()
    model: Ref | None = None
    mask: Ref | None = None

    @classmethod
    def of(cls, block: Any, maps: list[tuple[Any, Role]] | None = None) -> Self:
        """A model, or a photo with these maps; by default, the loaded ones of its set."""
        if block.id_type == "TEXT":
            return cls(model=Ref.to(block))
        found = tuple((Ref.to(image), role) for image, role in maps or maps_of_set(block))
        return cls(found, Ref.maybe(models.model_of(block)))

    @property
    def name(self) -> str:
        if not self.maps:
            return self.model.name.removesuffix(models.SUFFIX) if self.model else ""
        (photo, role), *others = self.maps
        if getattr(photo.find(), "source", None) in FRAME_SOURCES:
            return title_of(photo.name)
        shared = set_name(photo.name, [ref.name for ref, _ in others])
        return (shared if others or role is not Role.COLOR else "") or stem(photo.name)

    @property
    def origin(self) -> Ref | None:
        return self.maps[0][0] if self.maps else self.model

    def has_photo(self) -> bool:
        return bool(self.maps) and not any(photos.is_lost(ref.get()) for ref, _ in self.maps)

    @property
    def is_clip(self) -> bool:
        return len(self.maps) == 1 and clips.is_clip(self.maps[0][0].get())

    def read(self, for_loop: bool = False) -> Generator[None, None, RawSurface]:
        """The pixels and the model, an image at a time. If a file is lost, the model is enough.

        A clip is read as one only `for_loop`. Otherwise its first frame is the photo.
        """
        if for_loop and self.is_clip:
            clip = yield from clips.read_clip(self.maps[0][0].get())
            return RawSurface(self.name, mask=self._read_mask(), clip=clip)
        model = models.read_model(self.model.get()) if self.model else None
        images = []
        for ref, role in self.maps:
            if self.model and photos.is_lost(ref.get()):
                return RawSurface(self.model.name, model=model)
            images.append(photos.read_image(ref.get(), role))
            yield
        name = self.model.name if self.model else self.name
        return RawSurface(name, tuple(images), self._read_mask(), model)

    def _read_mask(self) -> RawImage | None:
        return photos.read_image(self.mask.get(), Role.OTHER) if self.mask else None

    def with_model(self, model: StoredModel | None) -> Self:
        """Store the model that a job has learned from the photo."""
        own = self.model and self.model.find()
        if model is None or not self.maps or (own and models.adopt_keys(own, model)):
            return self
        photo = self.maps[0][0].get()
        return replace(self, model=Ref.to(models.store_model(model, photo.name, photo)))

    def record(self) -> dict[str, Any]:
        maps = {
            str(index): {"image": ref.get(), "role": str(role)}
            for index, (ref, role) in enumerate(self.maps)
        }
        return {
            "maps": maps,
            "model": self.model and self.model.get(),
            "mask": self.mask and self.mask.get(),
        }

    @classmethod
    def from_record(cls, record: Any) -> Self:
        """Without an origin if both the photo and the model have been deleted."""
        if any(each["role"] not in list(Role) for each in record["maps"].values()):
            raise TextonError("The material was made by a newer Texton. Update the add-on.")
        maps = [(each.get("image"), Role(each["role"])) for each in record["maps"].values()]
        model = Ref.maybe(record.get("model"))
        if all(image is not None for image, _ in maps) and (maps or model):
            found = tuple((Ref.to(image), role) for image, role in maps)
            return cls(found, model, Ref.maybe(record.get("mask")))
        return cls(model=model)


@dataclass(frozen=True)
class Inputs:
    """The surface, any second surface to mix with, and the control images by name."""

    surface: SurfaceInput
    other: SurfaceInput | None = None
    controls: dict[str, Ref] = field(default_factory=dict)

    def read(self, for_loop: bool = False) -> Generator[None, None, RawInputs]:
        surface = yield from self.surface.read(for_loop)
        other = (yield from self.other.read()) if self.other else None
        controls = {}
        for name, ref in self.controls.items():
            controls[name] = photos.read_image(ref.get(), Role.OTHER)
            yield
        return RawInputs(surface, other, controls)

    def needed_for(self, settings: Settings) -> Self:
        """Without the second surface if none of it shows, so that it may be missing."""
        is_blended = settings.projection == "surface" and settings.blend_attribute
        if not (settings.mix or is_blended or "blend_map" in self.controls):
            return replace(self, other=None)
        if self.other and self.other.origin is None:
            raise TextonError(
                "The material's second photo has been deleted, and so has its model. "
                "Set Mix to 0, or choose another and press Make Material."
            )
        return self

    def images(self) -> Iterator[Any]:
        for surface in filter(None, (self.surface, self.other)):
            yield from (ref.get() for ref, _ in surface.maps)
            if surface.mask:
                yield surface.mask.get()
        yield from (ref.get() for ref in self.controls.values())

    def models_only(self) -> Self:
        """The same inputs without their photos."""
        surface, other = (
            each and SurfaceInput(model=each.model) for each in (self.surface, self.other)
        )
        if surface is None or surface.model is None:
            raise TextonError("The material's model was deleted. Press Regenerate instead.")
        return replace(self, surface=surface, other=other if other and other.model else None)

    def with_models(self, first: StoredModel | None, second: StoredModel | None) -> Self:
        other = self.other and self.other.with_model(second)
        return replace(self, surface=self.surface.with_model(first), other=other)

    def record(self) -> dict[str, Any]:
        """As custom properties. They point to the datablocks, which so travel with their owner."""
        controls = {name: ref.get() for name, ref in self.controls.items()}
        other = {"other": self.other.record()} if self.other else {}
        return {"surface": self.surface.record(), "controls": controls, **other}

    @classmethod
    def from_record(cls, record: Any) -> Self:
        surface = SurfaceInput.from_record(record["surface"])
        if surface.origin is None:
            raise TextonError("The material's photo has been deleted, and so has its model.")
        other = SurfaceInput.from_record(record["other"]) if "other" in record else None
        controls = {name: Ref.to(image) for name, image in record["controls"].items() if image}
        return cls(surface, other, controls)


def find_image(name: str) -> Any:
    if (image := bpy.data.images.get(name)) is None:
        raise TextonError(f"There is no image named '{name}'. Open it first.")
    return image


def find_image_or_model(name: str) -> Any:
    if (block := bpy.data.images.get(name) or models.model_named(name)) is None:
        raise TextonError(f"There is no image or model named '{name}'. Open the photo first.")
    return block
