"""`callbacks.weakly` for a property's `get`, which takes one argument. It must not import bpy."""

import weakref
from collections.abc import Callable
from typing import Any


def weak_getter(getter: Callable[[Any], Any]) -> Callable[[Any], Any]:
    reference = weakref.ref(getter)

    def get(owner: Any) -> Any:
        function = reference()
        return function and function(owner)

    return get
