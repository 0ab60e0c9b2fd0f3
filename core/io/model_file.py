"""The model file: a .npz archive of plain arrays. docs/reference/formats.md describes it."""

import dataclasses
import io
import json
import math
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

import numpy as np

from ..base import limits
from ..base.errors import TextonError
from ..base.pixels import Array, Pixels
from ..maps.layout import Layout
from ..maps.map import DEPTHS, MapFormat, Role

VERSION = 3
# The version that each kind of model came with. Spot noise has no `method`, and is version 1.
FIRST_VERSIONS = {"quilt": 2, "mixed": 2, "lay": 3}


class Archive:
    """The arrays of an open model file."""

    def __init__(self, files: zipfile.ZipFile, prefix: str = "") -> None:
        self._files, self.prefix = files, prefix

    def part(self, name: str) -> "Archive":
        """The arrays of a model within this one."""
        return Archive(self._files, f"{self.prefix}{name}/")

    def __contains__(self, name: str) -> bool:
        return f"{self.prefix}{name}.npy" in self._files.namelist()

    def array(self, name: str) -> Array:
        data = self._files.read(f"{self.prefix}{name}.npy")  # Whole, to verify the checksum.
        stream = io.BytesIO(data)
        np.lib.format.read_magic(stream)
        shape, _, dtype = np.lib.format.read_array_header_1_0(stream)
        require(math.prod(shape) * dtype.itemsize <= len(data), name)
        array: Array = np.load(io.BytesIO(data), allow_pickle=False)
        return array

    def numbers(self, name: str, shape: tuple[int, ...]) -> Array:
        """Finite float32 values of exactly that shape."""
        array = self.array(name)
        require(array.dtype.kind == "f" and array.shape == shape, name)
        require(bool(np.all(np.abs(array.astype(np.float64)) <= 10 * limits.MAX_VALUE)), name)
        return array.astype(np.float32, order="C")

    def integer(self, name: str) -> int:
        """A whole number from 1 up."""
        array = self.array(name)
        require(array.dtype.kind in "iu" and array.size == 1 and array.item() >= 1, name)
        return int(array.item())

    def image(self, name: str, channels: int) -> Pixels:
        """The inverse of `compact`."""
        array = self.array(name)
        require(array.ndim == 3 and array.shape[2] == channels, name)
        if array.dtype in (np.uint8, np.uint16):
            limits.check_memory(4 * array.size)
            return np.divide(array, np.iinfo(array.dtype).max, dtype=np.float32)
        return self.numbers(name, array.shape)

    def layout(self) -> Layout:
        layout = tuple(_map_format(**each) for each in json.loads(self.array("layout").item()))
        require(1 <= sum(form.channels for form in layout) <= limits.MAX_CHANNELS, "layout")
        if "roles" not in self:
            return layout
        roles = json.loads(self.array("roles").item())
        require(len(roles) == len(layout), "roles")
        return tuple(
            dataclasses.replace(form, role=Role(role)) if role in list(Role) else form
            for form, role in zip(layout, roles, strict=True)
        )


def compact(image: Pixels) -> Array:
    """The image in the smallest type that holds it exactly."""
    for kind in (np.uint8, np.uint16):
        white = np.float32(np.iinfo(kind).max)
        for part in (image[::16], image):  # A few rows settle it for most that do not fit.
            steps = np.rint(part * white).clip(0, white)
            if not np.array_equal(steps / white, part):
                break
        else:
            return steps.astype(kind)
    return image


def write(version: int, arrays: dict[str, Any]) -> bytes:
    if sum(each.nbytes + 256 for each in arrays.values()) > limits.MAX_MODEL_BYTES - 256:
        raise TextonError(
            f"The model would be larger than the limit of {limits.MAX_MODEL_BYTES >> 20} MB. "
            "Lower the photo's Scale."
        )
    buffer = io.BytesIO()
    np.savez(buffer, version=np.int64(version), **arrays)
    return buffer.getvalue()


def layout_arrays(layout: Layout) -> dict[str, Any]:
    """Roles that the first release lacks go in an array that it ignores, so it still reads all."""
    plain = [
        dataclasses.replace(form, role=Role.OTHER) if form.role.rank > Role.OTHER.rank else form
        for form in layout
    ]
    arrays = {"layout": np.str_(json.dumps([dataclasses.asdict(form) for form in plain]))}
    if tuple(plain) != layout:
        arrays["roles"] = np.str_(json.dumps([form.role for form in layout]))
    return arrays


@contextmanager
def reading(file: IO[bytes]) -> Iterator[Archive]:
    """Open a model file. Whatever goes wrong while it is read is called damage."""
    try:
        with zipfile.ZipFile(file) as files:
            if sum(entry.file_size for entry in files.infolist()) > limits.MAX_MODEL_BYTES:
                raise TextonError(
                    f"The model is larger than the limit of {limits.MAX_MODEL_BYTES >> 20} MB."
                )
            archive = Archive(files)
            _check_version(archive.integer("version"))
            yield archive
    except TextonError:
        raise
    except Exception as error:  # Damage surfaces from zipfile, zlib, numpy and json alike.
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        raise TextonError(
            f"The file is damaged or is not a Texton model ({cause}). Analyze the photo again."
        ) from error


def check_engine(archive: Archive, name: str, newest: int) -> None:
    """Raise TextonError if the model was stored for a later engine than `newest`."""
    if (engine := archive.integer("engine")) > newest:
        raise TextonError(
            f"The model needs a newer Texton ({name} engine {engine}). Update Texton."
        )


def _check_version(version: int) -> None:
    if version > VERSION:
        raise TextonError(
            f"The model comes from a newer Texton (format version {version}; this one "
            f"reads up to {VERSION}). Update Texton."
        )


def _map_format(name: Any, role: Any, channels: Any, depth: Any, color_space: Any) -> MapFormat:
    types = [type(each) for each in (name, channels, depth, color_space)]
    require(types == [str, int, int, str] and 1 <= channels <= 4 and depth in DEPTHS, "layout")
    return MapFormat(name, Role(role), channels, depth, color_space)


def require(holds: bool, part: str) -> None:
    if not holds:
        raise ValueError(f"bad {part}")
