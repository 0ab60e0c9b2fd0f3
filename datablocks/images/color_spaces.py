"""Color spaces in whatever OpenColorIO configuration and working space Blender has."""

import tempfile
from functools import cache
from pathlib import Path

import bpy
import numpy as np

from ...core.base.pixels import Array
from ...core.io.codecs.exr import encode_exr
from ...core.maps.map import FLOAT_DEPTH, Map, MapFormat, Role
from .scratch import removing, scratch_image, values_of

DATA = "Non-Color"  # In a map's format, this stands for any configuration's data space.
# Blender's own names, then those in the ACES configurations from the newest to the oldest.
_SRGB = (
    *("sRGB", "sRGB Encoded Rec.709 (sRGB)", "sRGB - Texture", "Utility - sRGB - Texture"),
    *("srgb_tx", "srgb_texture"),
)
_LINEAR = (
    *("Linear Rec.709", "Linear Rec.709 (sRGB)", "Utility - Linear - sRGB"),
    *("lin_rec709", "lin_srgb"),
)


@cache
def names() -> list[str]:
    return bpy.types.ColorManagedInputColorspaceSettings.bl_rna.properties["name"].enum_items.keys()


def srgb() -> str:
    return next((name for name in _SRGB if name in names()), None) or for_integers()


def linear() -> str:
    """Linear light with the primaries of sRGB."""
    return next((name for name in _LINEAR if name in names()), None) or working()


def data() -> str:
    return _of_new_image(is_data=True)


def for_integers() -> str:
    """What Blender gives an 8-bit or 16-bit file, unless it finds a reason for another."""
    return _of_new_image()


def working() -> str:
    """That of shaders and of float images' pixels. From Blender 5 on, each file has its own."""
    if hasattr(bpy.data, "colorspace"):
        return bpy.data.colorspace.working_space
    return _of_new_image(float_buffer=True)


def chosen_for(file: bytes) -> str:
    """What Blender would give this file on loading it."""
    with tempfile.TemporaryDirectory(prefix="texton-") as folder:
        Path(folder, "image").write_bytes(file)
        with removing(bpy.data.images.load(str(Path(folder, "image")))) as image:
            return image.colorspace_settings.name


def to_working(colors: Array, space: str) -> Array:
    """(count, 3) colors of a space, as Blender converts them."""
    row = Map(MapFormat("", Role.OTHER, 3, FLOAT_DEPTH), colors[None].astype(np.float32))
    with scratch_image(encode_exr(row), space) as image:
        return values_of(image)[0, :, :3].astype(np.float64)


def working_to_rec709() -> Array | None:
    """The matrix, or None where the working space is linear Rec. 709 itself."""
    return _to_rec709(working())


@cache
def _to_rec709(_working: str) -> Array | None:
    matrix = to_working(np.eye(3), linear()).T
    return None if np.allclose(matrix, np.eye(3), atol=1e-4) else np.linalg.inv(matrix)


@cache
def _of_new_image(**options: bool) -> str:
    with removing(bpy.data.images.new("Texton scratch", 1, 1, **options)) as image:
        return image.colorspace_settings.name
