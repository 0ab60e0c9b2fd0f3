"""Everything that the add-on adds to Blender, and takes away again in reverse."""

from pathlib import Path
from typing import Any

import bpy

from ..core.kernel_cache import set_cache_root
from ..operators import model_files, synthesis
from .panels import panel_classes
from .properties import TextonSettings

_CLASSES: list[Any] = [
    TextonSettings,
    synthesis.TEXTON_OT_analyze,
    synthesis.TEXTON_OT_generate,
    synthesis.TEXTON_OT_make_material,
    model_files.TEXTON_OT_import_model,
    model_files.TEXTON_OT_export_model,
    *panel_classes(),
]


def register() -> None:
    set_cache_root(_user_folder())
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Scene.texton = bpy.props.PointerProperty(type=TextonSettings)


def unregister() -> None:
    del bpy.types.Scene.texton
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    set_cache_root(None)


def _user_folder() -> Path | None:
    """The folder that Blender sets aside for the extension, if it was installed as one."""
    try:
        return Path(bpy.utils.extension_path_user(__name__.rsplit(".", 2)[0], path="kernels"))
    except ValueError:
        return None
