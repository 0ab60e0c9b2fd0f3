"""Property callbacks that hold nothing alive. This module must not import bpy.

Blender 4.2 never releases a property's callbacks. Through their globals they would keep the
add-on in memory after it is disabled, and make the bpy module crash at exit.
"""

import weakref
from collections.abc import Callable
from typing import Any

Callback = Callable[[Any, Any], Any]


def weakly(callback: Callback) -> Callback:
    reference = weakref.ref(callback)

    def call(owner: Any, argument: Any) -> Any:
        function = reference()
        return function and function(owner, argument)

    return call


def weak_getter(getter: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """`weakly` for a property's `get`. Blender counts a callback's arguments."""
    reference = weakref.ref(getter)

    def get(owner: Any) -> Any:
        function = reference()
        return function and function(owner)

    return get
