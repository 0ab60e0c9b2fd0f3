"""Keeps native decoders out of a process that must not crash.

A malformed file can make libheif, Pillow or LittleCMS corrupt memory. Every function that hands
them a file's bytes is marked `isolated`. It runs in place, unless a front end has set a runner.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import Any, ParamSpec, TypeVar

Runner = Callable[[Callable[[], Any]], Any]
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")

_runner: Runner | None = None


def set_runner(runner: Runner | None) -> None:
    """The runner gets a picklable call, makes it in another process, and returns or raises."""
    global _runner
    _runner = runner


def isolated(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    """For a module-level function whose arguments and result can be pickled."""

    @wraps(function)
    def call(*arguments: _Arguments.args, **options: _Arguments.kwargs) -> _Result:
        if _runner is None:
            return function(*arguments, **options)
        return _runner(partial(call, *arguments, **options))

    return call
