"""Everything that the add-on adds to Blender, and takes away again in reverse."""

import atexit
from pathlib import Path
from typing import Any

import bpy

from ..core.base.kernel_cache import set_cache_root
from ..datablocks.placement import scene_sync
from ..operators import (
    bake,
    base,
    batch,
    choosing,
    decoding,
    export,
    model_files,
    requests,
    retouch,
    running,
    synthesis,
)
from . import (
    choose_part,
    compiling,
    mark_length,
    mark_period,
    module_exit,
    overlay,
    panels,
    photo_tool,
    presets,
    previews,
    properties,
)

_WITH_CLASSES = (
    bake,
    base,
    batch,
    choosing,
    export,
    model_files,
    retouch,
    synthesis,
    presets,
    choose_part,
    mark_length,
    mark_period,
)
_CLASSES: list[Any] = [
    requests.TextonNamedMap,
    properties.TextonMap,
    properties.TextonSettings,
    *(
        cls
        for module in _WITH_CLASSES
        for name, cls in vars(module).items()
        if name.startswith("TEXTON_")
    ),
    panels.TEXTON_FH_photos,
    *panels.panel_classes(),
]


def register() -> None:
    set_cache_root(_user_folder())
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    bpy.types.Scene.texton = bpy.props.PointerProperty(type=properties.TextonSettings)
    bpy.app.handlers.load_pre.append(_stop_everything)
    bpy.app.handlers.depsgraph_update_post.append(previews.notice_painting)
    scene_sync.register()
    overlay.register()
    if not bpy.app.background:
        decoding.start()
    if not bpy.app.binary_path:  # As a Python module, bpy hangs at exit on what is left registered.
        atexit.register(unregister)
        module_exit.arrange()


def unregister() -> None:
    atexit.unregister(unregister)
    if not hasattr(bpy.types.Scene, "texton"):  # Blender's own turn at exit may come second.
        return
    _stop_everything()
    decoding.stop()
    overlay.unregister()
    scene_sync.unregister()
    bpy.app.handlers.depsgraph_update_post.remove(previews.notice_painting)
    bpy.app.handlers.load_pre.remove(_stop_everything)
    del bpy.types.Scene.texton
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
    set_cache_root(None)


@bpy.app.handlers.persistent
def _stop_everything(*_: Any) -> None:
    photo_tool.close_all()
    running.shut_down()
    previews.reset()
    compiling.reset()


def _user_folder() -> Path | None:
    """The folder that Blender sets aside for the extension, if it was installed as one."""
    try:
        return Path(
            bpy.utils.extension_path_user(str(__package__).removesuffix(".ui"), path="kernels")
        )
    except ValueError:
        return None
