"""Letting Python end when Blender runs inside it as the bpy module.

Blender shuts down when the last reference to that module goes; if one is left, the process
hangs. Numba's compiled code keeps `typing` alive past the end, whose caches hold classes such
as the glTF exporter's, whose methods hold their module's globals, and with them `bpy`.

Python empties the globals of each module that is still alive when it ends. So the modules
that use bpy are kept alive until then.
"""

import atexit
import sys
from types import ModuleType

import bpy


def arrange() -> None:
    """This outlasts the add-on, as Numba stays loaded when the add-on is disabled."""
    atexit.unregister(_keep_users_of_bpy)
    atexit.register(_keep_users_of_bpy)


def _keep_users_of_bpy() -> None:
    # `sys` is emptied last of all.
    vars(sys)["_texton_users_of_bpy"] = [
        module
        for module in list(sys.modules.values())
        if type(module) is ModuleType and any(value is bpy for value in vars(module).values())
    ]
