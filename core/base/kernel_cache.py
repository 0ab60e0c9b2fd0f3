"""Whether kernels can be compiled, and where they are kept. Importing this is cheap."""

import ctypes
import hashlib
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
    """The folder for this package name and these sources, if it can be made.

    A kept kernel fails when the same files are imported under another package name, and
    goes stale unnoticed when a callee in another file changes.
    """
    try:
        folder = (_root or _user_cache()) / _sources_digest()
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder.
        return None
    return folder


def _user_cache() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME"):
        return Path(chosen) / "texton"
    places = {"win32": "AppData/Local", "darwin": "Library/Caches"}
    return Path.home() / places.get(sys.platform, ".cache") / "texton"


@cache
def _sources_digest() -> str:
    sources = sorted((Path(__file__).parents[1] / "kernels").glob("*.py"))
    parts = [str(__package__).encode(), *(path.read_bytes() for path in sources)]
    return hashlib.sha256(b"".join(parts)).hexdigest()[:12]
