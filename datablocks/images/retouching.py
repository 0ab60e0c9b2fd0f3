"""Finding the maps of a finished tile, and putting retouched ones in their place."""

import uuid
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import bpy

from ...core.base.errors import TextonError
from ...core.maps.map import Role
from ...worker.raw import RawImage
from ...worker.retouching import Retouched
from ..materials import materials
from ..references import users_of
from . import result_images
from .photos import file_of, read_image
from .scratch import scratch_image
from .sets import Maps, maps_of_set, recorded_role


def maps_of_tile(image: Any) -> Maps:
    """The images that were made together with this one, or that its name makes a set with it."""
    if recorded_role(image) is None:
        return _checked(maps_of_set(image))
    for material in filter(materials.is_texton, bpy.data.materials):
        if image in materials.images_of(material).values():
            return maps_of_material(material)
    mark = image["texton"].get("set")
    others = [
        each
        for each in bpy.data.images
        if mark and recorded_role(each) and each["texton"].get("set") == mark
    ]
    # A copy of an image has its mark too.
    by_role = {recorded_role(each): each for each in [*reversed(others), image]}
    return _checked([(each, role) for role, each in by_role.items() if role])


def maps_of_material(material: Any) -> Maps:
    found = materials.images_of(material).values()
    if not found:
        raise TextonError(f"The images of '{material.name}' were deleted. Press Regenerate.")
    return _checked([(each, recorded_role(each) or Role.OTHER) for each in found])


def read_unpainted(image: Any, role: Role) -> RawImage:
    """An image as it was last saved or packed."""
    if not image.is_dirty:
        return read_image(image, role)
    if not (image.packed_file or (image.source == "FILE" and file_of(image).is_file())):
        raise TextonError(f"'{image.name}' was never saved, so its paint cannot be told apart.")
    data = image.packed_file.data if image.packed_file else file_of(image).read_bytes()
    with scratch_image(data, image.colorspace_settings.name, image.alpha_mode) as stored:
        if "texton" in image:
            stored["texton"] = image["texton"]
        raw = read_image(stored, role)
    return replace(raw, name=image.name)


def new_images(old: Sequence[Any], results: Sequence[Retouched]) -> list[Any]:
    """The images' successors. They are new ones, since undo cannot revert pixels."""
    made, mark = [], uuid.uuid4().hex
    for image, result in zip(old, results, strict=True):
        new = result_images.packed_image(image.name, result.format, result.data, result.suffix)
        # With no true checksum it counts as the artist's work, which Regenerate does not drop.
        new["texton"].update({"checksum": "retouched", "set": mark})
        if recorded_role(image) and "origin" in image["texton"]:
            new["texton"]["origin"] = image["texton"]["origin"]
        made.append(new)
    return made


def replace_image(old: Any, new: Any) -> None:
    """Hand over every use of an image. One that Texton did not make stays in the file."""
    name, is_kept = old.name, old.use_fake_user
    old.user_remap(new)
    new.use_fake_user = is_kept or not users_of(new)
    if recorded_role(old):
        bpy.data.images.remove(old)
        new.name = name


def _checked(maps: Maps) -> Maps:
    for image, _ in maps:
        if image.source in ("TILED", "SEQUENCE", "MOVIE"):
            raise TextonError(
                f"'{image.name}' is UDIM tiles or frames. Only one tile can be retouched."
            )
        if not image.is_editable:
            raise TextonError(f"'{image.name}' is linked from another file. Make it local first.")
    return sorted(maps, key=lambda pair: pair[1].rank)
