"""The model file: a .npz archive of plain arrays. docs/formats.md describes it."""

import dataclasses
import io
import json
import math
import zipfile
from typing import IO, Any

import numpy as np

from ..base import limits
from ..base.errors import TextonError
from ..base.pixels import Array
from ..color.palette import Palette
from ..color.transport import NODES
from ..maps.layout import Layout, color_groups
from ..maps.map import DEPTHS, MapFormat, Role

VERSION = 1


def write(
    texton: Array, mean: Array, matched: Array, palette: Palette, layout: Layout, fill: float
) -> bytes:
    arrays: dict[str, Any] = {
        "version": np.int64(VERSION),
        "texton": texton,
        "mean": mean,
        "fill": np.float64(fill),
        "matched_texton": matched,
        **_layout_arrays(layout),
        **{f"table_{index}": table for index, table in enumerate(palette.tables)},
    }
    buffer = io.BytesIO()
    np.savez(buffer, **arrays)
    return buffer.getvalue()


def _layout_arrays(layout: Layout) -> dict[str, Any]:
    """Roles that the first release lacks go in an array that it ignores, so it still reads all."""
    plain = [
        dataclasses.replace(form, role=Role.OTHER) if form.role.rank > Role.OTHER.rank else form
        for form in layout
    ]
    arrays = {"layout": np.str_(json.dumps([dataclasses.asdict(form) for form in plain]))}
    if tuple(plain) != layout:
        arrays["roles"] = np.str_(json.dumps([form.role for form in layout]))
    return arrays


def read(file: IO[bytes]) -> dict[str, Any]:
    """A model's fields. The kernels trust their input, so everything is checked here."""
    try:
        with zipfile.ZipFile(file) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > limits.MAX_MODEL_BYTES:
                raise TextonError(
                    f"The model is larger than the limit of {limits.MAX_MODEL_BYTES >> 20} MB."
                )
            _check_version(_array(archive, "version"))
            return _fields(archive)
    except TextonError:
        raise
    except Exception as error:  # Damage surfaces from zipfile, zlib, numpy and json alike.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise TextonError(
            f"The file is damaged or is not a Texton model ({cause}). Analyze the photo again."
        ) from error


def _check_version(stored: Array) -> None:
    _require(stored.dtype.kind in "iu" and stored.size == 1 and stored.item() >= 1, "version")
    if stored.item() > VERSION:
        raise TextonError(
            f"The model comes from a newer Texton (format version {stored.item()}; this one "
            f"reads up to {VERSION}). Update Texton."
        )


def _fields(archive: zipfile.ZipFile) -> dict[str, Any]:
    layout = _layout(archive)
    channels = sum(form.channels for form in layout)
    _require(1 <= channels <= limits.MAX_CHANNELS, "layout")
    support = _array(archive, "texton").shape[:2]
    _require(
        len(support) == 2 and 1 <= min(support) <= max(support) <= limits.MAX_SUPPORT, "texton"
    )
    fill = float(_array(archive, "fill").item())
    _require(limits.MIN_FILL <= fill <= 1, "fill")
    tables = (
        _numbers(archive, f"table_{index}", (*[NODES[size]] * size, size))
        for index, size in enumerate(color_groups(layout))
    )
    return {
        "texton": _numbers(archive, "texton", (*support, channels)),
        "mean": _numbers(archive, "mean", (channels,)),
        "matched_texton": _numbers(archive, "matched_texton", (*support, channels)),
        "palette": Palette(tuple(tables)),
        "layout": layout,
        "fill": fill,
    }


def _layout(archive: zipfile.ZipFile) -> Layout:
    layout = tuple(_map_format(**each) for each in json.loads(_array(archive, "layout").item()))
    if "roles.npy" not in archive.namelist():
        return layout
    roles = json.loads(_array(archive, "roles").item())
    _require(len(roles) == len(layout), "roles")
    return tuple(
        dataclasses.replace(form, role=Role(role)) if role in list(Role) else form
        for form, role in zip(layout, roles, strict=True)
    )


def _map_format(name: Any, role: Any, channels: Any, depth: Any, color_space: Any) -> MapFormat:
    types = [type(each) for each in (name, channels, depth, color_space)]
    _require(types == [str, int, int, str] and 1 <= channels <= 4 and depth in DEPTHS, "layout")
    return MapFormat(name, Role(role), channels, depth, color_space)


def _numbers(archive: zipfile.ZipFile, name: str, shape: tuple[int, ...]) -> Array:
    array = _array(archive, name)
    _require(array.dtype.kind == "f" and array.shape == shape, name)
    _require(bool(np.all(np.abs(array.astype(np.float64)) <= 10 * limits.MAX_VALUE)), name)
    return array.astype(np.float32, order="C")


def _array(archive: zipfile.ZipFile, name: str) -> Array:
    data = archive.read(f"{name}.npy")  # Reading it whole verifies the checksum.
    stream = io.BytesIO(data)
    np.lib.format.read_magic(stream)
    shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
    _require(math.prod(shape) * dtype.itemsize <= len(data), name)
    array: Array = np.load(io.BytesIO(data), allow_pickle=False)
    return array


def _require(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"bad {part}")
