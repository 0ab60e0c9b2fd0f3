"""ICC profiles. Pillow's LittleCMS takes only 8-bit color, so the plain kind is read here."""

import io
import struct
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ..base.pixels import Array

Curve = Callable[[Array], Array]
D50 = np.array([0.9642, 1.0, 0.8249])


def is_for_gray(profile: bytes) -> bool:
    return profile[16:20] == b"GRAY"


def curves_and_primaries(profile: bytes) -> tuple[list[Curve], Array | None] | None:
    """Each channel's curve to linear light, and for RGB the matrix from there to XYZ at D50.

    None for a profile that is made of tables. Raises ValueError for a broken one.
    """
    try:
        tags = _tags(profile)
        if profile[20:24] != b"XYZ " or b"A2B0" in tags:
            return None
        if is_for_gray(profile):
            return [_curve(tags[b"kTRC"])], None
        columns = [_fixed(tags[letter + b"XYZ"], 8, 3) for letter in (b"r", b"g", b"b")]
        return [_curve(tags[name]) for name in (b"rTRC", b"gTRC", b"bTRC")], np.array(columns).T
    except (IndexError, KeyError, struct.error) as error:
        raise ValueError("the profile is broken") from error


def through_lcms(image: Any, profile: bytes) -> Any:
    """A Pillow image in sRGB. Raises ValueError if the profile is broken or does not fit."""
    from PIL import ImageCms

    try:
        return ImageCms.profileToProfile(
            image, io.BytesIO(profile), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except ImageCms.PyCMSError as error:
        raise ValueError(str(error)) from error


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = (struct.unpack_from(">4sII", profile, 132 + 12 * n) for n in range(min(count, 100)))
    return {name: profile[start : start + length] for name, start, length in entries}


def _fixed(data: bytes, start: int, count: int) -> list[float]:
    return [each / 65536 for each in struct.unpack_from(f">{count}i", data, start)]


def _curve(data: bytes) -> Curve:
    if data.startswith(b"para"):
        (form,) = struct.unpack_from(">H", data, 8)
        values = _fixed(data, 12, (1, 3, 4, 5, 7)[form])
        if form in (1, 2):  # A power that is level below its root.
            lift = values[3] if form == 2 else 0.0
            values = [*values[:3], 0.0, 0.0, lift, lift]
        return partial(parametric, values)
    (count,) = struct.unpack_from(">I", data, 8)
    table = np.frombuffer(data, ">u2", count, 12)
    if count < 2:
        return partial(parametric, [table[0] / 256 if count else 1.0])
    return lambda values: np.interp(values, np.linspace(0, 1, count), table / 65535)


def parametric(parameters: list[float], values: Array) -> Array:
    """ICC's parametric curve with (g, a, b, c, d, e, f). With only g it is a plain power."""
    g, a, b, c, d, e, f = [*parameters, *(1.0, 1.0, 0.0, 1.0, 0.0, 0.0, 0.0)[len(parameters) :]]
    return np.where(values >= d, np.maximum(a * values + b, 0) ** g + e, c * values + f)
