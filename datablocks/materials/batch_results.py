"""What an earlier Convert Folder has made, so that another run does not make it twice."""

import hashlib
import os
import zlib
from contextlib import suppress
from typing import Any, NamedTuple, Self

import bpy

from ...core.io.sets.batches import BatchEntry
from ...core.pipeline.settings import Settings
from ..images import result_images
from ..references import users_of
from . import building, materials

# A property beside Texton's record, which Regenerate writes anew.
_KEY = "texton_batch"
_START = 2**16  # Bytes. Unpacked downloads may agree in their names, sizes and times.


class BatchFingerprint(NamedTuple):
    """Hashes of the files and the settings that a result was made from."""

    place: str  # Where its files lie.
    files: str  # Their names, sizes, times and first bytes, which stay when their folder moves.
    settings: str

    @classmethod
    def of(cls, entry: BatchEntry, settings: Settings) -> Self:
        files = []
        for member in entry.members:
            path = entry.origin if entry.is_zipped else entry.origin / member
            with suppress(OSError), path.open("rb") as file:  # Whoever reads it gives the cause.
                status, start = path.stat(), zlib.crc32(file.read(_START))
                files.append((member.name, status.st_size, status.st_mtime_ns, start))
        # A set stays the same set when it gains a map.
        first = entry.origin.joinpath(*entry.members[:1])
        place = os.path.realpath(first.parent), entry.name if entry.members[1:] else first.name
        inner = [str(each) for each in entry.members if entry.is_zipped]
        return cls(*map(_digest, (place, (files, inner), settings)))

    def put_on(self, block: Any) -> None:
        block[_KEY] = self._asdict()

    def matches(self, block: Any) -> bool:
        """Whether making the block again would give the same."""
        return (block[_KEY]["files"], block[_KEY]["settings"]) == (self.files, self.settings)


def existing(as_assets: bool) -> list[Any]:
    """The assets, or the images of the tiles, that Convert Folder has made in this file."""
    blocks = (
        [each for each in bpy.data.materials if each.asset_data] if as_assets else bpy.data.images
    )
    return [each for each in blocks if _KEY in each and each.library is None]


def made_from(fingerprint: BatchFingerprint, blocks: list[Any]) -> list[Any]:
    """Those of the blocks that were made from the same surface, with whatever settings."""
    return [
        each
        for each in blocks
        if each[_KEY]["place"] == fingerprint.place or each[_KEY]["files"] == fingerprint.files
    ]


def is_replaceable(block: Any) -> bool:
    """Whether it holds none of the artist's own work."""
    if block.id_type == "IMAGE":
        return result_images.is_untouched(block)
    return materials.is_unmodified(block)


def replace_asset(old: Any, new: Any) -> None:
    """Give the new material the old one's name, users and entry in the catalog, and remove that."""
    name = old.name
    for field in ("catalog_id", "author", "description", "copyright", "license"):
        setattr(new.asset_data, field, getattr(old.asset_data, field))
    for tag in old.asset_data.tags:
        if tag.name not in new.asset_data.tags:
            new.asset_data.tags.new(tag.name)
    names = {key: image.name for key, image in materials.images_of(old).items()}
    model = old["texton"]["inputs"]["surface"].get("model")
    old.user_remap(new)
    building.discard(old)
    if model and not (model["texton"].get("photo") or users_of(model)):
        bpy.data.texts.remove(model)
    building.rename(new, name)
    for key, image in materials.images_of(new).items():
        if key in names and names[key] not in bpy.data.images:
            image.name = names[key]


def replace_tile(old: list[Any], new: list[Any]) -> None:
    """Give each new image the name and users of the old one of its role, and remove that."""
    successors = list(new)
    for image in old:
        role = image["texton"]["role"]
        if successor := next((each for each in successors if each["texton"]["role"] == role), None):
            successors.remove(successor)
            image.user_remap(successor)
        image.use_fake_user = False
        result_images.retire(image, successor)


def _digest(value: object) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:32]
