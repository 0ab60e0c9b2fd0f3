"""References to datablocks that survive undo, Texton's records on them, and rollback."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Self

import bpy

from ..core.base.errors import TextonError

_COLLECTIONS = {"IMAGE": "images", "TEXT": "texts", "MATERIAL": "materials", "OBJECT": "objects"}
_MADE_BY_TEXTON = ("materials", "node_groups", "images", "texts")


@dataclass(frozen=True)
class Ref:
    """A datablock that may be renamed, undone or deleted while a job runs."""

    collection: str
    session_uid: int
    name: str = field(compare=False)

    @classmethod
    def to(cls, block: Any) -> Self:
        return cls(_COLLECTIONS[block.id_type], block.session_uid, block.name)

    @classmethod
    def maybe(cls, block: Any) -> Self | None:
        return None if block is None else cls.to(block)

    def find(self) -> Any:
        """The datablock, or None if it is gone."""
        blocks = getattr(bpy.data, self.collection)
        return next((each for each in blocks if each.session_uid == self.session_uid), None)

    def get(self) -> Any:
        if (block := self.find()) is None:
            raise TextonError(f"'{self.name}' was deleted, so nothing was made.")
        return block


def result_blocks() -> list[Any]:
    """All datablocks of the kinds that Texton makes."""
    return [each for name in _MADE_BY_TEXTON for each in getattr(bpy.data, name)]


@contextmanager
def all_or_nothing() -> Iterator[None]:
    """Remove the datablocks made inside the block if it fails."""
    before = {each.session_uid for each in result_blocks()}
    try:
        yield
    except BaseException:
        bpy.data.batch_remove([each for each in result_blocks() if each.session_uid not in before])
        raise


def read_record(block: Any, version: int) -> Any:
    """What Texton stored on a datablock, if this release can read it."""
    record = block["texton"]
    if record["version"] > version:
        raise TextonError(f"'{block.name}' was made by a newer Texton. Update the add-on.")
    return record


def has_record(block: Any) -> bool:
    record = None if block is None else block.get("texton")
    return record is not None and hasattr(record, "keys") and "version" in record


def users_of(block: Any) -> list[Any]:
    """The datablocks that use one. Editors that merely show it do not count."""
    users = bpy.data.user_map(subset=[block])[block]
    return [each for each in users if each.id_type not in ("SCREEN", "WORKSPACE", "WINDOWMANAGER")]
