"""Whether kernels can be compiled, and where they are kept. Importing this is cheap."""

import ctypes
import os
import sys
from functools import cache
from pathlib import Path

_root: Path | None = None


def set_cache_root(folder: Path | None) -> None:
    """Keep kernels under `folder`, or with None in the user's cache folder."""
    global _root
    _root = folder


def cache_root() -> Path | None:
    return _root


@cache
def numba_problem() -> str:
    """Why Numba cannot be loaded and what to do, or nothing if it can. This loads it."""
    try:
        import numba  # noqa: F401
    except Exception as error:  # A wrong numpy, a missing library or a blocked JIT.
        cause, remedy = _diagnose(error)
        return f"Numba could not be loaded ({cause}). {remedy}"
    return ""


def _diagnose(error: BaseException) -> tuple[str, str]:
    if sys.platform == "win32" and not isinstance(error, ModuleNotFoundError):
        try:
            ctypes.CDLL("msvcp140.dll")
        except OSError:
            return "MSVCP140.dll is missing", "Install Microsoft's Visual C++ Redistributable"
    # llvmlite's own message does not say why its library would not load.
    while isinstance(error, OSError) and isinstance(error.__context__, OSError):
        error = error.__context__
    cause = str(error).strip().partition("\n")[0] or type(error).__name__
    return cause, "Reinstall Texton for this system, then restart"


def cache_folder() -> Path | None:
    """Where compiled kernels are kept, if that folder can be made."""
    try:
        folder = _root or _user_cache()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder.
        return None
    return folder


def _user_cache() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "texton"
    places = {"win32": "AppData/Local", "darwin": "Library/Caches"}
    return Path.home() / places.get(sys.platform, ".cache") / "texton"
