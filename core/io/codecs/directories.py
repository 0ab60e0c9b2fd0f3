"""TIFF's directories of tags, which are also the form of EXIF.

They are read without Pillow, because another extension can replace or delete Blender's one copy
of it, and a photo must still come out the right way up.
"""

import struct
from typing import Self

import numpy as np

from ...base.pixels import Array

# The type of a value, by its code in an entry. A rational is a pair of integers.
_TYPES = {
    **dict.fromkeys((1, 2, 7), "u1"),
    **{3: "u2", 4: "u4", 6: "i1", 8: "i2", 9: "i4", 11: "f4", 12: "f8"},
    **{5: "u4", 10: "i4", 13: "u4", 16: "u8", 17: "i8", 18: "u8"},
}
_RATIONALS = (5, 10)
_BIG_TIFF = 43
_MOST_ENTRIES = 4096


class Directory:
    """The tags at an offset of a TIFF or an EXIF block, by default its first ones.

    Whatever lies outside the data is taken as absent, so damaged metadata raises nothing.
    """

    def __init__(self, data: bytes, at: int | None = None) -> None:
        self._data = data
        self._values: dict[int, Array] = {}
        try:
            self._read_entries(at)
        except (OverflowError, struct.error):
            return

    def __contains__(self, tag: int) -> bool:
        return tag in self._values

    def numbers(self, tag: int) -> list[float]:
        """All of a tag's values. A rational with a denominator of zero counts as zero."""
        values = self._values.get(tag, np.empty(0))
        if values.ndim == 2:
            return [top / bottom if bottom else 0.0 for top, bottom in values.tolist()]
        return values.tolist() if np.isfinite(values).all() else []

    def integers(self, tag: int) -> list[int]:
        return [int(each) for each in self.numbers(tag)]

    def number(self, tag: int, default: float = 0.0) -> float:
        return next(iter(self.numbers(tag)), default)

    def integer(self, tag: int, default: int = 0) -> int:
        return int(self.number(tag, default))

    def content(self, tag: int) -> bytes:
        """The bytes of a text or a profile."""
        return self._values[tag].tobytes() if tag in self else b""

    def child(self, tag: int) -> Self:
        """The directory that a tag points to, or an empty one."""
        at = self.integer(tag)
        return type(self)(self._data if at > 0 else b"", at)

    def _read_entries(self, at: int | None) -> None:
        data = self._data
        order = "<" if data.startswith(b"II") else ">"
        is_big = struct.unpack_from(f"{order}H", data, 2)[0] == _BIG_TIFF
        offset = struct.Struct(order + ("Q" if is_big else "I"))
        counter = offset if is_big else struct.Struct(f"{order}H")
        entry = struct.Struct(order + ("HHQQ" if is_big else "HHII"))
        first = offset.unpack_from(data, offset.size)[0] if at is None else at
        for index in range(min(counter.unpack_from(data, first)[0], _MOST_ENTRIES)):
            place = first + counter.size + index * entry.size
            tag, code, count, start = entry.unpack_from(data, place)
            if code not in _TYPES:
                continue
            kind = np.dtype(order + _TYPES[code])
            count *= 2 if code in _RATIONALS else 1
            if count * kind.itemsize <= offset.size:  # Short values stand in place of the offset.
                start = place + entry.size - offset.size
            if start + count * kind.itemsize <= len(data):
                values = np.frombuffer(data, kind, count, start)
                self._values[tag] = values.reshape(-1, 2) if code in _RATIONALS else values
